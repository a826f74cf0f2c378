import pytest

from tests.typings import TYPINGS, read_by_server, table, wide
from uitn.crf import kinds
from uitn.crf.items import Item
from uitn.pages.listing import read_part_of_id


@pytest.mark.parametrize(("form", "path"), TYPINGS)
def test_the_server_reads_the_shared_typings(form, path):
    expected = table(form, path)
    assert {text: read_by_server(form, path, text) for text in expected} == expected


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        (kinds.STUDY_ID, "0100-0001"),
        (kinds.INITIALS, "j-d"),
        (kinds.DATE, "3/15/05"),
        (kinds.APPROXIMATE_DATE, "03/2005"),
        (kinds.TIME, "7:25 pm"),
        (kinds.OUNCES, "7.5"),
        (kinds.MILLILITRES, "250 ml"),
        (kinds.AMOUNT_AS_WRITTEN, "250 ml"),
        (kinds.COUNT, "12"),
        (kinds.coded(kinds.YES_NO), "y"),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_full_width_typing_is_read_in_an_item_and_in_any_other_box(kind, text):
    assert Item("X", "X", kind).read(wide(text)) == kind.read(wide(text)) == kind.read(text)


def test_a_search_takes_full_width_digits():
    assert read_part_of_id(wide("0100")) == "0100"


def test_free_text_keeps_its_width():
    assert Item("X", "X", kinds.TEXT).read(wide("no.12")) == wide("no.12")
