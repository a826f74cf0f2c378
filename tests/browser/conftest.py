import pytest

from tests.browser import chromium
from tests.factories import PASSWORD


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    if not chromium.find():
        pytest.skip("Chromium is not on the PATH")
    with chromium.launched() as browser:
        yield browser


@pytest.fixture
def study(built_study, transactional_db):
    return built_study.copy()


@pytest.fixture
def open_as(browser, live_server, client_of):
    """Opens a new browser window, logged in as a user.

    A script error fails the test, and so does whatever the Content-Security-Policy blocks.
    """
    contexts, errors = [], []

    def log_in(user, by_password=False, **options):
        context = browser.new_context(base_url=live_server.url, viewport=chromium.LAPTOP, **options)
        context.set_default_timeout(15_000)
        context.on("weberror", lambda raised: errors.append(raised.error))
        chromium.note_violations(context, errors)
        contexts.append(context)
        page = context.new_page()
        if not by_password:
            login = client_of(user).cookies["sessionid"]
            cookie = {"name": login.key, "value": login.value, "httpOnly": True}
            context.add_cookies([cookie | {"url": live_server.url}])
            page.goto("/")
            return page
        page.goto("/accounts/login/")
        page.fill("[name=username]", user.username)
        page.fill("[name=password]", PASSWORD)
        page.press("[name=password]", "Enter")
        page.wait_for_url(lambda url: "/login/" not in url)
        return page

    yield log_in
    for context in contexts:
        context.close()
    assert not errors
