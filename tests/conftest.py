import gc

import pytest
from django.db.backends.base.operations import BaseDatabaseOperations
from django.test import Client

from tests.study import Study
from uitn.audit import triggers

collect_ignore = ["firefox"]  # `make test-firefox` names it.


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Or one worker would be left running the longest while the others stood idle."""
    items.sort(key=lambda item: not item.get_closest_marker("longest"))


def pytest_collection_finish():
    """What is imported by now stays, so the collector need not walk it again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _flush_the_trail_too():
    """A test that commits is followed by a flush, which the trail's triggers would refuse."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def unguarded(operations, statements):
        with triggers.lifted(operations.connection.alias):
            flush(operations, statements)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", unguarded)
        yield


@pytest.fixture
def study(db):
    return Study()


@pytest.fixture
def client_of():
    def logged_in(user):
        client = Client()
        client.force_login(user)
        return client

    return logged_in


@pytest.fixture
def coordinator(study, client_of):
    return client_of(study.coordinator)


@pytest.fixture
def manager(study, client_of):
    return client_of(study.manager)


@pytest.fixture
def admin(study, client_of):
    return client_of(study.admin)


@pytest.fixture
def stress(study):
    """J-D's certification for the stress test."""
    return study.staff["J-D"].certifications.get(skill="stress")
