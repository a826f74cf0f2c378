from dataclasses import replace

import pytest
from django.apps.registry import Apps
from django.core.exceptions import ImproperlyConfigured
from django.db import models

from tests.documents import f21
from uitn.crf import catalogue, checking, fields
from uitn.crf.conditions import Is
from uitn.crf.layout import build_layout
from uitn.crf.wording import read_wording


def _layout(asked):
    class Example(models.Model):
        smokes = fields.yes_no("A1", "Does she smoke?")
        packs = fields.count("A2", "Packs", asked=asked)
        drinks = fields.yes_no("A3", "Does she drink?")

        class Meta:
            app_label = "example"
            apps = Apps()

    return build_layout("F1", Example, read_wording(None))


def test_a_layout_follows_the_order_of_declaration():
    assert list(_layout(Is("smokes", 1)).root.by_key) == ["A1", "A2", "A3"]


@pytest.mark.parametrize(
    ("gate", "named"),
    [(Is("smoks", 1), "smoks"), (Is("drinks", 1), "drinks"), (Is("smokes", 7), "7")],
    ids=["misspelt", "declared later", "unknown code"],
)
def test_a_faulty_gate_fails_at_start_up(gate, named):
    with pytest.raises(ImproperlyConfigured, match=rf"Example\.packs refers to '?{named}"):
        _layout(gate)


def test_a_misspelt_activity_fails_at_start_up():
    with pytest.raises(ImproperlyConfigured, match="tested_in"):
        catalogue.register(replace(catalogue.forms["F13"], activity=("tested_in",)))


def _wording(tmp_path, content):
    path = tmp_path / "provisional.toml"
    path.write_bytes(content)
    return read_wording(path)


def test_a_study_overrides_labels_and_codes(tmp_path):
    wording = _wording(tmp_path, b'[F21]\nB2a.label = "Push"\nA6.codes = {1 = "A", 3 = "C"}')
    spec = catalogue.forms["F21"]
    items = spec.layout(wording).root.by_key
    assert (items["B2a"].label, items["B2b"].label) == ("Push", "Bend forward")
    assert not checking.read(spec, f21(A6=3), wording).findings
    assert [f.path for f in checking.read(spec, f21(A6=2), wording).findings] == ["A6"]
    assert [f.path for f in checking.read(spec, f21(A6=3)).findings] == ["A6"]
    assert wording.digest != read_wording(None).digest


def test_no_file_means_the_shipped_wording(tmp_path):
    assert read_wording(tmp_path / "absent.toml") == read_wording(None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[F21", "TOML"),
        (b"\xff\xfe", "UTF-8"),
        (b"F21 = 1", "not a form's table"),
        (b'[F99]\nA5.label = "x"', "F99.A5 is not a provisional item"),
        (b'[F21]\nB1.label = "x"', "F21.B1 is not a provisional item"),
        (b'[F21]\nB2a.codes = {1 = "x"}', "F21.B2a takes only: label"),
        (b'[F21]\nB2a = "x"', "takes only"),
        (b"[F21]\nB2a.label = 3", "label in quotes"),
        (b"[F21]\nA5.codes = {}", "0 to 99"),
        (b'[F21]\nA5.codes = {-9 = "x"}', "0 to 99"),
        (b"[F21]\nA5.codes = {1 = 2}", "labels in quotes"),
    ],
)
def test_a_faulty_wording_file_is_explained(tmp_path, content, message):
    with pytest.raises(ImproperlyConfigured, match=message):
        _wording(tmp_path, content)
