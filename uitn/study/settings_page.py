"""The study's settings: change them, see the effect, and save."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from uitn.audit.trail import Act
from uitn.crf import kinds
from uitn.crf.document import read_id
from uitn.crf.settings import (
    CLOCK,
    SWITCH,
    Setting,
    Topic,
    Values,
    declared,
    fixed_by_guides,
    in_full,
)
from uitn.jobs import queue
from uitn.jobs.models import Job, State
from uitn.jobs.visibility import jobs_of, sees_result
from uitn.records import study_settings
from uitn.records.errors import Declined
from uitn.records.visibility import visible_participants
from uitn.registry.models import Account
from uitn.registry.roles import Right
from uitn.study import effect, setting
from uitn.study.background import try_settings
from uitn.study.previewing import PreviewedForm, mark_of
from uitn.web.fields import ReadField
from uitn.web.lookups import account

_MOST_AT_ONCE = 100  # participants, on whom the page tries the settings before it answers


def _field(each: Setting) -> forms.Field:
    if each.unit == SWITCH:
        return forms.BooleanField(label=each.label, required=False)
    return ReadField((kinds.TIME if each.unit == CLOCK else kinds.COUNT).read, label=each.label)


def _typed(each: Setting, value: int) -> str:
    if each.unit == SWITCH:
        return str(bool(value))
    return each.show(value) if each.unit == CLOCK else str(value)


class _SettingsForm(PreviewedForm):
    def __init__(self, stored: Values, data: Any = None) -> None:
        super().__init__(data)
        self.stored = stored
        self.wanted: dict[str, int] = {}
        for key, each in declared.items():
            value = each.of(stored)
            self.add(key, _field(each), bool(value) if each.unit == SWITCH else _typed(each, value))

    def clean(self) -> None:
        if self.errors:
            return
        self.wanted = {k: int(self.cleaned_data[k]) for k in self.changed_data if k in declared}
        for key, each in declared.items():
            if fault := each.fault({**self.stored, **self.wanted}):
                self.add_error(key, fault)

    @property
    def topics(self) -> list[tuple[Topic, list[dict[str, Any]]]]:
        return [
            (topic, [self._row(each) for each in declared.values() if each.topic == topic])
            for topic in Topic
        ]

    def _row(self, each: Setting) -> dict[str, Any]:
        unit = "" if each.unit in (CLOCK, SWITCH) else each.unit
        usual = each.show(each.default)
        return {"field": self[each.key], "unit": unit, "default": usual, "help": each.help}


def _tried(user: Account, job_id: str) -> Job | None:
    done = jobs_of(user).filter(kind=try_settings.name, state=State.DONE)
    found = done.filter(pk__in=filter(None, [read_id(job_id)])).first()
    return found if found and sees_result(user, found) else None


def _as_posted(stored: Values, wanted: Values) -> dict[str, str]:
    now = {f"initial-{key}": _typed(each, each.of(stored)) for key, each in declared.items()}
    after = {**stored, **wanted}
    return now | {key: _typed(each, each.of(after)) for key, each in declared.items()}


def _save(request: HttpRequest, form: _SettingsForm) -> HttpResponse | None:
    try:
        done = setting.change_settings(
            Act(account(request), form.cleaned_data["reason"]), form.wanted
        )
    except Declined as declined:
        form.add_error(None, str(declined))
        return None
    rechecks = " The stored forms are being rechecked." * isinstance(done, Job)
    messages.success(request, f"The settings are saved.{rechecks}")
    return redirect(done if isinstance(done, Job) else "study-settings")


def edit(request: HttpRequest) -> HttpResponse:
    user, stored = account(request, Right.MANAGE), in_full(study_settings.stored())
    tried = _tried(user, request.GET.get("tried", ""))
    data: Any = request.POST if request.method == "POST" else None
    if tried and data is None:
        data = _as_posted(stored, tried.arguments["wanted"])
    form = _SettingsForm(stored, data)
    context: dict[str, Any] = {"form": form, "fixed": sorted(fixed_by_guides.items())}
    if not form.is_valid():
        return render(request, "study/settings.html", context)
    if not (changes := setting.changes_from(stored, form.wanted)):
        messages.info(request, "The settings are as shown below. There was nothing to change.")
        return redirect("study-settings")
    asked = {"before": stored, "wanted": form.wanted}
    if form.saves(mark_of(asked)) and (saved := _save(request, form)):
        return saved
    if not setting.bears_on_forms(changes):
        sites = []
    elif tried and tried.arguments == asked:
        sites = tried.covers["sites"]
    elif visible_participants(user).count() <= _MOST_AT_ONCE:
        sites = effect.effect_of(user, stored | form.wanted)
    elif request.method == "POST":
        return redirect(queue.start(try_settings, user, **asked))
    else:
        messages.warning(request, "The settings have changed since. Show the effect again.")
        return render(request, "study/settings.html", context)
    context |= {
        "mark": mark_of(asked),
        "changes": setting.changes_in_words(changes),
        "columns": effect.COLUMNS,
        "sites": sites,
        "totals": [sum(column) for column in list(zip(*sites, strict=True))[1:]],
    }
    return render(request, "study/settings.html", context)
