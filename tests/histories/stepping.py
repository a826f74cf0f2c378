"""How a history begins and ends, picks what to act on, and checks each step."""

from contextlib import ExitStack, suppress
from dataclasses import replace
from datetime import timedelta
from functools import wraps

import time_machine
from django.core.exceptions import PermissionDenied
from django.db import transaction
from hypothesis import event
from hypothesis.stateful import RuleBasedStateMachine, rule

from tests import freezes
from tests.documents import changed
from tests.histories import promises
from tests.histories.open_work import open_work_can_be_reached
from tests.histories.world import PAPERS, SLIPS, START
from tests.programs import Program
from tests.study import every_row
from uitn.audit.trail import Act
from uitn.crf import catalogue
from uitn.records import (
    storage,
)
from uitn.records.errors import Declined
from uitn.records.models import Record
from uitn.records.proposals import stored_document
from uitn.records.states import Status
from uitn.registry.models import Account, Participant
from uitn.review.double_entry.models import SecondEntry

_MISFIT = 29  # This one choice in thirty takes a form whose status does not suit the step.


class NothingToActOn(Exception):
    pass


def one_of(choices, number):
    choices = list(choices)
    if not choices:
        raise NothingToActOn
    return choices[number % len(choices)]


def a_participant(number, **lookups):
    return one_of(Participant.objects.filter(**lookups).order_by("pk"), number)


def a_form(number, *statuses):
    forms = Record.objects.order_by("created_at", "participant", "form")
    suited = forms.filter(status__in=statuses) if statuses else forms.exclude(status=Status.VOIDED)
    return one_of(forms if number == _MISFIT else suited, number)


def a_second_entry(number, *states):
    return one_of(SecondEntry.objects.filter(state__in=states).order_by("pk"), number)


def with_a_slip(document, number):
    """The document with one of the slips that fit it."""
    slipped = []
    for slip in SLIPS:
        if next(iter(slip)).split(".")[0] in catalogue.forms[document["form"]].layout().root.by_key:
            with suppress(KeyError, IndexError):
                slipped.append(changed(document, slip))
    return one_of(slipped, number)


def document_of(record):
    return stored_document(record, storage.load(record), {})


def step(**strategies):
    """A rule after which every promise is checked."""

    def as_rule(take):
        @rule(**strategies)
        @wraps(take)
        def checked(self, **drawn):
            self.clock.shift(timedelta(seconds=1))
            try:
                take(self, **drawn)
            except NothingToActOn:
                return
            except (Declined, PermissionDenied):
                event(f"{take.__name__} refused")
                changes = promises.differing_rows(self.moment.rows, every_row())
                assert not changes, f"A refused step changed {changes}"
            else:
                event(f"{take.__name__} taken")
                self.check()

        return checked

    return as_rule


class Stepping(RuleBasedStateMachine):
    """Starts from `world` at `START`, and leaves the database as it found it."""

    def __init__(self, world):
        super().__init__()
        self.world, self.ending = world, ExitStack()
        storage._remembered.cache_clear()  # Histories reuse a form's id, version and time.
        self.clock = self.ending.enter_context(time_machine.travel(START.timestamp(), tick=False))
        self.ending.enter_context(transaction.atomic())
        self.api = Program(world.manager)
        self.moment = promises.Moment.now(self.api)

    def teardown(self):
        with self.ending:
            try:
                if not transaction.get_rollback():  # A step that broke the transaction has failed.
                    promises.the_odm_trail_replays_to_its_snapshot()
                    freezes.assert_changes_lead(self.world.first_freeze, freezes.frozen("End"))
            finally:
                transaction.set_rollback(True)

    def check(self):
        before, after = self.moment, promises.Moment.now(self.api)
        promises.the_trail_verifies()
        promises.a_recheck_changes_nothing(self.world, after)
        promises.sealed_versions_stand(before, after)
        promises.nothing_done_reads_not_done(before, after)
        promises.a_poll_misses_nothing(self.api, before, after)
        with transaction.atomic():
            open_work_can_be_reached(self.world)
            transaction.set_rollback(True)
        self.moment = replace(after, rows=every_row())

    def user(self, who):
        return Account.objects.get(pk=getattr(self.world, who).pk)

    def act(self, who):
        return Act(self.user(who), "A step of a history")

    def a_paper(self, name, number):
        paper = PAPERS[name]
        her = a_participant(number, trial=catalogue.forms[paper["form"]].trial)
        return paper | {"A1": her.study_id}

    def save(self, who, document, *, confirm=False, **options):
        tokens = self.world.tokens(document).values() if confirm else ()
        reasons = dict.fromkeys(tokens, "The paper says so")
        self.world.save(document, self.user(who), "As on paper", confirmations=reasons, **options)
