"""What source documents cost: a key press beside an open scan, and a backup's memory."""

import os
import tracemalloc
from collections.abc import Iterator
from io import BytesIO
from statistics import median

from django.conf import settings
from PIL import Image

from benchmarks import keys
from benchmarks.diaries import diary_of, for_new_participant
from benchmarks.harness import Result, expect, growth
from tests.browser import chromium
from tests.browser.keying import open_screen
from tests.scans import attached
from tests.study import Study
from uitn.backups.saving import back_up

FILE_BYTES, FILES = 500_000, (20, 200)
SLOWER_AT_MOST = 1.1


def _keying(study: Study) -> Result:
    """The two screens take turns, a day at a time, so that a busy spell slows both."""
    work = "Key press to paint beside a scan, on the processor"
    if not chromium.find():
        return Result(work, "Chromium is not on the PATH", holds=False)
    papers = [for_new_participant(study, diary_of(keys.EVENTS)) for _ in range(2)]
    records = [study.save(paper).record for paper in papers]
    Image.effect_noise((1700, 2200), 30).convert("RGB").save(page := BytesIO(), "JPEG")
    attached(study.coordinator, records[1], page.getvalue())
    times: tuple[list[float], list[float]] = [], []
    with keys.window(study) as context:
        for day, order in ((1, (0, 1)), (7, (1, 0))):
            for beside in order:
                tab = open_screen(context.new_page(), records[beside].url("edit-form"))
                if beside:
                    tab.wait_for_selector(".source-paper.fitted")
                presses = keys.traced(tab, papers[beside], (day,))
                times[beside].extend(press.on_processor for press in presses)
                tab.close()
    alone, with_scan = map(median, times)
    against = f"{alone:.1f} ms with none, {with_scan / alone:.2f}×"
    holds = with_scan <= SLOWER_AT_MOST * alone
    return Result(work, f"median {with_scan:.1f} ms", against, f"{SLOWER_AT_MOST}× at most", holds)


def _backing_up(study: Study) -> Result:
    record = study.save(for_new_participant(study, diary_of(21))).record
    path, peaks, made = settings.DATA_DIR / "sources.uitn", {}, 0
    back_up(path)  # The first one imports every migration.
    for count in FILES:
        for _ in range(count - made):
            attached(study.coordinator, record, os.urandom(FILE_BYTES))
        made = count
        tracemalloc.start()
        back_up(path)
        peaks[count] = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        expect(path.stat().st_size > count * FILE_BYTES, "the files to be in the backup")
    return growth("A backup's peak memory, by files of 0.5 MB", peaks, "MB", 1.2)


def measure(study: Study, repeats: int) -> Iterator[Result]:
    yield _keying(study)
    yield _backing_up(study)
