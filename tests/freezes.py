"""Freezes in tests, and a reader who applies a list of changes to one."""

import json
from unittest.mock import patch

from uitn.audit.trail import Act
from uitn.freezes import files, making
from uitn.freezes.changes import Comparison

_NO_FACTS = ("standing_reason", "eligible_until", "enrolled_at", "not_done", "locked")


def frozen(name, trial="", site=None):
    """Without the data-quality report, which takes most of the time."""
    with patch.object(making, "write_files"):
        return making.make(Act(None), name, trial, site)


def _lines(freeze, name):
    with files.opened(freeze, "json", name) as file:
        return [json.loads(line) for line in file]


def _no_ids(value):
    if isinstance(value, dict):
        return {key: _no_ids(each) for key, each in value.items() if key != "id"}
    return list(map(_no_ids, value)) if isinstance(value, list) else value


def _rounded(measures):
    return {key: round(value, 6) for key, value in measures.items() if value is not None}


def _read(freeze):
    """From its JSON export, and not from the lists that the comparison reads."""
    people = {
        her["study_id"]: {key: value for key, value in her.items() if key not in _NO_FACTS}
        for her in _lines(freeze, "participants.jsonl")
    }
    diaries = [] if freeze.trial == "SISTEr" else _lines(freeze, "measures.jsonl")
    measures = {each["form_id"]: each for each in diaries}
    forms = {}
    for document in _lines(freeze, "forms.jsonl"):
        about = document.pop("record")
        numbers = dict(list(measures.get(about["id"], {}).items())[5:])
        record = {key: about[key] for key in ("status", "verdict")}
        forms[about["id"]] = _no_ids(document) | {"record": record | {"measures": numbers}}
    return people, forms


def _put(values, key, new):
    values[key] = new
    if new is None:
        del values[key]


def _at(document, steps):
    for step in steps:
        document = document[int(step) - 1] if step.isdigit() else document.setdefault(step, [])
    return document


def _tidy(values):
    for key, rows in list(values.items()):
        if isinstance(rows, list):
            _put(values, key, [_tidy(row) for row in rows] or None)
    return values


def _apply_to_form(form, changes):
    removed = [each for each in changes if each["change"] == "row removed"]
    for each in removed:  # Their paths are those of the earlier version, so leave gaps at first.
        *steps, number = each["path"].split(".")
        rows = _at(form, steps)
        assert rows[int(number) - 1] == each["old"]
        rows[int(number) - 1] = None

    def close_gaps(values):
        for rows in (each for each in values.values() if isinstance(each, list)):
            rows[:] = [close_gaps(row) for row in rows if row is not None]
        return values

    close_gaps(form)
    for each in changes:
        kind, (*steps, last) = each["change"], (each["path"] or "").split(".")
        if kind == "value":
            assert _at(form, steps).get(last) == each["old"]
            _put(_at(form, steps), last, each["new"])
        elif kind == "row added":
            _at(form, steps).insert(int(last) - 1, each["new"])
        elif kind == "rows reordered":
            rows = _at(form, [*steps, last])
            rows[:] = [rows[each["old"].index(number)] for number in each["new"]]
        elif kind in ("status", "verdict"):
            assert form["record"][kind] == each["old"]
            form["record"][kind] = each["new"]
        elif kind == "measure":
            form["record"]["measures"][last] = each["new"]
    _tidy(form)


def _apply_to_people(people, changes):
    renamed = {each["old"]: each["new"] for each in changes if each["path"] == "study_id"}
    people = {renamed.get(study_id, study_id): her for study_id, her in people.items()}
    for each in changes:
        if each["change"] == "added":
            known = {key: value for key, value in each["new"].items() if value is not None}
            people[each["participant"]] = known | {"site": each["site"]}
        elif each["change"] == "moved out":
            del people[each["participant"]]
        else:
            her, key = people[each["participant"]], each["path"] or "standing"
            assert her.get(key) == each["old"]
            _put(her, key, each["new"])
    return people


def assert_changes_lead(earlier, later):
    """The earlier freeze with its changes applied is the later one, just made. Returns them."""
    changes = list(Comparison(None, earlier, later).changes())
    assert changes == list(Comparison(None, earlier).changes())
    (people, forms), wanted = _read(earlier), _read(later)
    people = _apply_to_people(people, [each for each in changes if not each["form"]])
    for pk in {each["form_id"] for each in changes} - {None}:
        its = json.loads(json.dumps([each for each in changes if each["form_id"] == pk]))
        if its[0]["change"] == "added":
            forms[pk] = its[0]["new"]
        elif its[0]["change"] in ("voided", "moved out"):
            del forms[pk]
        else:
            _apply_to_form(forms[pk], its)
    for form in (*forms.values(), *wanted[1].values()):
        form["record"]["measures"] = _rounded(form["record"]["measures"])
    assert (people, forms) == wanted
    unexplained = [each for each in changes if not each["at"]]
    assert {each["change"] for each in unexplained} <= {"standing", "verdict"}, unexplained
    return changes
