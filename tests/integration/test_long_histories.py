"""`make histories` gives this test more and longer histories, and another seed."""

import os
from datetime import timedelta

import pytest
import time_machine
from hypothesis import HealthCheck, Phase, seed
from hypothesis import settings as search
from hypothesis.stateful import run_state_machine_as_test

from tests.histories.machine import History
from tests.histories.world import START, World


@pytest.mark.longest
def test_every_promise_holds_after_each_step(db, settings):
    settings.TIME_ZONE = os.environ.get("HISTORIES_ZONE", START.tzinfo.key)
    with time_machine.travel((START - timedelta(hours=1)).timestamp()):
        world = World()

    @seed(int(os.environ.get("HISTORIES_SEED", 1)))
    def history():
        return History(world)

    run_state_machine_as_test(
        history,
        settings=search(
            max_examples=int(os.environ.get("HISTORIES", 6)),
            stateful_step_count=int(os.environ.get("HISTORIES_STEPS", 25)),
            # Shrinking would take far longer than the search, and the steps are printed anyway.
            phases=[Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
