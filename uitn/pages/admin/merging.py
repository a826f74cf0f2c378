"""An admin page that was left open takes up what has been stored since, and never undoes it."""

import json
from typing import Any

from django import forms
from django.core.serializers.json import DjangoJSONEncoder
from django.forms.models import model_to_dict

from uitn.audit.trail import changes_between
from uitn.pages.wording import registry_changes_shown
from uitn.records.registering import UNLOGGED
from uitn.registry.models import Site

_SEEN, _SITES = "_seen", "sites"


class _SeenField(forms.Field):
    widget = forms.HiddenInput

    def has_changed(self, initial: Any, data: Any) -> bool:
        return False


def _read_seen(text: str, now: dict[str, Any]) -> dict[str, Any] | None:
    try:
        seen = json.loads(text)
    except (ValueError, RecursionError):
        return None
    if not isinstance(seen, dict) or seen.keys() != now.keys():
        return None
    sites = seen.get(_SITES, [])
    return seen if isinstance(sites, list) and all(isinstance(pk, str) for pk in sites) else None


class MergingForm(forms.ModelForm):  # type: ignore[type-arg]
    """Sends back the stored values that its page showed. admin/change_form.html has the rest.

    If they have changed, nothing is saved: the page comes back with the changes in `missed`, and
    with the stored value wherever the user had left the old one. Bind it while writing.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.missed: list[tuple[str, str, str]] = []
        self.overtaken = False
        if self.instance._state.adding:
            return
        written = json.dumps(self.stored_values(), cls=DjangoJSONEncoder)
        self.fields[_SEEN] = _SeenField(initial=written, required=False)
        sent = self.data.get(self.add_prefix(_SEEN))
        if self.is_bound and sent != written:
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self._put(_SEEN, written)
            if sent is not None:  # A program that posts here has seen no page.
                self._merge(sent, json.loads(written))

    def seen(self) -> forms.BoundField | str:
        return self[_SEEN] if _SEEN in self.fields else ""

    def stored_values(self) -> dict[str, Any]:
        values = model_to_dict(self.instance, exclude=UNLOGGED)
        if _SITES in values:
            values[_SITES] = sorted(str(site.pk) for site in values[_SITES])
        return values

    def would_overwrite(self, name: str, now: Any) -> bool:
        """Whether the post, as it came, would replace this one of the `stored_values`."""
        return name in self.fields and self._typed_differs(name, now)

    def clean(self) -> dict[str, Any] | None:
        if self.overtaken:
            self.add_error(None, "Nothing is saved yet. Check the changes above.")
        return super().clean()

    def _put(self, name: str, value: Any) -> None:
        data: Any = self.data
        if name == _SITES:
            data.setlist(self.add_prefix(name), value)
        else:
            data[self.add_prefix(name)] = "" if value is None else str(value)

    def _typed_differs(self, name: str, value: Any) -> bool:
        field, typed = self.fields[name], self[name].data
        if name == _SITES:
            return set(typed) != set(value)
        try:
            return field.has_changed(field.to_python(value), typed)
        except forms.ValidationError:
            return True

    def _merge(self, sent: str, now: dict[str, Any]) -> None:
        if (seen := _read_seen(sent, now)) is None:
            self.overtaken = True
            return
        changed = [name for name in now if seen[name] != now[name]]
        # Her own save, sent twice, overwrites nothing.
        self.overtaken = any(self.would_overwrite(name, now[name]) for name in changed)
        if not self.overtaken:
            return
        self.missed = self.changes_shown(seen, now)
        for name in self.fields.keys() & changed:
            if name == _SITES:
                old, typed = set(seen[name]), set(self[name].data)
                self._put(name, sorted((set(now[name]) | (typed - old)) - (old - typed)))
            elif not self._typed_differs(name, seen[name]):
                self._put(name, now[name])

    def changes_shown(
        self, seen: dict[str, Any], now: dict[str, Any]
    ) -> list[tuple[str, str, str]]:
        codes = {str(pk): code for pk, code in Site.objects.values_list("pk", "code")}
        before, after = (
            each | {_SITES: ", ".join(sorted(codes.get(pk, pk) for pk in each.get(_SITES, ())))}
            for each in (seen, now)
        )
        try:
            return list(registry_changes_shown(changes_between(before, after)))
        except ValueError:  # No page of ours showed such a date or skill.
            return []
