"""The steps of a history. Each goes through the real services, and may well be refused."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

from django.utils import timezone
from hypothesis import strategies as st

from tests import checks, imports, scans
from tests.histories import promises
from tests.histories.stepping import (
    Stepping,
    a_form,
    a_participant,
    a_second_entry,
    document_of,
    one_of,
    step,
    with_a_slip,
)
from tests.histories.world import FACTS, PAPERS, VISITOR
from uitn.audit.trail import Act
from uitn.checks.definitions import SEVERITIES
from uitn.closeout import bulk
from uitn.crf import catalogue
from uitn.crf.document import canonical_document
from uitn.crf.staff import Skill
from uitn.deposits import reviewing
from uitn.deposits.models import Decision
from uitn.jobs import queue
from uitn.jobs.worker import run_waiting
from uitn.leavers import handing_on
from uitn.monitoring import marking, sampling
from uitn.monitoring.models import Audit, Sample
from uitn.monitoring.visibility import IN_ORDER
from uitn.records import (
    actions,
    background,
    corrections,
    locking,
    not_done,
    participants,
    rechecking,
    signing,
    storage,
)
from uitn.records.models import FindingState, StoredFinding
from uitn.records.registering import register
from uitn.records.seals import Scope
from uitn.records.states import Closure, Status
from uitn.registry.models import Certification, Site, Staff
from uitn.review.double_entry import choosing, settling
from uitn.review.double_entry.comparison import Comparison, Ruling, Side
from uitn.review.double_entry.models import UNKEYED, UNSETTLED, State
from uitn.review.queries import threads
from uitn.review.queries.models import Query
from uitn.sources import attaching
from uitn.sources.models import SourceDocument
from uitn.study import rewording, setting

ANY = st.integers(0, 29)
KEYERS = st.sampled_from(["coordinator", "manager", "colleague", "deputy", "stranger"])
MANAGERS = st.sampled_from(["manager", "manager", "manager", "deputy", "coordinator"])
LEAVERS = st.sampled_from(["colleague", "coordinator", "deputy", "stranger"])
INITIALS = st.sampled_from([VISITOR, "J-D", "MAB", "KLT"])
CHECKS = [
    ("F13", "B4", "B4 > 10"),
    ("F206", "D.pads", "count(events, voided > 5) > 0"),
    ("F21", "B18", "not blank(F13.B4)"),
]
JOB_ENDS = ["done", "canceled", "handed on"]
SITE = st.sampled_from([0, 1])


class History(Stepping):
    # Keying

    @step(who=KEYERS, paper=st.sampled_from(list(PAPERS)), her=ANY, complete=st.booleans())
    def key(self, who, paper, her, complete):
        self.save(who, self.a_paper(paper, her), confirm=complete, complete=complete)

    @step(who=KEYERS, form=ANY, slip=ANY, confirm=st.booleans(), reopen=st.booleans())
    def edit(self, who, form, slip, confirm, reopen):
        self.save(who, with_a_slip(document_of(a_form(form)), slip), confirm=confirm, reopen=reopen)

    @step(who=KEYERS, form=ANY)
    def complete(self, who, form):
        actions.complete_form(self.act(who), a_form(form, Status.INCOMPLETE))

    @step(who=MANAGERS, finding=ANY)
    def confirm_or_waive(self, who, finding):
        found = StoredFinding.objects.filter(state=FindingState.OPEN).order_by("pk")
        actions.accept_finding(self.act(who), one_of((f for f in found if f.blocks), finding))

    @step(who=KEYERS, paper=st.sampled_from(list(PAPERS)), her=ANY)
    def import_a_form(self, who, paper, her):
        imports.store(self.user(who), [self.a_paper(paper, her)])

    @step(who=KEYERS, form=ANY, slip=ANY)
    def import_a_change(self, who, form, slip):
        imports.store(self.user(who), [with_a_slip(document_of(a_form(form)), slip)])

    @step(who=KEYERS, form=ANY, early=st.booleans(), shade=st.sampled_from(["red", "tan"]))
    def attach_a_scan(self, who, form, early, shade):
        record, content = a_form(form), scans.picture(color=shade)
        her, spec = record.participant, record.spec
        scans.attached(self.user(who), None if early else record, content, her, spec)

    @step(who=KEYERS, document=ANY)
    def withdraw_a_scan(self, who, document):
        attaching.withdraw(self.act(who), one_of(SourceDocument.objects.order_by("pk"), document))

    @step(who=KEYERS, her=ANY, facts=st.sampled_from(FACTS))
    def change_facts(self, who, her, facts):
        her = a_participant(her)
        participants.set_facts(self.act(who), her, replace(her.facts, **facts), confirmed=True)

    @step(who=KEYERS, her=ANY, form=ANY)
    def mark_not_done_or_expect_again(self, who, her, form):
        her = a_participant(her)
        spec = one_of(catalogue.forms_of(her.trial), form)
        marked = her.not_done.filter(form=spec.code, withdrawn_at=None).exists()
        (not_done.expect_again if marked else not_done.mark_not_done)(self.act(who), her, spec)

    @step(who=MANAGERS, ounces=st.sampled_from((4, 32)), days=st.sampled_from((1, 30)))
    def change_settings(self, who, ounces, days):
        setting.change_settings(self.act(who), {"largest_void": ounces, "screening_days": days})

    @step(who=MANAGERS, form=ANY, name=st.sampled_from(("First", "Second")))
    def reword(self, who, form, name):
        spec, edits = one_of(list(catalogue.forms.values()), form), {"A2": {"label": name}}
        version = rewording.next_version(spec, name, timezone.localdate(), edits)
        rewording.save_version(self.act(who), version)

    # Corrections

    @step(who=MANAGERS, form=ANY)
    def void(self, who, form):
        actions.void_form(self.act(who), a_form(form))

    @step(who=MANAGERS, form=ANY, her=ANY)
    def move(self, who, form, her):
        record = a_form(form)
        corrections.move_form(self.act(who), record, a_participant(her, trial=record.spec.trial))

    @step(who=MANAGERS, her=ANY, new=st.integers(1, 9))
    def correct_an_id(self, who, her, new):
        corrections.correct_study_id(self.act(who), a_participant(her), f"0100000{new}")

    @step(who=MANAGERS, her=ANY)
    def transfer(self, who, her):
        her = a_participant(her)
        (elsewhere,) = (site for site in self.world.sites if site != her.site)
        corrections.transfer(self.act(who), her, elsewhere)

    @step(who=MANAGERS, number=ANY, severity=st.sampled_from(SEVERITIES))
    def switch_on_or_change_a_check(self, who, number, severity):
        form, item, when = one_of(CHECKS, number)
        own = {"form": form, "item": item, "when": when, "message": "Look at it."}
        checks.switch_on(self.user(who), name=f"own-{number % 2}", severity=severity, **own)

    @step(who=MANAGERS, number=ANY)
    def retire_a_check(self, who, number):
        checks.retire(self.user(who), f"own-{number % 2}")

    # The registry

    def toggle_site(self, entry, site):
        register(self.act("admin"), entry, set(entry.sites.all()) ^ {self.world.sites[site]})

    @step(initials=INITIALS, site=SITE)
    def add_or_take_a_staff_members_site(self, initials, site):
        self.toggle_site(Staff.objects.get(pk=self.world.staff[initials].pk), site)

    @step(initials=INITIALS, site=SITE)
    def register_a_namesake(self, initials, site):
        person = Staff(initials=initials, name=f"Namesake {Staff.objects.count()}")
        register(self.act("admin"), person, [self.world.sites[site]])

    @step(initials=INITIALS, skill=st.sampled_from(Skill.values))
    def withdraw_or_restore_a_certification(self, initials, skill):
        held = Certification.objects.get(staff=self.world.staff[initials], skill=skill)
        held.withdrawn_from = None if held.withdrawn_from else date(2024, 1, 1)
        register(self.act("admin"), held)

    @step(initials=INITIALS, skill=st.sampled_from(Skill.values), end=st.sampled_from(JOB_ENDS))
    def change_a_certification_and_recheck_as_a_job(self, initials, skill, end):
        held = Certification.objects.get(staff=self.world.staff[initials], skill=skill)
        held.withdrawn_from = None if held.withdrawn_from else date(2024, 1, 1)
        register(self.act("admin"), held, recheck=False)
        rechecking.owe(rechecking.participants_touched_by(held.staff))
        job = queue.start(background._recheck_owed, self.user("admin"))
        if end == "canceled":
            queue.cancel(job)
            self.clock.shift(timedelta(minutes=11))  # until the schedule takes it up again
        elif end == "handed on":
            queue.hand_on(job)
        run_waiting()
        promises.the_trail_verifies()
        promises.nobody_is_wrongly_eligible(self.world)
        background._resume_rechecks()
        run_waiting()

    @step(who=LEAVERS)
    def deactivate_or_reactivate(self, who):
        account = self.user(who)
        account.is_active = not account.is_active
        register(self.act("admin"), account)
        if not account.is_active:
            work = handing_on.unfinished_work(account)
            chosen = {each.site.pk: each.takers[0] for each in work if each.takers}
            handing_on.hand_on(self.act("admin"), account, chosen)

    @step(initials=INITIALS)
    def set_or_clear_a_leaving_date(self, initials):
        staff = Staff.objects.get(pk=self.world.staff[initials].pk)
        staff.leaving_date = None if staff.leaving_date else date(2023, 12, 31)
        register(self.act("admin"), staff)

    @step(who=LEAVERS, site=SITE)
    def add_or_take_an_accounts_site(self, who, site):
        self.toggle_site(self.user(who), site)

    @step(who=KEYERS)
    def rename_an_account(self, who):
        account = self.user(who)
        account.username += "x"
        register(self.act("admin"), account)

    # Queries and double entry

    @step(who=MANAGERS, form=ANY)
    def query_an_item(self, who, form):
        threads.raise_query(self.act(who), a_form(form), "", "A1")

    @step(who=MANAGERS, finding=ANY)
    def query_a_finding(self, who, finding):
        found = StoredFinding.objects.exclude(state=FindingState.RESOLVED).order_by("pk")
        threads.query_findings(self.act(who), [one_of(found, finding).pk])

    @step(who=MANAGERS, her=ANY, topic=st.sampled_from(["F13", "F206", "F21", "randomized"]))
    def query_a_missing_form_or_a_fact(self, who, her, topic):
        threads.raise_about(self.act(who), a_participant(her), topic)

    @step(who=KEYERS, query=ANY, move=st.sampled_from(threads.REPLIES))
    def reply(self, who, query, move):
        threads.reply(self.act(who), one_of(Query.objects.order_by("pk"), query), move)

    @step(percent=st.sampled_from([100, 0]))
    def draw_every_form_or_none(self, percent):
        choosing.set_shares(self.act("manager"), dict.fromkeys(catalogue.forms, percent))

    @step(form=ANY, keyer=LEAVERS)
    def choose_for_a_second_entry(self, form, keyer):
        record = a_form(form, Status.COMPLETE, Status.SIGNED)
        choosing.choose(self.act("manager"), record, self.user(keyer))

    @step(entry=ANY, keyer=LEAVERS)
    def name_a_keyer(self, entry, keyer):
        choosing.name_keyer(self.act("manager"), a_second_entry(entry, *UNKEYED), self.user(keyer))

    @step(entry=ANY, slip=ANY)
    def key_again(self, entry, slip):
        entry = a_second_entry(entry, State.WAITING)
        paper = canonical_document(entry.record.form, storage.load(entry.record))
        settling.key_again(Act(entry.keyer), entry, with_a_slip(paper, slip))

    @step(who=MANAGERS, entry=ANY, side=st.sampled_from([Side.SECOND, Side.FIRST]))
    def settle(self, who, entry, side):
        entry = a_second_entry(entry, State.DIFFERING)
        rulings = dict.fromkeys(Comparison(entry).differences, Ruling(side))
        settling.settle(self.act(who), entry, rulings, reopen=True)

    @step(who=MANAGERS, entry=ANY)
    def cancel_a_second_entry(self, who, entry):
        choosing.cancel(self.act(who), a_second_entry(entry, *UNSETTLED))

    @step(who=MANAGERS, text=st.sampled_from(["Fever", "Seen 03/04/2003"]), keep=st.booleans())
    def review_a_text(self, who, text, keep):
        reviewing.decide(self.act(who), text, Decision.KEEP if keep else Decision.DROP)

    # The source audit

    @step(seed=ANY)
    def draw_a_sample(self, seed):
        sampling.draw(self.act("monitor"), Sample(site=self.world.site, size=3, seed=seed))

    @step(form=ANY, value=ANY, agrees=st.booleans())
    def audit_a_form(self, form, value, agrees):
        audit = one_of(Audit.objects.order_by(*IN_ORDER), form)
        record = audit.record
        differing = {} if agrees else {one_of(marking.targets_of(storage.load(record)), value): ""}
        marking.mark(self.act("monitor"), record, differing, record.version, audit.marks)

    # Signatures and locks

    @step(form=ANY)
    def sign(self, form):
        record = a_form(form, Status.COMPLETE)
        signing.sign_form(self.act("investigator"), record, record.version)

    @step(who=MANAGERS, form=ANY)
    def lock_a_form(self, who, form):
        locking.lock_form(self.act(who), a_form(form, Status.COMPLETE, Status.SIGNED))

    @step(who=MANAGERS, form=ANY)
    def unlock_a_form(self, who, form):
        locking.unlock_form(self.act(who), a_form(form, Status.LOCKED))

    @step(who=MANAGERS, her=ANY)
    def lock_a_participant_or_the_study(self, who, her):
        locking.lock(self.act(who), None if her % 6 == 5 else a_participant(her))

    @step(who=MANAGERS, lock=ANY)
    def lift_a_lock(self, who, lock):
        lock = one_of(locking.Lock.objects.order_by("pk"), lock)
        if lock.participant:
            locking.unlock(self.act(who), lock.participant)
        else:
            locking.set_closure(self.act(who), lock.scope, Closure.OPEN)

    @step(
        who=MANAGERS, site=ANY, trial=st.sampled_from(["", "SISTEr", "BE-DRI"]), soft=st.booleans()
    )
    def close_a_scope(self, who, site, trial, soft):
        scope = Scope([*Site.objects.all()[:2], None][site % 3], trial)
        locking.set_closure(self.act(who), scope, Closure.SOFT if soft else Closure.LOCKED)

    @step(her=ANY, sign=st.booleans())
    def sign_or_lock_her_forms(self, her, sign):
        shown = dict(a_participant(her).records.order_by("created_at").values_list("pk", "version"))
        if sign:
            bulk.sign_forms(self.act("investigator"), shown)
        else:
            bulk.lock_forms(self.act("manager"), shown)

    # Time

    @step(days=st.sampled_from([1, 2, 30, 100]))
    def let_days_pass(self, days):
        """To just after a local midnight. The day's first requests then run its rechecks."""
        day = timezone.localdate() + timedelta(days)
        self.clock.move_to(timezone.make_aware(datetime.combine(day, time(0, 1))).timestamp())
        while rechecking.recheck_outdated():
            pass
