"""The triggers, the chain and its key. Each fault is made in SQL, as an intruder would."""

from datetime import UTC, datetime, timedelta, timezone
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection, transaction

from uitn.audit import chain, key, trail, triggers
from uitn.audit.models import Change, TrailEntry
from uitn.audit.trail import Act, Subject
from uitn.verifying.study import verify

OTHER_KEY = "another key, which is long enough to be one"
only_sqlite = pytest.mark.skipif(connection.vendor != "sqlite", reason="SQLite's own")
only_postgresql = pytest.mark.skipif(connection.vendor == "sqlite", reason="PostgreSQL's own")


def append(words='é ✓ "quoted"'):
    changes = [Change("", "a", "a", None, {"z": [1, None], "long": True, "b": words})]
    return trail.append(Act(None, words), "noted", Subject("note", 1, "one"), changes)


@pytest.fixture
def entries(db):
    return [append() for _ in range(6)]


def sql(*statements):
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement.replace("TRAIL", "audit_trailentry"))


def tamper(*statements):
    with triggers.lifted():
        sql(*statements)
        connection.check_constraints()


def copy_of(number, to, verb="INSERT", **values):
    names = [f.column for f in TrailEntry._meta.concrete_fields]
    picked = ", ".join(({"id": str(to)} | values).get(name, name) for name in names)
    return f"{verb} INTO TRAIL ({', '.join(names)}) SELECT {picked} FROM TRAIL WHERE id = {number}"


def faults(earlier=None):
    return [fault.replace(" ('noted one')", "") for fault in verify(earlier).faults]


def run(*options):
    out = StringIO()
    try:
        call_command("verify", *options, stdout=out)
    except SystemExit as stopped:
        return stopped.code, out.getvalue()
    return 0, out.getvalue()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE TRAIL SET reason = 'x'",
        "DELETE FROM TRAIL WHERE id = 6",
        "DELETE FROM TRAIL",
        pytest.param(copy_of(1, 2, "INSERT OR REPLACE"), marks=only_sqlite),
        pytest.param("SET CONSTRAINTS ALL IMMEDIATE; TRUNCATE TRAIL", marks=only_postgresql),
    ],
)
def test_the_database_refuses(entries, statement):
    with pytest.raises(IntegrityError, match=triggers.REFUSAL), transaction.atomic():
        sql(statement)
    assert verify(chain.Head(6, entries[-1].digest)).verified


@only_sqlite
def test_migrate_restores_the_triggers_of_a_remade_table(transactional_db):
    append()
    with connection.schema_editor() as editor:
        editor._remake_table(TrailEntry)
    assert [" is missing" in fault for fault in faults()] == [True] * 3
    call_command("migrate", verbosity=0)
    assert verify().verified


@only_postgresql
def test_a_disabled_trigger_is_found(db):
    sql("ALTER TABLE TRAIL DISABLE TRIGGER trail_append_only")
    assert "trail_append_only is missing, disabled" in faults()[0]


def test_what_is_hashed_never_changes():
    entry = TrailEntry(
        at=datetime(2005, 1, 2, 3, 4, tzinfo=timezone(timedelta(hours=-5))),
        user_id=7,
        reason="é",
        change_data=[Change("", "a", "a", None, {"z": 1, "b": 2})],
    )
    used = key.Key(OTHER_KEY)
    chain.link(entry, chain.START, used)
    assert chain.canonical(entry) == (
        f'["0:{"0" * 64}","{used.id}","2005-01-02T08:04:00.000000+00:00",7,"","","","","","",'
        'null,null,"\\u00e9",[["","a","a",null,{"b":2,"z":1}]],""]'
    )
    assert entry.digest == "2544e985273b1f6ab7e84bd8354a80d6b55ae25ed0a615f67d6d45ed552155b6"


def test_every_column_is_hashed(entries):
    for field in TrailEntry._meta.concrete_fields:
        if field.name not in ("id", "digest"):
            entry = TrailEntry.objects.get(pk=3)
            setattr(entry, field.attname, datetime.now(UTC) if field.name == "at" else "other")
            assert chain.canonical(entry) != chain.canonical(entries[2]), field.name


EDITED = "edited: the keyed hash does not match."
MAKE_ROOM = [
    "UPDATE TRAIL SET id = id + 100 WHERE id > 3",
    "UPDATE TRAIL SET id = id - 99 WHERE id > 99",
]
MOVED = "Entry {} was reordered or copied: it was written as entry {}."


@pytest.mark.parametrize(
    ("statements", "found"),
    [
        (["UPDATE TRAIL SET reason = 'x' WHERE id = 3"], [f"Entry 3 was {EDITED}"]),
        (["UPDATE TRAIL SET follows = 'x' WHERE id = 1"], [f"Entry 1 was {EDITED}"]),
        (["UPDATE TRAIL SET key_id = 'x' WHERE id < 4"], [f"Entries 1 to 3 were {EDITED}"]),
        (["DELETE FROM TRAIL WHERE id = 1"], ["Entry 1 was removed."]),
        (["DELETE FROM TRAIL WHERE id IN (3, 4)"], ["Entries 3 to 4 were removed."]),
        (
            ["DELETE FROM TRAIL WHERE id = 3", "UPDATE TRAIL SET change_data = '5' WHERE id = 4"],
            ["Entry 3 was removed.", f"Entry 4 was {EDITED}"],
        ),
        (
            ["DELETE FROM TRAIL WHERE id = 5", "UPDATE TRAIL SET id = 5 WHERE id = 6"],
            [MOVED.format(5, 6)],
        ),
        (
            [f"UPDATE TRAIL SET id = {to} WHERE id = {at}" for at, to in ((2, 9), (4, 2), (9, 4))],
            [MOVED.format(2, 4), MOVED.format(4, 2)],
        ),
        ([copy_of(2, 7)], [MOVED.format(7, 2)]),
        (
            [copy_of(2, 7, key_id="'forged'")],
            ["Entry 7 was edited or inserted: the keyed hash does not match."],
        ),
        (
            [*MAKE_ROOM, copy_of(3, 4, reason="'forged'")],
            [
                "Entry 4 was inserted: the keyed hash does not match.",
                "Entries 5 to 7 were reordered or renumbered: the first was written as entry 4.",
            ],
        ),
    ],
)
def test_each_fault_is_named(entries, statements, found):
    tamper(*statements)
    assert faults() == found
    assert not verify().key_fault


@only_sqlite
def test_an_impossible_time_is_named(entries):
    tamper("UPDATE TRAIL SET at = '2020-13-45 00:00:00' WHERE id = 2")
    assert faults() == [f"Entry 2 was {EDITED}"]


def test_an_earlier_head_finds_a_cut_tail(entries):
    status, said = run()
    head = said.split("Head: ")[1].strip()
    assert (status, head) == (0, f"6:{entries[-1].digest}")
    append()
    assert run("--head", head)[0] == 0
    tamper("DELETE FROM TRAIL WHERE id > 4")
    assert run()[0] == 0
    status, said = run("--head", head)
    assert (status, said.splitlines()[0]) == (1, "The tail is cut. Entries 5 to 6 were removed.")
    append(), append()
    assert "Entry 6 is not the earlier head" in run("--head", head)[1]
    with pytest.raises(CommandError, match="64 hexadecimal"):
        run("--head", "6:abc")


@pytest.mark.parametrize(("secret", "said"), [(OTHER_KEY, "the wrong key"), ("", "no key here")])
def test_a_wrong_key_is_not_tampering_and_writes_nothing(entries, settings, tmp_path, secret, said):
    settings.AUDIT_KEY, settings.DATA_DIR = secret, tmp_path
    report = verify()
    assert (report.faults, said in report.key_fault, run()[0]) == ([], True, 1)
    for refused in (chain.require_key, append):
        with pytest.raises(key.KeyFault, match=f"written under key {entries[0].key_id}"):
            refused()
    assert not list(tmp_path.iterdir())


def test_only_sqlite_makes_a_key(db, settings, tmp_path):
    settings.AUDIT_KEY, settings.DATA_DIR = "", tmp_path
    if connection.vendor == "sqlite":
        append()
        assert (key.key_file().stat().st_mode & 0o777, verify().verified) == (0o600, True)
    else:
        with pytest.raises(key.KeyFault, match="On PostgreSQL, the trail needs one key"):
            chain.require_key()
    settings.AUDIT_KEY = "short"
    with pytest.raises(key.KeyFault, match="at least 32"):
        chain.require_key()


def test_a_replaced_key_vouches_for_what_came_before(entries, settings):
    old = settings.AUDIT_KEY
    with pytest.raises(CommandError, match="already written under this key"):
        call_command("replace_key", reason="Lost")
    settings.AUDIT_KEY = OTHER_KEY
    call_command("replace_key", reason="Lost", stdout=StringIO())
    append()
    assert verify().verified
    assert "The key was replaced at entry 7" in run()[1]
    tamper("UPDATE TRAIL SET reason = 'x' WHERE id = 2")
    assert faults() == ["An entry before entry 7 was altered after the key was replaced."]
    settings.AUDIT_KEY = old
    assert "the wrong key" in verify().key_fault
