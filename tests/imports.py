"""Import documents and tables as a user would."""

import json
from io import StringIO

from django.core.management import CommandError, call_command

from uitn.importing import committing, planning, reading
from uitn.sheets.opening import File


def as_bytes(content):
    if isinstance(content, list):
        content = "\n".join(map(json.dumps, content))
    return content.encode()


def preview(user, files, **options):
    """`files` is a list of documents, or texts under their files' names."""
    files = files if isinstance(files, dict) else {"forms.jsonl": files}
    given = [File(name, lambda text=text: as_bytes(text)) for name, text in files.items()]
    return planning.plan(user, reading.read(given), **options)


def store(user, files, good_only=False, **options):
    plan = preview(user, files, **options)
    committing.commit(user, plan, "From the spreadsheet", good_only=good_only)
    return plan


def outcomes(plan):
    assert plan.faults == []
    return [line.outcome for line in plan.lines]


def refusal(plan):
    """Where and why its one refused line is."""
    (line,) = (line for line in plan.lines if line.refused)
    return " ".join(f"{fault.place}: {fault.message}" for fault in line.faults)


def run(path, *options, user="manager"):
    """`uitn import`: its exit status and all that it printed."""
    out = StringIO()
    try:
        call_command("import", str(path), "--user", user, *options, stdout=out)
    except CommandError as cause:
        return cause.returncode, f"{out.getvalue()}{cause}"
    return 0, out.getvalue()
