"""The page's script reads a typing as the server does, before the server has answered."""

import random

import pytest

from tests import documents
from tests.browser.keying import cell, focused, open_screen, save
from tests.screens import new_url
from tests.typings import BLANK, TYPINGS, group_and_key, read_by_server, table, wide
from uitn.entry.script_data import group_data
from uitn.records.models import Record

PIECES = [*"0011239-+./, my", "\u2212", "\u00a0", wide("1"), wide("."), "0101", "jan", "01", "1/1/"]


@pytest.fixture
def page(study, open_as):
    return open_as(study.coordinator)


def read_by_script(page, form, path, texts):
    group, key = group_and_key(form, path)
    item = next(each for each in group_data(group) if each["key"] == key)
    codes = page.evaluate(
        """async ([item, texts, blank]) => {
          const { codeOf, isBlank } = await import("/static/js/entry/reading.js");
          const read = (cell) => (isBlank(cell) ? blank : codeOf(cell) ?? null);
          return texts.map((text) => read({ item, text }));
        }""",
        [
            item | {"codes": {str(code): words for code, words in item["codes"].items()}},
            texts,
            BLANK,
        ],
    )
    return dict(zip(texts, codes, strict=True))


def test_the_script_reads_the_shared_typings_and_random_ones_as_the_server_does(page):
    draw = random.Random(1)
    drawn = {"".join(draw.choices(PIECES, k=draw.randint(1, 5))).strip() for _ in range(4000)}
    for form, path in TYPINGS:
        expected = {text: read_by_server(form, path, text) for text in drawn - {""}}
        expected |= table(form, path)
        assert read_by_script(page, form, path, list(expected)) == expected, path


def test_enter_follows_a_gate_however_it_is_spelled(page):
    open_screen(page, new_url(documents.f21())).route("**/new/", lambda route: route.abort())
    for text, asked in (("2.0", False), ("-09", False), (wide("2"), False), ("1.0", True)):
        cell(page, "B12").fill(text)
        page.keyboard.press("Enter")
        assert (focused(page) == "B13.1.name") is asked, text


def test_full_width_digits_are_stored_from_the_screen(study, page):
    record = study.save(documents.f13()).record
    cell(open_screen(page, record.url("edit-form")), "B3").fill(wide("250"))
    save(page)
    assert study.document(Record.objects.get())["B3"] == 250
