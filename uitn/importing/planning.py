"""The preview: what an import would do. It writes nothing and takes no lock."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import date
from graphlib import CycleError, TopologicalSorter

from django.core.exceptions import PermissionDenied

from uitn.crf import catalogue, kinds
from uitn.crf.catalogue import FormSpec
from uitn.crf.document import read_id
from uitn.crf.texts import read_study_id
from uitn.importing import participants, study_checks
from uitn.importing.forms import FormPlanner
from uitn.importing.lines import Line, Outcome, file_order
from uitn.importing.moving import Move
from uitn.importing.moving_locks import plan_locks
from uitn.importing.moving_setup import plan_setup
from uitn.importing.roster import Roster, read_uuid
from uitn.importing.sources import Fault, Incoming, Sources
from uitn.records import arrivals, visibility
from uitn.records.casebook import Casebook
from uitn.records.errors import Declined
from uitn.records.seals import lock_around, lock_over
from uitn.registry.models import Account, Participant
from uitn.registry.roles import Right

Progress = Callable[[str, int], None]
# A file that is wrong throughout would otherwise fill the memory with messages.
_MOST_FAULTS, _THEN_FOR_EACH_FORM = 10_000, 5


def no_progress(what: str, count: int) -> None:
    pass


def may_import(user: Account) -> bool:
    return user.may(Right.KEY) or user.may(Right.ADMINISTER)


def require_importer(user: Account) -> None:
    if not may_import(user):
        raise PermissionDenied("Your account may not import.")


@dataclass
class Plan:
    lines: list[Line] = field(default_factory=list)  # in the order in which they are stored
    faults: list[Fault] = field(default_factory=list)  # With any of these, nothing is stored.
    notes: list[Fault] = field(default_factory=list)
    moves_study: bool = False

    @property
    def counts(self) -> dict[str, int]:
        found = Counter(line.outcome for line in self.lines)
        return {outcome.value: found[outcome] for outcome in Outcome}

    @property
    def needs_reason(self) -> bool:
        return any(line.needs_reason for line in self.lines)

    @property
    def erased(self) -> int:
        return sum(line.erased for line in self.lines)

    @property
    def in_file_order(self) -> list[Line]:
        return sorted(self.lines, key=lambda line: file_order(line.place))


@dataclass
class _Dossier:
    """All that the files hold of one participant."""

    own: tuple[Line, Incoming] | None = None
    forms: list[tuple[Line, FormSpec, Incoming]] = field(default_factory=list)

    def refuse(self, own: str, forms: str) -> None:
        if self.own and own:
            self.own[0].refuse(own)
        for line, _, _ in self.forms:
            line.refuse(forms)


def plan(
    user: Account, sources: Sources, *, complete: bool = False, progress: Progress = no_progress
) -> Plan:
    require_importer(user)
    return _Planner(user, sources, complete).run(progress)


class _Planner:
    def __init__(self, user: Account, sources: Sources, complete: bool) -> None:
        self.user, self.sources, self.complete = user, sources, complete
        study = sources.study or {}
        export_id = read_id(study.get("id"))
        moves = bool(export_id) and user.may(Right.MANAGE) and arrivals.open_to(export_id)
        self.plan = Plan([], list(sources.faults), list(sources.notes), moves)
        self.roster = Roster(user, export_id if moves else "")
        self.move = Move(export_id, study, self.roster.staff_ids) if moves else None
        self.dossiers: dict[str, _Dossier] = defaultdict(_Dossier)
        self.planned: set[str] = set()
        self.any_closed = visibility.visible_scope_locks(user).exists()

    def run(self, progress: Progress) -> Plan:
        sources, lines = self.sources, self.plan.lines
        lines += plan_setup(sources.study or {}) if self.move else ()
        lines += map(self.roster.site, sources.sites)
        lines += map(self.roster.staff, sources.staff)
        # A study's confirmations need its checks; other forms are stored as they were previewed.
        checks = study_checks.plan(self.user, sources.checks, moving=bool(self.move))
        lines += checks if self.move else []
        lines += self._sort_participants()
        lines += self._sort_forms()
        faults = 0
        for study_id in self._in_order():
            dossier = self.dossiers[study_id]
            self._plan_dossier(study_id, dossier)
            lines += [dossier.own[0]] if dossier.own else []
            lines += [line for line, _, _ in dossier.forms]
            for line, _, _ in dossier.forms:
                faults += len(line.faults)
                if faults > _MOST_FAULTS:
                    line.abridge(_THEN_FOR_EACH_FORM)
            progress("participants", 1)
        lines += [] if self.move else checks
        lines += plan_locks(sources.study or {}, self.roster.sites) if self.move else ()
        return self.plan

    def _sort_participants(self) -> Iterator[Line]:
        """Each into her dossier. Yields the lines that belong in none."""
        for incoming in self.sources.participants:
            line = Line.of("Participant", incoming)
            if not (study_id := _study_id(line, incoming, "study_id", None)):
                yield line
                continue
            line.subject = f"Participant {study_id}"
            if first := self.dossiers[study_id].own:
                first[0].refuse(f"The participant is given again at {line.place}. Keep one.")
                yield line.refuse(f"The participant is also given at {first[0].place}. Keep one.")
            else:
                self.dossiers[study_id].own = line, incoming

    def _sort_forms(self) -> Iterator[Line]:
        holders: dict[object, tuple[str, Line]] = {}
        for incoming in self.sources.forms:
            spec, given = catalogue.find(incoming.values.get("form")), incoming.values.get("record")
            about = given if isinstance(given, dict) else {}
            line = Line.of(spec.code if spec else "Form", incoming)
            if spec is None:
                yield line if line.refused else line.refuse("It names no known form.")
                continue
            key = next(i.key for i in spec.layout().root.items if i.kind is kinds.STUDY_ID)
            if not (study_id := _study_id(line, incoming, key, about)):
                yield line
                continue
            line.subject = f"{spec.code} of {study_id}"
            if pk := line.read(incoming, "form_id", read_uuid, about.get("id")):
                holder, first = holders.setdefault(pk, (study_id, line))
                if first is not line and (self.move or holder != study_id):
                    line.refuse(f"Its id is also that of the form at {first.place}.")
            self.dossiers[study_id].forms.append((line, spec, incoming))

    def _in_order(self) -> list[str]:
        """As given, but for someone screened before, who follows her earlier self."""
        order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(self.dossiers, ()))
        for study_id, dossier in self.dossiers.items():
            earlier = dossier.own and dossier.own[1].values.get(participants.EARLIER)
            if isinstance(earlier, str) and earlier in self.dossiers:
                order.add(study_id, earlier)
        try:
            return list(order.static_order())
        except CycleError:
            return list(self.dossiers)  # The first of the circle is then refused.

    def _plan_dossier(self, study_id: str, dossier: _Dossier) -> None:
        if not self.user.may(Right.KEY):
            said = f"Your account may not {Right.KEY.words}."
            return dossier.refuse(said, said)
        her = Participant.objects.select_related("site").filter(study_id=study_id).first()
        found = lock_over(her)
        lock = found.refusal if found else ""
        unknown = f"No participant {study_id} is enrolled at your sites."
        if her and not self.user.may(Right.KEY, her.site_id):
            return dossier.refuse(f"{study_id} is enrolled at a site that is not yours.", unknown)
        if her:
            casebook, randomized = Casebook(her), her.randomized
            if dossier.own:
                participants.plan_change(*dossier.own, casebook, self.user, lock)
            return self._plan_forms(dossier, casebook, lock, randomized)
        if dossier.own is None or lock:
            return dossier.refuse(lock, lock or f"{unknown} Enroll or import her first.")
        return self._plan_newcomer(study_id, dossier, *dossier.own)

    def _plan_newcomer(self, study_id: str, dossier: _Dossier, line: Line, own: Incoming) -> None:
        new = participants.newcomer(line, own, study_id, self.user, self.roster.sites, self.planned)
        if new is None:
            dossier.refuse("", f"{study_id} is not enrolled, and is refused at {line.place}.")
        elif self.any_closed and (lock := lock_around(new[0].site_id, new[0].trial)):
            dossier.refuse(lock.refusal, lock.refusal)
        elif self.move:
            self.move.plan(line, own, new, dossier.forms)
        else:
            participants.plan_enrolment(line, *new)
            self._plan_forms(dossier, Casebook(new[0]), "", None)
        if not line.refused:
            self.planned.add(study_id)

    def _plan_forms(
        self, dossier: _Dossier, casebook: Casebook, lock: str, randomized: date | None
    ) -> None:
        """`randomized` is her date as it is stored, before the import."""
        her, planner = casebook.participant, FormPlanner(self.user, casebook, lock, self.complete)
        for line, spec, incoming in dossier.forms:
            try:
                if her.pk:
                    visibility.require_sight(self.user, her, spec.code)
                if not line.refused:
                    planner.plan(line, spec, incoming)
            except Declined as cause:
                line.refuse(str(cause))
        if dossier.own and her.randomized not in (None, randomized):
            # A form given twice with other values is refused after it has joined the casebook.
            doubled = {pk for pk, line in planner.claimed.items() if line.refused}
            casebook.forms = [
                form
                for form in casebook.forms
                if not (form.record.pk in doubled and form.record._state.adding)
            ]
            participants.plan_randomization(*dossier.own, casebook, [f[0] for f in dossier.forms])


def _study_id(line: Line, incoming: Incoming, key: str, about: dict[str, object] | None) -> str:
    """From its item. An export also says whose a form is, which counts if that is blank or void."""
    typed, known = incoming.values.get(key), (about or {}).get("study_id")
    if known and (typed in (None, "") or (about or {}).get("status") == "voided"):
        typed = known
    study_id: str = line.read(incoming, key, read_study_id, typed) or ""
    if not study_id and not line.refused:
        line.refuse(f"{key}: the study ID is blank.", incoming.place_of(key))
    return study_id
