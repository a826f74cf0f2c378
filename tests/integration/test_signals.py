import csv
from datetime import date
from random import Random

import pytest

from tests.documents import BE_DRI_ID, f206, f216
from tests.factories import SiteFactory, certified_staff
from tests.twice import colleague
from uitn.audit.trail import Act
from uitn.crf.times import show_time
from uitn.demo import casting, network
from uitn.records import actions, corrections
from uitn.review.double_entry import choosing

URL = "/reports/signals/"
OTHER_ID = "01000002"


@pytest.fixture
def listed(study, client_of):
    def rows(user=study.manager, **filters):
        text = client_of(user).get(URL, {"format": "csv", **filters}).getvalue().decode("utf-8-sig")
        return list(csv.DictReader(text.splitlines()))

    return rows


def own_times(document, seed):
    random = Random(seed)
    for day in document["D"]:
        times = sorted(random.sample(range(420, 1380), len(day["events"])))
        for event, time in zip(day["events"], times, strict=True):
            event["time"] = show_time(time)
    return document


def test_a_copy_is_listed_until_it_is_voided_and_never_to_its_blind_keyer(study, listed, client_of):
    other = study.enrol(OTHER_ID, "BE-DRI")
    first = study.save(own_times(f206(), 1), complete=True).record
    copy = study.save(own_times(f206(date(2005, 3, 9), A1=OTHER_ID), 1)).record
    assert listed() == [
        {
            "kind": "copied-diary",
            "site": "01",
            "participant": OTHER_ID,
            "other_participant": BE_DRI_ID,
            "detail": "66 of 66 values are the same on days 1 to 7 of the F206 of"
            " 01000002 and days 1 to 7 of the F206 of 01000001.",
        }
    ]
    page = client_of(study.manager).get(URL).text
    assert first.get_absolute_url() in page
    assert "too few sites or forms to compare" in page
    assert listed(site="02") == listed(participant=study.sister.study_id) == []

    corrections.transfer(Act(study.manager, "She moved"), other, study.other_site)
    assert listed(site="01") == listed(site="02") == listed(participant=BE_DRI_ID) != []

    keyer = colleague(study, is_data_manager=True)
    choosing.choose(Act(study.manager), first, keyer)
    assert listed(keyer) == []
    assert len(listed()) == 1
    actions.void_form(Act(study.manager, "Keyed twice"), copy)
    assert listed() == []


def test_week_ten_is_compared_with_baseline(study, listed):
    study.save(own_times(f206(), 1))
    later = study.save(own_times(f216(), 2)).record
    assert listed() == []
    study.edit(later, {"D": own_times(f216(), 1)["D"]})
    assert [(row["participant"], row["other_participant"]) for row in listed()] == [
        (BE_DRI_ID,) * 2
    ]


def test_a_rate_a_pile_and_an_abstractor_each_stand_apart(study, listed, client_of):
    sites = [study.site, study.other_site, SiteFactory(code="03")]
    for site, initials, size in zip(sites, ("AAA", "BBB", "CCC"), (5, 5, 10), strict=True):
        certified_staff(initials, site)
        for n in range(size):
            study_id = f"011{site.code}00{n}"
            study.enrol(study_id, "BE-DRI", site)
            named = {"A1": study_id, "A4": initials, "A6": initials}
            diary = own_times(f206(accidents=1 if site.code == "03" else 3, **named), study_id)
            for day in diary["D"]:
                day["pads"] = -9 if site.code == "02" else 2
                day["events"][0]["accident"] = 2 if site.code == "01" else 1
            study.save(diary, study.manager)

    rows = listed()
    assert [(row["kind"], row["site"]) for row in rows] == [
        ("site-rate", "02"),
        ("accidents-at-threshold", "03"),
        ("accident-types", "01"),
        ("accident-types", "01"),
    ]
    assert "(35 in " in rows[0]["detail"]
    assert rows[1]["detail"].startswith("10 of 10 baseline diaries have exactly 7 accidents")
    assert "33.3% (35 in 105, from 5 participants), against 0.0%" in rows[3]["detail"]
    page = client_of(study.manager).get(URL).text
    assert page.count("Stands apart: AAA") == 2
    assert page.count("Stands apart: 02") == 1


def test_the_list_has_further_pages(study, client_of, monkeypatch):
    monkeypatch.setattr("uitn.signals.views._PAGE_SIZE", 2)
    for n in range(3):
        study.enrol(f"0110000{n}", "BE-DRI")
        study.save(f206(A1=f"0110000{n}"))
    assert "3–3 of 3" in client_of(study.manager).get(URL, {"page": 2}).text


def test_only_a_data_manager_has_the_tab(study, client_of):
    assert URL in client_of(study.manager).get("/reports/queries/").text
    assert URL not in client_of(study.coordinator).get("/reports/queries/").text


def test_the_demo_has_one_site_that_leaves_much_out_and_one_copied_diary(db):
    today = date(2020, 1, 1)
    parts = casting.cast(network.found(Act(None), "unused", today), 60, today)
    leaving_out, copied = set(), 0
    for part in parts:
        weeks = [each.document["D"] for each in part.story.happenings if "D" in each.document]
        beds = [day["bed"] for week in weeks for day in week]
        if beds.count(-9) > len(beds) / 2:
            leaving_out.add(part.team.site.code)
        later = [each.document for each in part.story.happenings if each.document.get("B1a")]
        copied += any(each["D"][0]["events"] == weeks[0][0]["events"] for each in later)
    assert (leaving_out, copied) == ({"04"}, 1)
