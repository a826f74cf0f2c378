"""No page of double entry overwrites what changed since it was opened."""

from django.urls import reverse

from tests.documents import f13
from tests.screens import inputs
from tests.twice import colleague, waiting
from uitn.audit.trail import Act
from uitn.review.double_entry import choosing, settling
from uitn.review.double_entry.models import SecondEntry, State


def test_naming_a_keyer_does_not_displace_one_named_since(study, client_of):
    entry, client = waiting(study, f13()), client_of(study.manager)
    url, named, hers = reverse("name-keyer", args=[entry.pk]), colleague(study), colleague(study)
    choice = {"keyer": hers.pk, "reason": "On leave"}
    sent = inputs(client.get(url)) | choice
    choosing.name_keyer(Act(study.manager), entry, named)
    told = client.post(url, sent)
    assert SecondEntry.objects.get().keyer == named
    assert f"{named} has been named" in told.text
    assert "On leave" in told.text
    client.post(url, inputs(told) | choice)
    assert SecondEntry.objects.get().keyer == hers


def test_cancelling_does_not_drop_an_entry_keyed_since(study, client_of):
    entry, client = waiting(study, f13()), client_of(study.manager)
    url, reason = reverse("cancel-second-entry", args=[entry.pk]), {"reason": "Nobody has time"}
    sent = inputs(client.get(url)) | reason
    settling.key_again(Act(entry.keyer), entry, f13(B3=250))
    told = client.post(url, sent)
    assert SecondEntry.objects.get().state == State.DIFFERING
    assert "has keyed this second entry" in told.text
    client.post(url, inputs(told) | reason)
    assert SecondEntry.objects.get().state == State.CANCELLED


def test_the_shares_keep_what_another_changed(study, client_of):
    client, url = client_of(study.manager), reverse("double-entry-shares")
    opened = inputs(client.get(url))
    choosing.set_shares(Act(study.manager), {"F206": 100, "F13": 10})
    for _ in range(2):
        assert client.post(url, opened | {"F21": "30"}).status_code == 302
        assert choosing.shares() == {"F206": 100, "F13": 10, "F21": 30}

    told = client.post(url, opened | {"F13": "50", "F216": "5"})
    assert "F13 has been set to 10%" in told.text
    assert choosing.shares() == {"F206": 100, "F13": 10, "F21": 30}
    assert (inputs(told)["F206"], inputs(told)["F13"]) == ("100", "50")
    client.post(url, inputs(told))
    assert choosing.shares() == {"F206": 100, "F13": 50, "F21": 30, "F216": 5}
