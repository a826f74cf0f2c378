from datetime import datetime, time, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests import documents
from uitn.audit.trail import Act
from uitn.records.actions import void_form
from uitn.records.models import Blindfold, Record
from uitn.registry.models import Site
from uitn.review.dashboard.charts import Bar, Cell, Chart, Series

URL = "/dashboard/"
VOIDED, PADS = "D.1.events.2.voided", "D.2.pads"


@pytest.fixture
def diary(study):
    """An F206 with a warning and an error, and a complete F13."""
    study.save(documents.f13(), complete=True)
    return study.save(documents.changed(documents.f206(events=2), {VOIDED: 40, PADS: ""})).record


def counted(client, **query):
    """By chart, the bars that are not empty."""
    return {
        chart.slug: {bar.label: [c.count for c in bar.cells] for bar in chart.bars if bar.total}
        for chart in client.get(URL, query).context["charts"]
    }


def keyed_after(form, days):
    record = Record.objects.get(form=form)
    late = datetime.combine(record.activity_on + timedelta(days), time(23, 30))
    Record.objects.filter(pk=record.pk).update(created_at=timezone.make_aware(late))


def test_each_number_is_that_of_the_rows_it_links_to(study, diary, client_of, settings):
    settings.TIME_ZONE = "America/Chicago"  # There, 11:30 PM is the next day in UTC.
    void_form(Act(study.manager, "Keyed in error"), study.save(documents.f21(B3="")).record)
    keyed_after("F13", 3)
    keyed_after("F206", 8)
    study.accept(diary, "large-void")
    diary.findings.update(opened_at=timezone.now() - timedelta(8))
    client = client_of(study.investigator)
    assert counted(client) == {
        "statuses": {str(study.site): [0, 0, 1, 1]},
        "ages": {"8–30 days": [1, 0, 0]},
        "rules": {"Void is unusually large": [0, 1, 0], "Required item is blank": [1, 0, 0]},
        "delays": {"1–3 days": [1], "8–14 days": [1]},
    }
    page = client.get(URL)
    assert [value for value, *_ in page.context["figures"]] == ["2", "1", "0", "1", "5.5"]
    assert page.text.count("<table") == page.text.count('role="group"') == 4
    links = {}
    for bar in (bar for chart in page.context["charts"] for bar in chart.bars):
        links |= {bar.link: bar.total} | {cell.link: cell.count for cell in bar.cells if bar.total}
    assert {link: len(client.get(link).context["page"].rows) for link in links} == links


def test_a_form_keyed_before_its_date_gets_a_bar_of_its_own(study, diary, client_of):
    keyed_after("F13", -1)
    assert counted(client_of(study.manager), form="F13")["delays"] == {"Before visit": [1]}


def test_it_counts_only_what_the_user_may_see(study, diary, client_of):
    nothing = {"statuses": {}, "ages": {}, "rules": {}, "delays": {}}
    assert counted(client_of(study.stranger)) == nothing
    assert "No form has been keyed" in client_of(study.stranger).get(URL).text
    assert client_of(study.admin).get(URL).status_code == 403
    manager = client_of(study.manager)
    assert counted(manager, site="02") == nothing
    Blindfold.objects.create(record=diary, user=study.manager)
    assert counted(manager, form="F206") == nothing
    assert counted(manager)["statuses"] == {str(study.site): [0, 0, 1, 0]}


def test_a_bad_filter_gets_a_message_and_no_charts(study, client_of):
    client = client_of(study.coordinator)
    for query in ({"site": "02"}, {"site": "\0"}, {"form": "<script>"}):
        page = client.get(URL, query)
        assert list(page.context["filters"].errors) == list(query)
        assert "The dashboard was not drawn" in page.text
    for name in ("status", "delay"):
        assert "The report was not run" in client.get("/reports/keyed-forms/", {name: "?"}).text


def test_a_name_stays_text_and_queries_do_not_grow(study, diary, client_of):
    client = client_of(study.manager)

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert "<img" not in client.get(URL).text.split("<main")[1]
            client.get("/reports/keyed-forms/")
        return len(made)

    client.get(URL)  # The first request of a day also looks for forms to recheck.
    few = queries()
    Site.objects.create(code="03", name='"><img src=x>')
    study.save(documents.f21(B3="", B18=-9))
    assert queries() == few


@pytest.mark.parametrize(
    ("counts", "ticks", "lengths"),
    [
        ((0, 1), [0, 1], [100]),
        ((5, 10), [0, 5, 10, 15], [100 / 3, 200 / 3]),
        ((1500, 1200), [0, 1000, 2000, 3000], [50, 40]),
    ],
)
def test_pieces_are_stacked_to_the_scale_of_a_round_axis(counts, ticks, lengths):
    bar = Bar("", "", [Cell(count, "") for count in counts])
    chart = Chart("", "", "", "", [Series("", "")] * 2, [bar], "")
    (drawn,) = chart.drawn()
    assert [mark for mark, _ in chart.ticks] == ticks
    assert [span.length for *_, span in drawn.pieces] == pytest.approx(lengths)
    assert drawn.pieces[-1][-1].end == pytest.approx(sum(lengths))


def test_the_list_of_forms_holds_only_those_she_may_see(study, diary, client_of):
    Blindfold.objects.create(record=diary, user=study.coordinator)
    for user, forms in ((study.coordinator, ["F13"]), (study.stranger, [])):
        page = client_of(user).get("/reports/keyed-forms/").context["page"]
        assert [record.form for record in page.rows] == forms
