import pytest

from tests.factories import PASSWORD
from tests.firefox import driver


@pytest.fixture(scope="session")
def firefox(tmp_path_factory):
    with driver.launched(tmp_path_factory.mktemp("profile")) as firefox:
        yield firefox


@pytest.fixture
def study(built_study, transactional_db):
    return built_study.copy()


@pytest.fixture
def page(firefox, live_server, study, tmp_path):
    """The coordinator's tab. A script error fails the test. `tmp_path` keeps a last picture."""
    firefox.errors.clear()
    with firefox.new_page(live_server.url) as page:
        page.goto("/accounts/login/")
        page.focus("[name=username]")
        page.keyboard.type(f"{study.coordinator.username}\t{PASSWORD}\n")
        page.wait_for_selector("[type=search]")
        yield page
        page.screenshot(tmp_path / "last.png")
    assert not firefox.errors
