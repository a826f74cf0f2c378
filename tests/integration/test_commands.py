"""The commands, in this process where that is quicker, and as a user runs them where it matters."""

import io
import json
import os
import re
import socket
import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command

from tests.documents import f13, f21
from tests.servers import started
from uitn import cli, serving
from uitn.audit.models import TrailEntry
from uitn.commands.management.commands import createsuperuser
from uitn.commands.overview import overview
from uitn.registry.models import Account

UITN = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
CLEAN = json.dumps(f13())
PRETTY = json.dumps(f13(B7="JÉD"), indent=2, ensure_ascii=False)
PASSWORD = "plum orchard lantern"


def environment(folder, **more):
    own = {"DJANGO_SETTINGS_MODULE": "uitn.settings", "UITN_DATA_DIR": str(folder)}
    return os.environ | {"DATABASE_URL": "", "UITN_ALLOWED_HOSTS": ""} | own | more


def run(folder, *arguments, **more):
    env = environment(folder, **more)
    return subprocess.run([*UITN, *arguments], env=env, input="", capture_output=True, text=True)


@pytest.fixture
def validate(tmp_path, capsys):
    """Checks files with these contents. Gives the exit status, the results and standard error."""

    def check(*contents, as_json=True):
        paths = [tmp_path / f"{number}.json" for number in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            if content is not None:
                path.write_bytes(content.encode() if isinstance(content, str) else content)
        status = 0
        try:
            call_command("validate", *map(str, paths), as_json=as_json)
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, [json.loads(line) for line in out.splitlines()] if as_json else out, err

    return check


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_validate_reads_a_file_however_it_was_saved(validate, encoding, line_end):
    status, results, err = validate(f"{PRETTY}\n{CLEAN}\n".replace("\n", line_end).encode(encoding))
    assert (status, [result["values"]["B7"] for result in results]) == (0, ["JÉD", "J-D"])
    assert ("Windows-1252" in err) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "text",
    [
        f"\n{CLEAN}\n\n {CLEAN}",
        f"[{CLEAN},{CLEAN}]",
        f"[\n{CLEAN},\n{CLEAN}\n]",
        f"\ufeff{CLEAN}\n\ufeff{CLEAN}\n\x1a",
        json.dumps([f13(), f13()], indent=0),
    ],
    ids=["lines", "array", "array in lines", "joined files", "not indented"],
)
def test_validate_gives_a_line_for_each_document(validate, text):
    status, results, _ = validate(text)
    assert (status, [result["outcome"] for result in results]) == (0, ["clean", "clean"])


FAULTY = {
    "broken at line 2": CLEAN[:40],
    "Line 2 is not JSON": "12 Main Street",
    "“C2.1.source” is given twice": '{"form": "F21", "C2": [{"source": 1, "source": 2}]}',
    "“nan” is not a usable number": CLEAN.replace(": 40", ": NaN"),
    "“inf” is not a usable number": CLEAN.replace(": 40", ": 1e999"),
    "is not a usable number": CLEAN.replace(": 40", ": 1e-999"),
    "9…” is not a usable number": CLEAN.replace(": 40", ": " + "9" * 5000),
    "nested more than": "[" * 100_000,
    "16 deep": '{"form": "F13", "participant": {"f22": ' + "[" * 500 + "]" * 500 + "}}",
    "is a JSON object": "42",
    "names no form": "{}",
    "“F99” is not a form": '{"form": "F99"}',
    "limit of 2 MB": json.dumps(f13(B7="x" * 2**21)),
}


@pytest.mark.parametrize("cause", FAULTY)
def test_a_faulty_document_is_refused_and_hides_no_other(validate, cause):
    status, results, _ = validate(f"{CLEAN}\n{FAULTY[cause]}\n{CLEAN}\n")
    assert (status, [result["outcome"] for result in results]) == (1, ["clean", "refused", "clean"])
    assert cause in results[1]["findings"][0]["message"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (" \n", "holds no document"),
        ("A1,B1\n02000001,1\n", "could be the table f206 or f13 or f21"),
        (PRETTY.replace('"B1": 1,', '"B1": 1'), "broken at line 5"),
        ("É".encode() + "É".encode("cp1252"), "Save it as UTF-8"),
    ],
    ids=["absent", "empty", "csv", "broken", "two encodings"],
)
def test_an_unreadable_file_is_named_and_the_rest_are_checked(validate, content, cause):
    status, results, err = validate(content, CLEAN)
    assert (status, len(results)) == (2, 1)
    assert re.search(f"0.json .*{cause}", err)


def test_only_errors_and_refusals_fail_validate(validate):
    assert validate(json.dumps(f21(B18=-1)))[0] == 0
    status, out, _ = validate(f"{CLEAN}\n{json.dumps(f13(B3=350))}", as_json=False)
    assert status == 1
    assert "line 2: F13 of 02000001: error, eligible\n  error    B3" in out
    assert out.endswith("2 documents: 1 clean, 1 error.\n")


@pytest.mark.any_database
def test_validate_needs_no_database_and_leaves_no_file(tmp_path):
    path = tmp_path / "form.json"
    path.write_text(CLEAN)
    done = run(tmp_path / "data", "validate", "--json", str(path), DATABASE_URL="nonsense")
    assert (done.returncode, done.stderr, json.loads(done.stdout)["outcome"]) == (0, "", "clean")
    assert list(tmp_path.iterdir()) == [path]


def test_recheck_finds_what_changed_behind_its_back(study, capsys):
    record = study.save(f13()).record
    study.staff["J-D"].certifications.update(withdrawn_from=date(2000, 1, 1))
    call_command("recheck")
    assert study.open_findings(record) == {("certification", "error", "B7")}
    assert capsys.readouterr().out.splitlines() == [
        "Rechecked 1 form of 2 participants.",
        "Findings: 1 new, 0 cleared.",
        "Open now: 1 error, 0 warnings, 0 pending.",
    ]


@pytest.mark.any_database
def test_serve_starts_a_new_study_and_stops_cleanly(tmp_path):
    with started([*UITN, "serve"], environment(tmp_path / "new")) as server:
        assert "uitn createsuperuser" in server.said
        assert server.get("/static/admin/css/base.css").status == 200
        assert (tmp_path / "new" / "study.sqlite3").stat().st_mode & 0o777 == 0o600


def test_a_port_in_use_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(CommandError, match=f"Port {port} is in use"):
            serving.serve("127.0.0.1", port)


def test_a_port_out_of_range_is_named():
    with pytest.raises(CommandError, match="not a port from 0 to 65535"):
        call_command("serve", "--port", "70000")


def test_a_server_on_every_address_answers_to_the_names_of_its_machine(monkeypatch):
    monkeypatch.setattr(socket, "gethostname", lambda: "dms")
    monkeypatch.setattr(socket, "gethostbyname_ex", lambda _: ("dms.example", [], ["192.0.2.7"]))
    assert serving.host_names("0.0.0.0", "0.0.0.0")[:3] == ["dms", "dms.example", "192.0.2.7"]
    assert serving.host_names("dms.example", "2001:db8::7") == ["dms.example", "[2001:db8::7]"]


@pytest.mark.any_database
def test_an_unreachable_database_is_a_message(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"postgres://uitn:hush@127.0.0.1:{deaf.getsockname()[1]}/uitn"
        done = run(tmp_path, "serve", "--port", "0", DATABASE_URL=url)
    assert done.returncode == 1
    assert done.stderr.startswith("uitn: the database cannot be used")
    assert "hush" not in done.stderr


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def migrated(db, monkeypatch):
    monkeypatch.setattr(serving, "migrate", lambda: None)


@pytest.mark.usefixtures("migrated")
def test_serve_leads_through_the_first_administrator_once(monkeypatch, capsys):
    passwords = iter(["short", PASSWORD, "a slip", PASSWORD, PASSWORD])
    monkeypatch.setattr(sys, "stdin", Terminal("no spaces\nfirst\n"))
    monkeypatch.setattr(createsuperuser, "getpass", lambda _: next(passwords))
    monkeypatch.setattr(serving, "serve", lambda *_: None)
    call_command("serve")
    call_command("serve")
    account = Account.objects.get()
    assert (account.username, account.roles) == ("first", ["administrator"])
    assert account.check_password(PASSWORD)
    assert TrailEntry.objects.get().subject_name == "first"
    assert re.search("valid username.*too short.*differ", capsys.readouterr().err, re.DOTALL)


@pytest.mark.usefixtures("migrated")
def test_a_script_creates_an_administrator_under_the_same_rules(monkeypatch):
    def create(password):
        monkeypatch.setenv(createsuperuser.PASSWORD, password)
        call_command("createsuperuser", "--noinput", "--username", "first")

    with pytest.raises(CommandError, match="too common"):
        create("password123")
    create(PASSWORD)
    with pytest.raises(CommandError, match="already exists"):
        create(PASSWORD)


@pytest.mark.parametrize("command", ["changepassword", "flush", "loaddata"])
def test_a_command_that_would_bypass_the_trail_is_turned_off(monkeypatch, command):
    monkeypatch.setattr(sys, "argv", ["uitn", command, "first"])
    with pytest.raises(SystemExit, match="bypasses the audit trail"):
        cli.main()
    assert command not in overview().replace(",", " ").split()


@pytest.mark.usefixtures("db")
@pytest.mark.parametrize(
    "line",
    [
        "verify",
        "recheck",
        "recover_account first",
        "replace_key --reason lost",
        "export --format csv --out tables",
        "import forms.json --user first",
    ],
)
def test_a_command_says_when_there_is_no_study(line):
    with pytest.raises(CommandError, match="There is no study in"):
        call_command(*line.split())


@pytest.mark.any_database
def test_a_mistyped_folder_is_named_and_gets_no_database(tmp_path):
    done = run(tmp_path, "verify")
    assert (done.returncode, list(tmp_path.iterdir())) == (1, [])
    assert f"There is no study in {tmp_path}." in done.stderr


@pytest.mark.usefixtures("transactional_db", "study")
def test_a_small_backup_does_not_look_empty(tmp_path, capsys):
    call_command("backup", tmp_path / "study.uitn")
    assert re.search(r"\([1-9][\d.]* KB\)", capsys.readouterr().out)


def test_migrating_back_is_turned_off(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["uitn", "migrate", "forms_f206", "zero"])
    with pytest.raises(SystemExit, match="would drop stored data"):
        cli.main()
