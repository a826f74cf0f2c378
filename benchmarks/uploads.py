"""Uploads at and past the import page's limits, to a real server under `ulimit -v`. Linux only."""

import io
import json
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from itertools import chain, repeat
from pathlib import Path
from time import perf_counter
from zipfile import ZIP_DEFLATED, ZipFile

from django.conf import settings
from django.test import Client
from xlsxwriter import Workbook

from benchmarks.harness import Result, expect
from benchmarks.reliability.server import wait_until
from tests.documents import f21, f206
from tests.servers import started
from tests.study import Study
from uitn.importing.models import Preview
from uitn.jobs.models import UNFINISHED, Job
from uitn.sheets.limits import MEGABYTE, ON_THE_PAGE

MOST_MEGABYTES, MOST_SECONDS = 500, 5
ADDRESS_SPACE_KB = 1_500_000  # Threads reserve far more than they use.
_TOKEN = "t" * 32
_DAYS, _EVENTS = 7, 12
_EVENT_COLUMNS = "study_id,D_row,time,type,urgency,voided,leaked,accident"

Files = Mapping[str, Iterable[str]]


def _zipped(files: Files) -> bytes:
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in files.items():
            with io.TextIOWrapper(archive.open(name, "w"), "utf-8") as member:
                member.writelines(pieces)
    return buffer.getvalue()


def _ids(count: int) -> list[str]:
    return [f"019{n:05}" for n in range(count)]


def _people(ids: list[str], trial: str = "BE-DRI") -> list[str]:
    return ["study_id,trial,site\n", *(f"{her},{trial},01\n" for her in ids)]


def _tables(*, wrong: bool = False) -> Files:
    """As many new diaries as the limit on rows allows."""
    ids = _ids((ON_THE_PAGE["rows"] - 4) // (2 + _DAYS * (1 + _EVENTS)))
    days = [(her, day) for her in ids for day in range(1, _DAYS + 1)]

    own = {key: str(value) for key, value in f206().items() if not isinstance(value, list)}
    del own["form"], own["A1"]

    def event(her: str, day: int, n: int) -> str:
        faulty = ",".join(f"x{her}{day}{n}{k}" for k in range(6))
        return f"{her},{day},{faulty if wrong else f'{n + 1}:30 PM,1,1,8,-2,-2'}\n"

    return {
        "participants.csv": _people(ids),
        "f206.csv": [
            ",".join(["study_id", *own]) + "\n",
            *(",".join([her, *own.values()]) + "\n" for her in ids),
        ],
        "f206_d.csv": ["study_id,D_row,pads\n", *(f"{her},{day},1\n" for her, day in days)],
        "f206_d_events.csv": [
            f"{_EVENT_COLUMNS}\n",
            *(event(her, day, n) for her, day in days for n in range(_EVENTS)),
        ],
    }


def _workbook(files: Files) -> bytes:
    buffer = io.BytesIO()
    with Workbook(buffer, {"constant_memory": True}) as book:
        for name, lines in files.items():
            sheet = book.add_worksheet(name.removesuffix(".csv"))
            for number, line in enumerate(lines):
                sheet.write_row(number, 0, line.strip().split(","))
    return buffer.getvalue()


def _documents() -> Files:
    diary = json.dumps(f206(A1="ID", events=_EVENTS))
    ids = _ids(ON_THE_PAGE["rows"] // (diary.count("{") + 2))
    lines = (diary.replace('"ID"', f'"{her}"') + "\n" for her in ids)
    return {"participants.csv": _people(ids), "forms.jsonl": lines}


def _long_texts() -> Files:
    """One emoji makes Python keep four bytes for every letter."""
    visits = [{"date": "04/2003", "reason": "🙂" + "x" * 3900, "source": 1}] * 8
    form = json.dumps(f21(A1="ID", C1=1, C2=visits), ensure_ascii=False)
    ids = _ids(ON_THE_PAGE["text"] // (len(form) + 100))
    lines = (form.replace('"ID"', f'"{her}"') + "\n" for her in ids)
    return {"participants.csv": _people(ids, "SISTEr"), "forms.jsonl": lines}


def _repeated(name: str, first: str, line: str, megabytes: int) -> bytes:
    return _zipped({name: chain([first], repeat(line * (MEGABYTE // len(line)), megabytes))})


def _large_workbook() -> bytes:
    rows = repeat("<row>" + "<c><v>1</v></c>" * 20 + "</row>", 150_000)
    return _zipped({"[Content_Types].xml": [], "xl/worksheets/sheet1.xml": rows})


_TAKEN: dict[str, Callable[[], bytes]] = {
    "new diaries as CSV": lambda: _zipped(_tables()),
    "the same, every value wrong": lambda: _zipped(_tables(wrong=True)),
    "the same as a workbook": lambda: _workbook(_tables()),
    "new diaries as JSON": lambda: _zipped(_documents()),
    "long texts": lambda: _zipped(_long_texts()),
}
_REFUSED: dict[str, Callable[[], bytes]] = {
    "a 250 MB table in a zip": partial(_repeated, "f13.csv", "study_id,B1\n", "02000001,1\n", 250),
    "900,000 rows": partial(_repeated, "f13.csv", "study_id,B1\n", "02000001,1\n", 10),
    "2 million documents": partial(_repeated, "forms.jsonl", "", '{"form":"F13"}\n', 30),
    "a workbook of 3 million cells": _large_workbook,
}


def _post(port: int, session: str, content: bytes, declared: int = 0) -> int:
    head = b'--part\r\nContent-Disposition: form-data; name="files"; filename="study"\r\n\r\n'
    body = head + content + b"\r\n--part--\r\n"
    headers = {
        "Content-Type": "multipart/form-data; boundary=part",
        "Content-Length": str(declared or len(body)),
        "Cookie": f"{settings.SESSION_COOKIE_NAME}={session}; {settings.CSRF_COOKIE_NAME}={_TOKEN}",
        "X-CSRFToken": _TOKEN,
    }
    with closing(HTTPConnection("127.0.0.1", port, timeout=600)) as connection:
        connection.request("POST", "/import/", body, headers)
        return connection.getresponse().status


def _upload(session: str, content: bytes, declared: int = 0) -> tuple[int, float, float]:
    """The status, the seconds, and the peak megabytes of a new server or its worker."""
    limited = ["sh", "-c", f'ulimit -v {ADDRESS_SPACE_KB} && exec "$@"', "sh"]
    Preview.objects.all().delete()
    with started([*limited, str(Path(sys.executable).with_name("uitn")), "serve"], os.environ) as s:
        began = perf_counter()
        status = _post(s.port, session, content, declared)
        wait_until(lambda: not Job.objects.filter(state__in=UNFINISHED).exists(), "a preview", 0.1)
        seconds, pid = perf_counter() - began, s.process.pid
        pids = [pid, *Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]
        states = "".join(Path(f"/proc/{each}/status").read_text() for each in pids)
    return status, seconds, max(map(int, re.findall(r"VmHWM:\s*(\d+)", states))) / 1024


def measure(study: Study, repeats: int) -> Iterator[Result]:
    (client := Client()).force_login(study.manager)
    session = client.cookies[settings.SESSION_COOKIE_NAME].value
    for work, content in (_TAKEN | _REFUSED).items():
        status, seconds, peak = _upload(session, content())
        expect(status == 302, f"a preview of {work}, not status {status}")
        summary, refused = Preview.objects.get().summary, work in _REFUSED
        over = "over the limit" in str(summary["faults"])
        expect(over if refused else not summary["faults"], f"{work}: {summary['faults']}")
        yield Result(
            f"Upload {'past' if refused else 'at'} the limits: {work}",
            f"{peak:.0f} MB, {seconds:.1f} s",
            ", ".join(f"{count:,} {each}" for each, count in summary["counts"].items() if count),
            f"{MOST_MEGABYTES} MB" + f", {MOST_SECONDS} s" * refused,
            peak < MOST_MEGABYTES and not (refused and seconds > MOST_SECONDS),
        )
    status, seconds, _ = _upload(session, b"", declared=900 * MEGABYTE)
    said = f"status {status}, {seconds:.2f} s"
    yield Result("A request that declares 900 MB", said, "", "413, unsent", status == 413)
