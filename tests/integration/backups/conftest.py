import json
import shutil
from contextlib import ExitStack
from datetime import datetime, timedelta
from functools import cache

import pytest
import time_machine
from django.test import override_settings

from tests.backups.expectation import FIXTURES
from tests.backups.places import (
    early_study,
    members_of,
    new_study,
    own_database,
    run,
    working_in,
)
from uitn import serving


@pytest.fixture(autouse=True)
def _own_databases(django_db_blocker):
    with django_db_blocker.unblock():
        yield


@pytest.fixture(autouse=True)
def _a_year_after_the_newest_fixture():
    """Whatever today is. On a day before a form's dates, `verify` rightly objects to them."""
    made_at = json.loads(members_of(FIXTURES[-1])["manifest.json"])["made_at"]
    with time_machine.travel((datetime.fromisoformat(made_at) + timedelta(365)).timestamp()):
        yield


@pytest.fixture
def empty(tmp_path):
    with new_study(tmp_path / "study") as folder:
        yield folder


@pytest.fixture(scope="session")
def restore_once(tmp_path_factory, django_db_blocker):
    """A restore runs every migration, so each test gets a copy of one."""
    databases = ExitStack()

    @cache
    def restore(fixture):
        folder = tmp_path_factory.mktemp("restored")
        database = databases.enter_context(own_database(folder))
        with working_in(folder, database), override_settings(AUDIT_KEY=""):
            return folder, database, run("restore", fixture)

    yield restore
    with django_db_blocker.unblock():
        databases.close()


@pytest.fixture
def restored(request, restore_once, tmp_path_factory):
    """A fixture, by default the newest, and what its restore printed. The key comes afterwards."""
    fixture = getattr(request, "param", FIXTURES[-1])
    original, its_database, said = restore_once(fixture)
    folder = shutil.copytree(original, tmp_path_factory.mktemp("copy") / "study")
    with own_database(folder, like=its_database) as database, working_in(folder, database):
        yield fixture, said


@pytest.fixture(scope="session")
def early(tmp_path_factory, django_db_blocker):
    """What `serve` saves of an early study before it migrates."""
    with (
        django_db_blocker.unblock(),
        new_study(tmp_path_factory.mktemp("early") / "study", sqlite=True) as folder,
        pytest.MonkeyPatch.context() as patch,
    ):
        early_study()
        seen = []
        patch.setattr(serving, "call_command", lambda *_, **__: seen.extend(folder.glob("*.uitn")))
        serving.migrate()
    [path] = seen
    return path
