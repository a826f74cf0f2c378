"""The question on an account's page. admin/handover.html shows it, and posts the answers back."""

from collections.abc import Mapping

from uitn.leavers.handing_on import WorkAtSite, unfinished_work
from uitn.registry.models import Account

_KEEP = "keep"


class Handover:
    def __init__(self, leaver: Account, posted: Mapping[str, str]) -> None:
        self.leaver, self._posted = leaver, posted
        self.work = unfinished_work(leaver)
        # An answer holds only for the counts that she was shown.
        self.seen = " ".join(f"{w.site.pk}:{w.drafts}:{w.second_entries}" for w in self.work)

    def _answer(self, work: WorkAtSite) -> str:
        return self._posted.get(f"taker-{work.site.pk}", "")

    @property
    def rows(self) -> list[tuple[WorkAtSite, str]]:
        return [(work, self._answer(work)) for work in self.work]

    @property
    def chosen(self) -> dict[int, Account]:
        """By site."""
        return {
            work.site.pk: taker
            for work, answer in self.rows
            for taker in work.takers
            if str(taker.pk) == answer
        }

    @property
    def answered(self) -> bool:
        chosen = self.chosen
        return self._posted.get("handover") == self.seen and all(
            not work.drafts or answer == _KEEP or work.site.pk in chosen
            for work, answer in self.rows
        )
