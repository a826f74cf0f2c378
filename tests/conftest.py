import gc

import pytest
from django.test import Client, TransactionTestCase

from tests.built_once import BuiltStudy, empty_tables
from uitn.entry import screen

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
def _empty_tables_after_commits():
    """In place of Django's flush, which is slow, and which the trail's triggers would refuse."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_teardown", lambda _: empty_tables())
        yield


@pytest.fixture(autouse=True)
def _no_screen_is_remembered():
    """Copies of the study have the same ids and trail, so one would pass for another."""
    screen._RECENT.clear()


@pytest.fixture(scope="session")
def built_study(django_db_setup, django_db_blocker):
    with django_db_blocker.unblock():
        return BuiltStudy()


@pytest.fixture
def study(built_study, db):
    return built_study.copy()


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
