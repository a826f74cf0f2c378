"""A diary's measures and picture, wherever they are shown."""

import json
from datetime import date

import pandas as pd
import pyreadstat
from lxml import etree, html

from tests.documents import changed, f13, f206, f216, invalid_f206
from tests.exports import exported
from tests.programs import Program
from tests.twice import colleague
from uitn.audit.trail import Act
from uitn.exporting import formats
from uitn.exporting.selection import Selection
from uitn.review.double_entry import choosing
from uitn.study.setting import change_settings


def page(client, url):
    response = client.get(url)
    assert response.status_code == 200
    return html.fromstring(response.content)


def change_on(client, study):
    (panel,) = page(client, study.be_dri.get_absolute_url()).xpath("//*[@aria-labelledby='change']")
    return " ".join(panel.text_content().split())


def complete(study, document):
    confirmations = dict.fromkeys(study.tokens(document).values(), "As written")
    record = study.save(document, complete=True, confirmations=confirmations).record
    assert record.finished
    return record


def test_the_picture_has_each_event_once_and_says_it_in_words(study, client_of):
    both = {"time": -9, "type": 3, "voided": 9, "leaked": 3, "accident": 2}
    document = changed(f206(), {"D.3.events.2.type": None, "D.4.date": None})
    document["D"][1]["events"][1] = both
    shown = page(client_of(study.investigator), study.save(document).record.get_absolute_url())
    (picture,) = shown.xpath("//svg[@role='img']")
    assert picture.get("aria-label").startswith("7 valid days: 13 voids, 8 accidents, 4 drinks")
    words = picture.xpath(".//title/text()")
    assert len(words) == 13 + 8 + 4 + 1
    in_margin = picture.xpath(".//svg[@x='100%']//title/text()")
    assert in_margin == ["No time: void, 9 oz", "No time: stress accident, amount 3"]
    assert len(picture.xpath(".//svg[@x='29.17%']/path[@class='mark-urge']")) == 7  # 7:00 AM
    cells = shown.xpath("//table[contains(@aria-label, 'day by day')]//td/text()")
    assert set(words) <= {each for cell in cells for each in cell.split("; ")}
    assert not shown.xpath("//*[@style]")
    numbers = {each[0].text: each[1][0].text_content() for each in shown.find_class("measures")[0]}
    assert numbers["Pads"].strip() == "2.0"
    assert "Cannot be computed" in numbers["Voids"]


def test_a_form_with_no_days_has_neither(study, client_of):
    change_settings(Act(study.manager, "Sites may see it"), {"hide_change": 0})
    client = client_of(study.coordinator)
    for document in (f13(), invalid_f206()):
        url = study.save(document).record.get_absolute_url()
        assert not page(client, url).find_class("diary")
    assert client.get(f"{study.sister.get_absolute_url()}diaries/").status_code == 404
    hers = f"{study.be_dri.get_absolute_url()}diaries/"
    assert "No complete, valid F206" in page(client, hers).text_content()
    assert client_of(study.stranger).get(hers).status_code == 404


def test_change_is_from_her_latest_complete_valid_baseline(study, client_of):
    change_settings(Act(study.manager, "Sites may see it"), {"hide_change": 0})
    client = client_of(study.coordinator)
    complete(study, f206(date(2005, 1, 5)))
    complete(study, f206(date(2005, 2, 2), events=12, accidents=10, A7=1))
    complete(study, invalid_f206(A5="02/20/2005", A3="02/28/2005", A7=1, B4=2))
    study.save(f206(accidents=2, A7=1))
    assert "70.0 accidents a week" in change_on(client, study)
    assert "No complete, valid F216" in change_on(client, study)
    later = complete(study, f216(events=5, accidents=3))
    assert "70% fewer accidents Meets the 70% threshold" in change_on(client, study)

    keyer = colleague(study)
    choosing.choose(Act(study.manager), later, keyer)
    said = change_on(client_of(keyer), study)
    assert "Hidden until you finish your second entry of the diary" in said
    assert not [told for told in ("21.0", "fewer", "threshold") if told in said]
    pictures = page(client_of(keyer), f"{study.be_dri.get_absolute_url()}diaries/")
    assert len(pictures.xpath("//svg[@role='img']")) == 1
    assert {row["form"] for row in exported(keyer)["measures"]} == {"F206"}


def test_the_api_gives_them_unrounded(study):
    api, document = Program(study.coordinator), changed(f206(), {"D.1.pads": 3})
    checked = api("POST", "forms/validate", {"document": document})["measures"]
    assert checked["pads_per_day"] == 15 / 7
    assert api("POST", "forms", {"document": document}, 201)["measures"] == checked
    assert api("POST", "forms", {"document": f13()}, 201)["measures"] is None


def test_every_format_has_a_row_for_each_diary(study, tmp_path, monkeypatch):
    study.save(invalid_f206())
    study.save(changed(f216(), {"D.1.pads": 3}))
    study.save(f13())
    pads = 2.14285714285714
    rows = exported(study.manager, deidentify=True)["measures"]
    told = [(row["form"], row["invalid"], row["pads_per_day"]) for row in rows]
    assert told == [("F206", "1", ""), ("F216", "0", str(pads))]
    assert "measures" not in exported(study.manager, forms=["F13"])

    monkeypatch.setattr(formats, "ALWAYS", ())  # for speed

    def folder(name):
        (tmp_path / name).mkdir()
        formats.export(Selection(study.manager, forms=["F216"]), name, tmp_path / name, "command")
        return tmp_path / name

    odm = folder("odm") / "study.xml"
    found = [
        pd.read_stata(folder("dta") / "measures.dta").pads_per_day[0],
        pyreadstat.read_sav(folder("sav") / "measures.sav")[0].pads_per_day[0],
        pd.read_sas(folder("xpt") / "measures.xpt", encoding="utf-8").PAPERDAY[0],
        json.loads((folder("json") / "measures.jsonl").read_text())["pads_per_day"],
        etree.parse(odm).xpath("number(//*[@ItemOID='IT.measures.pads_per_day']/@Value)"),
        exported(study.manager, "xlsx", forms=["F216"])["measures"][0]["pads_per_day"],
    ]
    assert list(map(float, found)) == [pads] * 6
