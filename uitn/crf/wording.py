"""Labels, help and provisional code lists, which a study can correct without touching code."""

import hashlib
import json
import tomllib
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured

from uitn.crf.kinds import HIGHEST_CODE

SHIPPED = Path(__file__).with_name("provisional.toml")
VERSION = ""  # among a form's keys, the entry that names its version


def digest_of(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Wording:
    """One version of the wording. It is kept as JSON so that equal wordings compare equal."""

    text: str

    @cached_property
    def digest(self) -> str:
        return digest_of(self.text)

    @cached_property
    def forms(self) -> dict[str, dict[str, dict[str, Any]]]:
        forms: dict[str, dict[str, dict[str, Any]]] = json.loads(self.text)
        return forms

    def label(self, form: str, key: str) -> str:
        return str(self.forms.get(form, {}).get(key, {}).get("label", ""))

    def codes(self, form: str, key: str) -> dict[int, str]:
        listed = self.forms.get(form, {}).get(key, {}).get("codes", {})
        return dict(sorted((int(code), label) for code, label in listed.items()))

    def entry(self, form: str, key: str) -> dict[str, Any]:
        return self.forms.get(form, {}).get(key, {})

    def name(self, form: str) -> str:
        """Empty unless the form's wording was edited on its page."""
        return str(self.entry(form, VERSION).get("name", ""))

    def edited(self, form: str, edits: str) -> "Wording":
        """`edits` is JSON: by key, any of label, help, codes and confirmed."""
        changed = {key: self.entry(form, key) | new for key, new in json.loads(edits).items()}
        forms = self.forms | {form: self.forms.get(form, {}) | changed}
        return Wording(json.dumps(forms, sort_keys=True))


def _load(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as cause:
        raise ImproperlyConfigured(f"{path} cannot be read as UTF-8 TOML: {cause}") from None


def _fault(shipped: dict[str, Any], entry: object) -> str:
    if not shipped:
        return "is not a provisional item"
    if not isinstance(entry, dict) or not entry.keys() <= {"label", *shipped}:
        return f"takes only: {', '.join(sorted({'label', *shipped}))}"
    if not isinstance(entry.get("label", ""), str):
        return "needs its label in quotes"
    codes = entry.get("codes", {"0": ""})
    allowed = {str(code) for code in range(HIGHEST_CODE + 1)}
    if not isinstance(codes, dict) or not codes or not codes.keys() <= allowed:
        return f"needs codes from 0 to {HIGHEST_CODE}"
    return "" if all(isinstance(x, str) for x in codes.values()) else "needs code labels in quotes"


@cache
def read_wording(override: Path | None) -> Wording:
    forms = _load(SHIPPED)
    for form, entries in (_load(override) if override and override.exists() else {}).items():
        if not isinstance(entries, dict):
            raise ImproperlyConfigured(f"{override}: {form} is not a form's table.")
        for key, entry in entries.items():
            if fault := _fault(forms.get(form, {}).get(key, {}), entry):
                raise ImproperlyConfigured(f"{override}: {form}.{key} {fault}.")
            forms[form][key] |= entry
    return Wording(json.dumps(forms, sort_keys=True))


def current_wording() -> Wording:
    """As the study's file has it, read once at start-up. `records.wordings` adds its versions."""
    return read_wording(settings.DATA_DIR / SHIPPED.name)
