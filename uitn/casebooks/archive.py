"""A site's archive: all of its records as files, with an index that opens with no server."""

import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

from django.db.models import Q
from django.template.loader import render_to_string
from django.utils import timezone

from uitn.audit import trail
from uitn.casebooks.papers import LETTER
from uitn.crf.rules import counted
from uitn.diary.change import HIDE_CHANGE
from uitn.exporting import codebook, formats, manifest
from uitn.exporting.scratch import scratch_folder
from uitn.exporting.selection import Selection
from uitn.jobs.declaring import Progress
from uitn.pages.audit.entries import HEADINGS, shown
from uitn.records import kept_files, study_settings
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.visibility import hidden_records, visible_entries, visible_records
from uitn.registry.models import Account, Participant, Site, Staff
from uitn.registry.roles import Right
from uitn.sources.visibility import visible_documents
from uitn.web.spreadsheet import csv_chunks

RIGHT = Right.SEE_SOURCES  # since it holds them
_AT_ONCE = 50  # participants, or entries of the trail
_STAFF_HEADINGS = (
    *("Initials", "Name", "Leaving date"),
    *("Certification", "First day", "Last day", "Withdrawn from"),
)


def _unheard(doing: str, done: int = 0, total: int = 0) -> None:
    """For a caller that shows no progress."""


def _write_csv(path: Path, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(csv_chunks(headings, rows))


def _copied(digest: str, folder: Path, path: str) -> str:
    """That path, or nothing if the kept file is missing or damaged."""
    if kept_files.flaw(digest):
        return ""
    (folder / path).parent.mkdir(parents=True, exist_ok=True)
    with kept_files.opened(digest) as kept, (folder / path).open("wb") as copy:
        shutil.copyfileobj(kept, copy)
    return path


@dataclass(frozen=True, slots=True)
class _Source:
    name: str
    upload: str  # The index does not link to it, since an upload may hold a script.
    pages: list[str]


@dataclass(frozen=True, slots=True)
class _Listed:
    """A participant's line of the index."""

    study_id: str
    trial: str
    forms: str
    documents: list[_Source]


@dataclass
class Archive:
    user: Account | None  # None at the command line, which reaches the whole study
    site: Site
    trial: str = ""
    paper: str = LETTER
    progress: Progress = _unheard
    _listed: list[_Listed] = field(default_factory=list, init=False)

    @cached_property
    def selection(self) -> Selection:
        return Selection(
            self.user,
            trials=[self.trial] if self.trial else [],
            sites=[self.site.code],
            progress=lambda what, _: self.progress(f"Writing the table {what}"),
        )

    @cached_property
    def _reader(self) -> Account:
        """The command reads as would a data manager who has nothing to key blind."""
        return self.user or Account(pk=0, is_data_manager=True)

    @property
    def title(self) -> str:
        return f"Archive of site {self.site.code}" + (f", {self.trial}" if self.trial else "")

    @property
    def outcome(self) -> str:
        """Once it is written."""
        paths = [each.upload for her in self._listed for each in her.documents]
        lost = paths.count("")
        said = (
            f"The archive holds {counted(len(self._listed), 'casebook')} and"
            f" {counted(len(paths) - lost, 'source document')}."
        )
        lacks = f" It lacks {counted(lost, 'source document')} whose file is missing or damaged."
        return said + (f"{lacks} The index says which." if lost else "")

    def require_whole(self) -> None:
        """An archive is kept as the site's record, so none is made with forms left out."""
        self._reader.require(RIGHT, self.site.pk)
        hidden = hidden_records(self._reader).filter(participant__in=self.selection.participants())
        if hidden.exists():
            raise Declined(
                "A form of this site is hidden from you until you finish your second entry, so"
                " your archive would lack it. Finish that first, or ask a colleague to make it."
            )

    def _documents(
        self, her: Participant, forms: Sequence[Record], folder: Path
    ) -> Iterator[_Source]:
        """Not the withdrawn ones, which may show a name."""
        hers = Q(record__in=forms) | Q(waiting_under=her)  # Each has an index.
        for each in visible_documents(self._reader).filter(hers, withdrawn_at=None).order_by("id"):
            stem = f"sources/{her.study_id}/{each.form}-document-{each.pk}"
            upload = _copied(each.digest, folder, f"{stem}.{each.format.lower()}")
            pages = [
                _copied(p.digest, folder, f"{stem}-page-{p.number}.jpg") for p in each.pages.all()
            ]
            yield _Source(f"{each} ({each.form})", upload, pages)

    def _write_casebooks(self, folder: Path) -> None:
        from uitn.casebooks.casebook import write_casebook

        # It is the site's staff who will read it, whoever makes it.
        with_change = not HIDE_CHANGE.of(study_settings.stored())
        people = self.selection.participants().select_related("site", "standing")
        total = people.count()
        (folder / "casebooks").mkdir()
        for done, her in enumerate(people.order_by("study_id").iterator(_AT_ONCE)):
            self.progress("Writing casebooks", done, total)
            file = folder / "casebooks" / f"{her.study_id}.pdf"
            held = write_casebook(
                self._reader, her, file, paper=self.paper, with_change=with_change
            )
            forms = ", ".join(f"{each.form} {each.status}" for each in held)
            self._listed.append(
                _Listed(her.study_id, her.trial, forms, [*self._documents(her, held, folder)])
            )

    def _write_forms(self, folder: Path) -> None:
        from uitn.casebooks.blank_forms import write_form

        folder.mkdir()
        for spec in self.selection.specs:
            write_form(
                spec, folder / f"{spec.slug}-annotated.pdf", annotated=True, paper=self.paper
            )

    def _trail(self) -> Iterator[Sequence[object]]:
        people = self.selection.participants().values("pk")
        forms = visible_records(self._reader).filter(participant__in=people).values("pk")
        ours = Q(record_pk__in=forms) | Q(record_pk__isnull=True, participant_pk__in=people)
        entries = visible_entries(self._reader).filter(ours).order_by("id").iterator(_AT_ONCE)
        while batch := list(islice(entries, _AT_ONCE)):
            self.progress("Writing the audit trail")
            for each in shown(self._reader, batch, ()):
                yield from each.for_file()

    def _certifications(self) -> Iterator[Sequence[Any]]:
        """Of the site's staff, and of anyone else whom its forms name."""
        forms = visible_records(self._reader).filter(participant__in=self.selection.participants())
        named = Q(pk__in=forms.values("attributions__staff")) | Q(sites=self.site)
        for staff in Staff.objects.filter(named).distinct().prefetch_related("certifications"):
            held: list[tuple[Any, ...]] = [
                (each.get_skill_display(), each.first_day, each.last_day, each.withdrawn_from)
                for each in staff.certifications.all()
            ]
            for each in held or [("", None, None, None)]:
                yield staff.initials, staff.name, staff.leaving_date, *each

    def write(self, folder: Path, via: str) -> None:
        """Write one snapshot into an empty folder, and log it. Hand nothing over if this raises."""
        selection = self.selection
        with trail.snapshot():
            self.require_whole()
            head, staff = trail.head(), list(self._certifications())
            self._write_casebooks(folder)
            (folder / "data").mkdir()
            _, logged = formats.write(selection, "csv", folder / "data")
            self._write_forms(folder / "forms")
            _write_csv(folder / "trail.csv", HEADINGS, self._trail())
            _write_csv(folder / "certifications.csv", _STAFF_HEADINGS, staff)
            context = {
                "archive": self,
                "styles": codebook.styles(),
                "head": head,
                "listed": self._listed,
                "staff": staff,
                "staff_headings": _STAFF_HEADINGS,
            }
            (folder / "index.html").write_text(
                render_to_string("casebooks/index.html", context), encoding="utf-8"
            )
            filters = selection.described()
        manifest.write(folder, kind="archive", at=selection.at, head=head, filters=filters)
        with trail.writing():
            formats.log(trail.Act(self.user, via=via), self.title, logged | {"format": "archive"})

    def zipped(self, via: str) -> tuple[str, IO[bytes]]:
        """A name for it, and the zip, which is deleted when closed."""
        with scratch_folder() as folder:
            self.write(folder, via)
            packed = TemporaryFile()  # noqa: SIM115 (the caller closes it)
            with ZipFile(packed, "w", ZIP_DEFLATED, compresslevel=3) as zipped:
                for file in sorted(filter(Path.is_file, folder.rglob("*"))):
                    zipped.write(file, file.relative_to(folder))
        packed.seek(0)
        stamp = f"{timezone.localtime(self.selection.at):%Y%m%d-%H%M%S}"
        return "-".join(
            filter(None, ("uitn-archive", self.site.code, self.trial, stamp))
        ) + ".zip", packed
