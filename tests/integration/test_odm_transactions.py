"""The transactional file, where rows move and forms are signed and queried."""

from datetime import date

import time_machine
from django.utils import timezone

from tests import odm
from tests.documents import f13, f206
from tests.odm import ODM
from uitn.audit.trail import Act
from uitn.crf.facts import Medication
from uitn.records import participants, signing
from uitn.review.queries import threads
from uitn.review.queries.states import Move


def test_moved_removed_and_restored_rows_and_special_codes_replay(study):
    record = study.save(f206()).record
    first, diary = study.document(record), study.document(record)
    days = diary["D"]
    moved = days[0]["events"].pop(1)
    days[1]["events"].append(moved)
    days[2]["events"].insert(0, days[4]["events"].pop())
    del days[4]
    diary["C6_drinks"].append(diary["C5_drinks"].pop(0))
    days[0]["pads"] = -9
    study.save(diary)
    snapshot, trail = odm.exported()
    odm.assert_replays(snapshot, trail)
    acts = trail.xpath("//*[@ItemGroupRepeatKey = $id]/@TransactionType", id=moved["id"])
    assert acts == ["Upsert", "Upsert"]
    study.save(first | {"record": study.document(record)["record"]})
    odm.assert_replays(*odm.exported())


def test_medications_and_a_randomization_of_someone_not_eligible_replay(study):
    two = (Medication("Test tablet", "pain"), Medication("Test syrup", "pain"))
    for day, listed in ((20, two), (21, two[1:])):
        study.sister.refresh_from_db()
        facts = participants.Facts(randomized=date(2003, 3, day), discharge_medications=listed)
        participants.set_facts(Act(study.manager, "As told"), study.sister, facts, confirmed=True)
    with time_machine.travel(timezone.now().timestamp() + 3 * 86_400):
        odm.assert_replays(*odm.exported())


def test_signatures_and_queries_are_there_unless_voided(study):
    record = study.save(f13(), complete=True).record
    query = threads.raise_query(Act(study.manager, "Is it <55>?"), record, "", "B4")
    threads.reply(Act(study.coordinator, "As on paper"), query, Move.ANSWER)
    threads.reply(Act(study.manager), query, Move.CLOSE)
    signing.sign_form(Act(study.investigator), record, record.version)
    snapshot, trail = odm.exported(study.manager)
    odm.assert_replays(snapshot, trail)
    form = snapshot.find(".//FormData[@FormOID='F.f13']", ODM)
    signer = form.find("Signature/UserRef", ODM).get("UserOID")
    assert snapshot.findtext(f".//User[@OID='{signer}']/LoginName", None, ODM) == "investigator"
    assert snapshot.findtext(".//SignatureDef/Meaning", None, ODM) == signing.MEANING
    comment = form.findtext("Annotation/Comment", None, ODM)
    assert all(words in comment for words in ("B4", "Is it <55>?", "Answered by coordinator"))
    states = trail.findall(".//FormData/Annotation/Flag/FlagValue", ODM)
    assert [each.text for each in states] == ["open", "answered", "closed"]
    for tree in (snapshot, trail):
        named = tree.xpath("//@*[contains(name(), 'OID') and name() != 'FileOID']")
        assert set(named) == set(tree.xpath("//@OID"))

    study.save(f13(B4=55, record=study.document(record)["record"]), reason="Misread")
    snapshot, trail = odm.exported()
    odm.assert_replays(snapshot, trail)
    assert [len(tree.findall(".//Signature", ODM)) for tree in (snapshot, trail)] == [0, 1]


def test_a_query_about_a_missing_form_is_with_the_participant(study):
    threads.raise_about(Act(study.manager, "Where is it?"), study.sister, "F13")
    study.save(f13())
    snapshot, trail = odm.exported(study.manager)
    odm.assert_replays(snapshot, trail)
    (subject,) = snapshot.findall(".//Annotation/../../..", ODM)
    assert subject.get("SubjectKey") == study.sister.study_id
    assert "Missing F13" in subject.findtext(".//Annotation/Comment", None, ODM)
    states = trail.findall(".//FormData/Annotation/Flag/FlagValue", ODM)
    assert [each.text for each in states] == ["open", "answered"]
