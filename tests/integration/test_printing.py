from datetime import date

import pypdfium2
import pytest
import zxingcpp

from uitn.crf.facts import MOST_MEDICATIONS, Medication
from uitn.printing import marks

SHEET, LABELS = "visit-control-sheet.pdf", "labels.pdf"
DPI = 150


@pytest.fixture
def client(study, client_of):
    return client_of(study.coordinator)


def pages(client, participant, name):
    response = client.get(participant.get_absolute_url() + name)
    assert response["Content-Type"] == "application/pdf"
    return list(pypdfium2.PdfDocument(response.content))


def words(sheet):
    return " ".join(" ".join(page.get_textpage().get_text_bounded() for page in sheet).split())


def picture(page):
    return page.render(scale=DPI / 72, grayscale=True).to_pil()


def scanned(image):
    (code,) = zxingcpp.read_barcodes(image)
    assert code.format == zxingcpp.BarcodeFormat.Code128
    return code.text


def test_each_label_cut_from_the_stock_opens_her_page(study, client):
    (page,) = pages(client, study.be_dri, LABELS)
    assert page.get_size() == (8.5 * 72, 11 * 72)
    image = picture(page)
    # Avery 5160, in inches.
    corners = [(left, top + 0.5) for left in (0.1875, 2.9375, 5.6875) for top in range(10)]
    (study_id,) = {
        scanned(image.crop([DPI * edge for edge in (x, y, x + 2.625, y + 1)])) for x, y in corners
    }
    assert client.get("/participants/find/", {"q": study_id}).url == study.be_dri.get_absolute_url()
    assert words([page]).count(study_id) == 30


def test_the_sheet_has_her_window_and_medications(study, client):
    taken = (Medication("<b>Ibuprofène</b> & <img src='x'/>", "pain"),)
    study.set_facts(study.sister, randomized=date(2003, 3, 20), discharge_medications=taken)
    (page,) = pages(client, study.sister, SHEET)
    assert "Thu 04/24/2003 Thu 05/01/2003 Thu 05/08/2003" in words([page])
    assert f"{taken[0].name} For pain" in words([page])
    assert scanned(picture(page)) == study.sister.study_id


def test_a_planned_randomization_gives_no_window(study, client):
    study.set_facts(study.sister, planned_randomization=date(2003, 3, 20))
    text = words(pages(client, study.sister, SHEET))
    assert "randomization date is not recorded" in text
    assert text.count("Not known") == 5
    assert "None is recorded" in text
    assert "Medication Kind" in text  # Rows to write them in.
    assert "Page 1 of 1" in text


def test_many_and_long_names_run_on_to_pages_that_carry_her_id(study, client):
    names = ["W" * 4000, *(f"Drug {n} end" for n in range(1, MOST_MEDICATIONS))]
    study.set_facts(study.sister, discharge_medications=[Medication(n, "other") for n in names])
    sheet = pages(client, study.sister, SHEET)
    text = words(sheet)
    assert text.count("W") - text.count("Wi") - text.count("Wh") == 4000
    assert all(name in text for name in names[1:])
    assert text.count(study.sister.study_id) == len(sheet) > 1
    assert all(f"Page {n + 1} of {len(sheet)}" in text for n in range(len(sheet)))


def test_a_letter_that_no_font_at_hand_has_is_named(study, client, monkeypatch):
    monkeypatch.setattr(marks, "SYSTEM_FONTS", ("absent.ttf",))
    marks.text_font.cache_clear()
    study.set_facts(study.sister, discharge_medications=[Medication("e\u0301 药", "other")])
    text = words(pages(client, study.sister, SHEET))
    marks.text_font.cache_clear()
    assert "é [U+836F]" in text
    assert "cannot be printed here" in text


def test_only_her_trial_has_the_sheet(study, client):
    assert SHEET in client.get(study.sister.get_absolute_url()).text
    hers = client.get(study.be_dri.get_absolute_url()).text
    assert LABELS in hers
    assert SHEET not in hers
    refusal = client.get(study.be_dri.get_absolute_url() + SHEET)
    assert refusal.status_code == 404
    assert "is in BE-DRI" in refusal.text


@pytest.mark.parametrize("name", [SHEET, LABELS])
def test_outsiders_print_nothing(study, client_of, name):
    for user in (study.stranger, study.admin):
        assert client_of(user).get(study.sister.get_absolute_url() + name).status_code == 404
