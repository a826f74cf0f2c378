"""The page on which a check is written, tried, switched on, changed and retired."""

from contextlib import suppress
from typing import Any

from django.contrib import messages
from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect, render
from django.views.decorators.http import require_http_methods

from uitn.audit import trail
from uitn.audit.trail import Act
from uitn.checks import background, changing, stored, trying
from uitn.checks.definitions import COLUMNS, Unsound, read_definition
from uitn.checks.forms import CheckForm, effect_of, tried_definition
from uitn.checks.models import Version
from uitn.crf.characters import plain
from uitn.crf.document import read_id
from uitn.crf.rules import counted
from uitn.jobs import queue
from uitn.jobs.models import Job, State
from uitn.jobs.visibility import jobs_of, sees_result
from uitn.records.background import recheck_marked
from uitn.records.errors import Declined, NeedsReason
from uitn.registry.roles import Right
from uitn.web.lookups import account

_FIELDS = (*COLUMNS, "reason", "seen", "tried")


class _Page:
    def __init__(self, request: HttpRequest) -> None:
        self.request, self.user = request, account(request, Right.MANAGE)
        self.latest: Version | None = None
        if name := request.GET.get("check"):
            self.latest = (
                stored.current().filter(of__name=name).first() if name.isprintable() else None
            )
            if self.latest is None:
                raise Http404
        self.typed = dict.fromkeys(_FIELDS, "") | {"severity": "warning"}
        if self.latest:
            self.typed |= self.latest.definition.as_row() | {"seen": str(self.latest.number)}
        self.layouts = stored.layouts()
        self.faults: list[tuple[str | None, str]] = []
        self.more: dict[str, Any] = {}

    def get(self) -> HttpResponseBase:
        if "trial" in self.request.GET:
            self._recall(read_id(self.request.GET["trial"]))
        return self._show()

    def _recall(self, pk: str) -> None:
        hers = jobs_of(self.user).filter(kind=background.try_check.name, state=State.DONE)
        if (job := hers.filter(pk=pk).first() if pk else None) is None:
            messages.warning(self.request, "That trial is gone. One is kept for a day.")
            return
        self.typed |= job.arguments["typed"]
        if sees_result(self.user, job):
            self.more |= {"outcome": job.covers, "job": job}
        else:
            messages.warning(self.request, "What you may see has changed. Try the check again.")

    def post(self) -> HttpResponseBase:
        sent = self.request.POST
        self.typed |= {name: sent[name] for name in _FIELDS if name in sent}
        if self.latest:
            self.typed["name"] = self.latest.of.name
        actions = {"try": self._try, "csv": self._try, "save": self._save, "retire": self._retire}
        try:
            if action := actions.get(sent.get("action", "")):
                return action()
        except Unsound as unsound:
            self.faults += [(column, str(fault)) for column, fault in unsound.faults.items()]
        except NeedsReason as cause:
            self.faults.append(("reason", str(cause)))
        except changing.Overtaken as cause:
            self.typed["seen"] = str(cause.latest.number)
            self.faults.append((None, f"{cause} It is below. To replace it, send this again."))
        except Declined as cause:
            self.faults.append((None, str(cause)))
        return self._show()

    def _try(self) -> HttpResponseBase:
        definition = tried_definition(self.typed, self.layouts)
        self.typed["tried"] = effect_of(definition)
        if trying.forms_to_try(self.user, definition.compiled()).count() > background.MOST_AT_ONCE:
            typed = {name: _storable(text) for name, text in self.typed.items()}
            name = self.latest.of.name if self.latest else ""
            return redirect(queue.start(background.try_check, self.user, typed=typed, check=name))
        self.more["outcome"], file = trying.try_check(self.user, definition)
        if self.request.POST["action"] == "csv":
            return FileResponse(file, as_attachment=True, filename=background.FILE)
        file.close()
        return self._show()

    @property
    def _seen(self) -> int:
        seen = self.typed["seen"]
        return int(seen) if self.latest and seen.isdecimal() and len(seen) < 10 else 0

    def _save(self) -> HttpResponseBase:
        definition = read_definition(self.typed, self.layouts)
        running = self.latest and not self.latest.retired and effect_of(self.latest.definition)
        if effect_of(definition) not in (self.typed["tried"], running):
            new = "The check is not switched on yet. Look at what it flags, then switch it on."
            change = "The change is not saved yet. Look at what it flags, then save it."
            messages.warning(self.request, change if running else new)
            return self._try()
        act = Act(self.user, self.typed["reason"])
        with trail.writing():
            rechecked = recheck_marked(act, changing.switch_on(act, definition, self._seen))
        done = "changed" if running else "switched on"
        return self._done(f"“{definition.title}” is {done}.", rechecked)

    def _retire(self) -> HttpResponseBase:
        act = Act(self.user, self.typed["reason"])
        name = self.latest.of.name if self.latest else ""
        with trail.writing():
            rechecked = recheck_marked(act, changing.retire(act, name, self._seen))
        return self._done(f"The check {name} is retired, and its findings are closed.", rechecked)

    def _done(self, said: str, rechecked: int | Job) -> HttpResponseBase:
        if isinstance(rechecked, Job):
            messages.success(self.request, f"{said} The stored forms are being rechecked.")
            return redirect(rechecked)
        messages.success(self.request, f"{said} Rechecked {counted(rechecked, 'form')}.")
        return redirect("checks")

    def _read_back(self, form: CheckForm) -> dict[str, Any]:
        """The condition in words, or its fault with the text around the place."""
        item = self.typed["item"] if self.typed["item"] in form.items else next(iter(form.items))
        when = self.typed["when"].replace("\r\n", "\n").strip()
        typed = {"form": form.spec.code, "item": item, "when": when}
        try:
            check = tried_definition(typed, self.layouts).compiled(self.layouts)
        except Unsound as unsound:
            fault, text = unsound.faults["when"], plain(when)
            start, end = fault.span or (0, 0)
            around = fault.span and (text[:start][-200:], text[start:end][:200], text[end:][:200])
            return {"fault": fault, "around": around} if when else {}
        with suppress(Unsound):  # A fault in the message is shown at its own field.
            typed["message"] = self.typed["message"]
            check = tried_definition(typed, self.layouts).compiled(self.layouts)
        return {"words": check.condition.term.words, "cautions": check.cautions}

    def _show(self) -> HttpResponseBase:
        form = CheckForm(self.typed, self.layouts)
        form.full_clean()
        for field, fault in self.faults:
            form.add_error(field, fault)
        if self.latest:
            form.fields["name"].widget.attrs["readonly"] = True
            self.more["versions"] = self.latest.of.versions.select_related("by").order_by("-number")
        context = {"form": form, "latest": self.latest, "typed": self.typed, **self.more}
        return render(self.request, "checks/write.html", context | self._read_back(form))


def _storable(text: str) -> str:
    return text.replace("\x00", "")


@require_http_methods(["GET", "HEAD", "POST"])
def write(request: HttpRequest) -> HttpResponseBase:
    page = _Page(request)
    return page.post() if request.method == "POST" else page.get()
