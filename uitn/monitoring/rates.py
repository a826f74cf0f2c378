"""Values audited and errors found, by site and form."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from math import sqrt
from statistics import NormalDist

from django.db.models import Count, F, Max, Sum

from uitn.monitoring.visibility import counted_audits, within
from uitn.records.visibility import visible_records
from uitn.registry.models import Account

_PER = 10_000


def _gamma_quantile(share: float, mean: float, variance: float) -> float:
    """By Wilson and Hilferty's cube root."""
    ninth = variance / (9 * mean**2)
    return mean * (1 - ninth + NormalDist().inv_cdf(share) * sqrt(ninth)) ** 3


@dataclass(frozen=True)
class Audited:
    site: str  # its code
    form: str
    forms: int
    values: int
    errors: int
    squares: int  # the sum of each form's errors, squared
    most: int  # errors on one form

    @property
    def rate(self) -> float | None:
        """Errors per 10,000 values."""
        return _PER * self.errors / self.values if self.values else None

    @property
    def interval(self) -> tuple[float, float] | None:
        """Of 95%, for `rate`: Fay and Feuer's gamma interval, with a form's errors as one event.

        It takes forms to be independent, but not the values within one. The upper limit allows
        for one more form as bad as the worst that was seen.
        """
        if not self.values:
            return None
        worst = max(self.most, 1)
        low = _gamma_quantile(0.025, self.errors, self.squares) if self.errors else 0
        high = _gamma_quantile(0.975, self.errors + worst, self.squares + worst**2)
        return _PER * low / self.values, _PER * min(high / self.values, 1)


def audited(
    user: Account,
    trial: str = "",
    first: date | None = None,
    last: date | None = None,
    *,
    only_random: bool = False,
) -> list[Audited]:
    """One for each site and form that has a marked form, among those dated in the period.

    An error still counts once it has been corrected. Voided forms are left out.
    """
    marked = counted_audits(visible_records(user).filter(within(trial, first, last)))
    if only_random:
        marked = marked.filter(at_random=True)
    by = ("record__participant__site__code", "record__form")
    sums = Count("pk"), Sum("compared"), Sum("errors")
    rows = marked.values_list(*by).annotate(*sums).annotate(squares=Sum(F("errors") * F("errors")))
    return [Audited(*row) for row in rows.annotate(Max("errors")).order_by(*by)]


def pooled(parts: Iterable[Audited], site: str = "", form: str = "") -> Audited:
    """The sum of those of a site and a form. A blank stands for all."""
    chosen = [each for each in parts if site in ("", each.site) and form in ("", each.form)]
    names = "forms", "values", "errors", "squares"
    sums = {name: sum(getattr(each, name) for each in chosen) for name in names}
    return Audited(site, form, **sums, most=max((each.most for each in chosen), default=0))
