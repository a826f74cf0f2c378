"""The one way in which a deposit is made and logged."""

import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from uitn.audit import trail
from uitn.crf.rules import counted
from uitn.crf.wording import read_wording
from uitn.deposits import codes, describing
from uitn.deposits.cuts import Cut, cut_of
from uitn.deposits.recoding import Recoder
from uitn.deposits.telltales import Telltales
from uitn.deposits.treatments import deposited, goes_in
from uitn.exporting import codebook, formats, layout, manifest
from uitn.exporting.scratch import scratch_folder
from uitn.jobs.declaring import Progress
from uitn.records.errors import Declined
from uitn.records.visibility import hidden_records
from uitn.records.wordings import changes_between
from uitn.registry.models import Account
from uitn.registry.roles import Right

# A deposit made soon after a participant's last visit would date her other days.
_FILE_TIME = (1980, 1, 2, 12, 0, 0)


@dataclass(frozen=True)
class _Deposited:
    participants: int
    forms: int
    warnings: list[str]  # for whoever made it, and never in the package

    def __str__(self) -> str:
        return f"{counted(self.participants, 'participant')} and {counted(self.forms, 'form')}"


def keys_blind(user: Account, trial: str) -> bool:
    return hidden_records(user).filter(participant__trial=trial).exists()


def _unreported(doing: str, done: int = 0, total: int = 0) -> None:
    pass


def _warnings(cut: Cut, recoder: Recoder) -> Iterator[str]:
    telltales = Telltales()
    if cut.only_site:
        yield f"It holds only site {cut.only_site.code}, as its freeze does."
    if count := len(recoder.unreviewed):
        yield f"It leaves out {counted(count, 'free text')} that nobody has reviewed."
    if count := sum(bool(telltales.seen_in(text)) for text in recoder.released):
        yield (
            f"It has {counted(count, 'reviewed text')} that may hold an ID, a date or a name."
            " Look again before you send it."
        )
    for table in cut.tables:
        code = f"{table.spec.code} " if table.spec else ""
        edits = (changes_between(read_wording(None), each) for each in table.wordings)
        for name, words in sorted({(e.key, str(e.new)) for e in chain.from_iterable(edits)}):
            if name.startswith(code) and (seen := telltales.seen_in(words)):
                yield f"The study's wording of {name} may hold {seen}."


def make(
    act: trail.Act, trial: str, freeze: str, folder: Path, progress: Progress = _unreported
) -> _Deposited:
    """Write into an empty folder, from the freeze of that name or else from the live study.

    Hand nothing over if this raises.
    """
    if act.user:
        act.user.require(Right.MANAGE)
        if keys_blind(act.user, trial):
            raise Declined(f"Finish your second entry first: it hides part of {trial} from you.")
    cut = cut_of(act.user, trial, freeze)
    key = codes.of_study(act)
    with trail.snapshot():
        recoder, counts = Recoder(cut, key), {}
        whole = list(filter(goes_in, cut.tables))
        for number, table in enumerate(whole):
            going = partial(progress, f"Recoding {table.name}. Tables", number, len(whole))
            going()
            counts[table.name] = recoder.write(table, folder, going)
        progress("Writing the codebook and the annotated forms")
        tables = list(map(deposited, whole))
        describing.write_codebook(tables, trial, folder)
        codebook.write_scripts(cut.selection, folder)
        describing.write_annotated_forms(tables, folder)
        describing.write_removed(cut.tables, recoder.decisions, folder)
        describing.write_readme(tables, trial, counts, folder)
        forms = sum(counts[spec.slug] for spec in cut.selection.specs)
        made = _Deposited(counts[layout.PARTICIPANTS.name], forms, list(_warnings(cut, recoder)))
        sites = sorted({row["site"] for row in cut.rows(layout.PARTICIPANTS)})
        logged = cut.selection.described() | {"sites": sites, "deidentified": True}
    # Not the freeze's name either, which is free text and often a date.
    manifest.write(folder, kind="deposit", at=None, head=None, filters={"trials": [trial]})
    stamp = datetime(*_FILE_TIME, tzinfo=UTC).timestamp()
    for file in folder.iterdir():
        os.utime(file, (stamp, stamp))
    logged |= {"participant_count": made.participants, "form_count": made.forms}
    logged |= {"format": "deposit", "freeze": freeze or None}
    formats.log(act, f"Deposit from the freeze {freeze}" if freeze else "Deposit", logged)
    return made


def zipped(
    act: trail.Act, trial: str, freeze: str, progress: Progress = _unreported
) -> tuple[_Deposited, tuple[str, IO[bytes]]]:
    """With a name and a zip, which is deleted when closed."""
    with scratch_folder() as folder:
        made = make(act, trial, freeze, folder, progress)
        packed = TemporaryFile()  # noqa: SIM115 (the response closes it)
        with ZipFile(packed, "w") as archive:
            for file in sorted(folder.iterdir()):
                entry = ZipInfo(file.name, _FILE_TIME)
                entry.compress_type, entry.file_size = ZIP_DEFLATED, file.stat().st_size
                with file.open("rb") as source, archive.open(entry, "w") as target:
                    shutil.copyfileobj(source, target)
    packed.seek(0)
    return made, (f"uitn-deposit-{trial.lower()}.zip", packed)
