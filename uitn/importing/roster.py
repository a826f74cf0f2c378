"""What an import would do to sites, staff and their certifications. It removes none of them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError

from uitn.audit.trail import Act
from uitn.crf import kinds
from uitn.crf.characters import plain_words
from uitn.crf.dates import show_date
from uitn.crf.document import read_id
from uitn.crf.rules import counted
from uitn.crf.staff import Skill
from uitn.crf.texts import read_initials, read_text
from uitn.crf.unreadable import Unreadable
from uitn.importing.lines import Line
from uitn.importing.participants import read_site
from uitn.importing.sources import Incoming
from uitn.records import arrivals, rechecking, registering
from uitn.records.errors import Declined
from uitn.records.uncovering import forms_uncovered
from uitn.registry import doubts
from uitn.registry.models import Account, Certification, Site, Staff
from uitn.registry.roles import Right

Shown = dict[str, tuple[str, str]]
_CHANGED_MEANWHILE = "Somebody has just changed this in the registry."


def read_uuid(text: str) -> UUID:
    if not (found := read_id(text)):
        raise Unreadable("is not a permanent id. Give it as exported, or leave it blank.")
    return UUID(found)


def _skill(text: str) -> str:
    for skill in Skill:
        if plain_words(text).casefold() in (skill.value, skill.label.casefold()):
            return skill.value
    raise Unreadable(f"is not a certification: {', '.join(Skill.values)}.")


_PERSON: dict[str, Callable[[str], Any]] = {
    "name": read_text,
    "initials": read_initials,
    "leaving_date": kinds.DATE.read,
}
_DAYS = ("first_day", "last_day", "withdrawn_from")
_PERIOD: dict[str, Callable[[str], Any]] = {"skill": _skill} | dict.fromkeys(_DAYS, kinds.DATE.read)


def _described(staff: Staff, sites: Sequence[Site], held: Sequence[Certification]) -> Shown:
    shown = {
        "name": ("Name", staff.name),
        "initials": ("Initials", staff.initials),
        "sites": ("Sites", ", ".join(sorted(site.code for site in sites))),
        "leaving_date": ("Leaving date", show_date(left) if (left := staff.leaving_date) else ""),
    }
    for each in held:
        days = zip(("from", "to", "withdrawn from"), _DAYS, strict=True)
        span = [f"{word} {show_date(day)}" for word, name in days if (day := getattr(each, name))]
        shown[str(each.pk)] = ("Certification", ", ".join([each.get_skill_display(), *span]))
    return shown


def _as_stored(staff: Staff | None) -> Shown:
    if staff is None:
        return {}
    return _described(staff, list(staff.sites.all()), list(staff.certifications.all()))


def _validate(line: Line, incoming: Incoming, entry: Site | Staff | Certification) -> None:
    try:
        entry.clean_fields(exclude=["staff"])
    except ValidationError as cause:
        for key, messages in cause.message_dict.items():
            line.refuse(f"{key}: {' '.join(messages)}", incoming.place_of(key))


class Roster:
    """`sites` and `staff_ids` are as they will be, once the planned lines are stored."""

    def __init__(self, user: Account, move: str) -> None:
        self.user, self.move = user, move
        self.sites = {site.code: site for site in Site.objects.all()}
        self.stored = {s.pk: s for s in Staff.objects.prefetch_related("sites", "certifications")}
        self.by_name: dict[tuple[str, str], list[Staff]] = defaultdict(list)
        for staff in self.stored.values():
            self.by_name[doubts.name_key(staff.name), staff.initials].append(staff)
        self._known = dict(self.stored)  # with those who are planned
        self.staff_ids = {str(pk) for pk in self.stored}
        self.period_ids = set(Certification.objects.values_list("pk", flat=True))
        self.seen: dict[object, Line] = {}

    def _admit(self, line: Line, store: Callable[[Act, Right], None], *, new: bool) -> bool:
        """The registry is the administrator's, but a data manager moves a whole study in."""
        moved_in = new and bool(self.move)
        if not moved_in and not self.user.may(Right.ADMINISTER):
            state = "is not in the registry" if new else "differs from the registry"
            line.refuse(f"This {state}, which only an administrator may change.")
            return False

        def write(act: Act) -> None:
            if moved_in:
                arrivals.begin(act, self.move)
            store(act, Right.MANAGE if moved_in else Right.ADMINISTER)

        line.plan(write, new=new)
        return True

    def _once(self, line: Line, key: object) -> None:
        if (first := self.seen.setdefault(key, line)) is not line:
            first.refuse(f"This is given again at {line.place}. Keep one.")
            line.refuse(f"This is also given at {first.place}. Keep one.")

    def site(self, incoming: Incoming) -> Line:
        line, values = Line.of("Site", incoming), incoming.values
        line.refuse_unknown(incoming, values, {"code", "name"})
        code = line.read(incoming, "code", read_text, values.get("code")) or ""
        stored = self.sites.get(code)
        site = copy(stored) or Site(code=code)
        if "name" in values:
            site.name = line.read(incoming, "name", read_text, values["name"]) or ""
        line.subject = f"Site {code[:20]}"
        _validate(line, incoming, site)
        self._once(line, code)
        was = stored.name if stored else None
        if line.refused or site.name == was:
            return line
        if stored:
            line.compare(incoming, {"name": ("Name", stored.name)}, {"name": ("Name", site.name)})

        def store(act: Act, right: Right) -> None:
            if Site.objects.filter(code=code).values_list("name", flat=True).first() != was:
                raise Declined(_CHANGED_MEANWHILE)
            registering.register(act, site, right=right)

        if self._admit(line, store, new=stored is None):
            self.sites[code] = site
        return line

    def staff(self, incoming: Incoming) -> Line:
        line, values = Line.of("Staff member", incoming), incoming.values
        line.refuse_unknown(incoming, values, {"id", *_PERSON, "sites", "certifications"})
        pk = line.read(incoming, "id", read_uuid, values.get("id"))
        given = {k: line.read(incoming, k, _PERSON[k], values[k]) for k in _PERSON if k in values}
        if line.refused:
            return line
        stored = self._match(line, pk, given.get("name") or "", given.get("initials") or "")
        staff = copy(stored) or Staff(**({"id": pk} if pk else {}))
        for key, value in given.items():
            setattr(staff, key, value if key == "leaving_date" else value or "")
        if stored and plain_words(stored.name) == plain_words(staff.name):
            staff.name = stored.name  # A difference that nobody can see is no change.
        line.subject = f"Staff member {staff}"
        _validate(line, incoming, staff)
        person = doubts.name_key(staff.name), staff.initials
        self._once(line, staff.pk if stored or pk else person)
        sites = self._sites_of(line, incoming, stored)
        held = self._periods(line, incoming, staff, stored)
        old = _as_stored(stored)
        if line.refused or (new := old | _described(staff, sites, held)) == old:
            return line
        line.compare(incoming, old, new)
        line.needs_reason = any(str(p.pk) in old and old[str(p.pk)] != new[str(p.pk)] for p in held)
        line.needs_reason |= bool(stored and stored.leaving_date not in (None, staff.leaving_date))
        codes = [site.code for site in sites]
        if stored:
            _note_losses(line, stored, staff, codes, held)
        if not self.move:  # A study moves as it is.
            self._question(line, staff, stored, held)

        def store(act: Act, right: Right) -> None:
            others = () if stored or self.move else doubts.namesakes(staff, Staff.objects.all())
            if any(each.pk not in self._known for each in others):
                raise Declined(_CHANGED_MEANWHILE)
            _store_staff(staff, codes, held, old, act, right)

        if not line.refused and self._admit(line, store, new=stored is None):
            self.staff_ids.add(str(staff.pk))
            self._known[staff.pk] = staff
        return line

    def _question(
        self, line: Line, staff: Staff, stored: Staff | None, held: list[Certification]
    ) -> None:
        before = list(stored.certifications.all()) if stored else []
        after = {each.pk: each for each in (*before, *held)}.values()
        for period in held:
            if period._state.adding and sum(_terms(each) == _terms(period) for each in after) > 1:
                line.refuse(
                    f"The {period.get_skill_display()} certification from"
                    f" {show_date(period.first_day)} would be stored twice. Keep one."
                )
                return
        renamed = stored is None or stored.name != staff.name
        doubted = doubts.about_staff(staff, self._known.values()) if renamed else []
        doubted += doubts.about_leaving(staff.leaving_date, after)
        for doubt in doubted + doubts.about_certifications(before, held):
            line.warn(doubt)

    def _match(self, line: Line, pk: UUID | None, name: str, initials: str) -> Staff | None:
        if pk in self.stored:
            return self.stored[pk]
        namesakes = self.by_name.get((doubts.name_key(name), initials), [])
        if len(namesakes) > 1 or (namesakes and pk and not self.move):
            line.refuse("It is not clear who this is: the registry has a namesake. Give her id.")
        return namesakes[0] if namesakes and not pk else None

    def _sites_of(self, line: Line, incoming: Incoming, stored: Staff | None) -> list[Site]:
        if stored and "sites" not in incoming.values:
            return list(stored.sites.all())
        codes = incoming.values.get("sites") or []
        if not isinstance(codes, list) or not (codes or stored or self.move):
            line.refuse("sites: give the codes of her sites.", incoming.place_of("sites"))
            return []
        read = (line.read(incoming, "sites", partial(read_site, self.sites), c) for c in codes)
        return list({site.code: site for site in read if site}.values())

    def _periods(
        self, line: Line, incoming: Incoming, staff: Staff, stored: Staff | None
    ) -> list[Certification]:
        rows = incoming.values.get("certifications") or []
        if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
            line.refuse("certifications: this must be a list of periods.")
            return []
        free = list(stored.certifications.all()) if stored else []
        held = []
        for number, row in enumerate(rows, 1):
            line.refuse_unknown(incoming, row, {"id", *_PERIOD})
            at = f"certifications.{number}."
            pk = line.read(incoming, f"{at}id", read_uuid, row.get("id"))
            given = {
                k: line.read(incoming, at + k, _PERIOD[k], row[k]) for k in _PERIOD if k in row
            }
            start = (given.get("skill"), given.get("first_day"))
            same = [p for p in free if (p.pk == pk if pk else (p.skill, p.first_day) == start)]
            if same:
                free.remove(same[0])
            elif pk in self.period_ids:
                line.refuse(
                    "This id is that of another certification.", incoming.place_of(at + "id")
                )
            period = copy(same[0]) if same else Certification(**({"id": pk} if pk else {}))
            self.period_ids.add(period.pk)
            period.staff = staff
            for key, value in given.items():
                setattr(period, key, value)
            if not line.refused and (fault := _period_fault(period)):
                line.refuse(fault, incoming.place_of(f"{at}first_day"))
            held.append(period)
        return held


def _note_losses(
    line: Line, stored: Staff, staff: Staff, codes: list[str], held: list[Certification]
) -> None:
    """What a blank cell takes from a stored staff member, and what a withdrawal touches."""
    # The preview shows all her sites as one value, and each certification as one.
    line.erased = sum(site.code not in codes for site in stored.sites.all())
    before = {each.pk: each for each in stored.certifications.all()}
    line.erased += bool(stored.leaving_date and not staff.leaving_date)
    withdraws, changes = False, staff.leaving_date != stored.leaving_date
    for period in held:
        if (was := before.get(period.pk)) is None:
            continue
        line.erased += sum(bool(getattr(was, day)) and not getattr(period, day) for day in _DAYS)
        withdraws |= period.withdrawn_from not in (None, was.withdrawn_from)
        changes |= _terms(period) != _terms(was)
    count = forms_uncovered(staff, held) if changes else 0
    if count or withdraws:
        line.note(
            f"This {'withdrawal' if withdraws else 'change'} affects {counted(count, 'form')}."
        )


def _terms(period: Certification) -> list[object]:
    return [getattr(period, name) for name in _PERIOD]


def _period_fault(period: Certification) -> str:
    if not period.skill or not period.first_day:
        return "A certification needs its skill and its first day."
    if period.last_day and period.last_day < period.first_day:
        return "A certification's last day cannot be before its first."
    return ""


def _store_staff(
    staff: Staff, codes: list[str], held: list[Certification], seen: Shown, act: Act, right: Right
) -> None:
    sites = list(Site.objects.filter(code__in=codes))
    if _as_stored(Staff.objects.filter(pk=staff.pk).first()) != seen or len(sites) < len(codes):
        raise Declined(_CHANGED_MEANWHILE)
    registering.register(act, staff, sites, recheck=False, right=right)
    for period in held:
        registering.register(act, period, recheck=False, right=right)
    rechecking.owe(rechecking.participants_touched_by(staff))
