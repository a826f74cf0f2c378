"""The manual in the product. `test_routes.py` sees that every page shows its Help link."""

import re
from urllib.parse import urldefrag, urljoin

import pytest

from tests.routes import every_route
from uitn.manual import pages, topics
from uitn.registry.roles import Role

pytestmark = pytest.mark.django_db


def help_link(response):
    return re.search(r'class="help-link" href="/help/([^"]*)"', response.text)[1]


def test_every_screen_has_a_topic_and_every_topic_a_screen():
    routes = set(every_route()) - {"healthz"}
    assert {route for route in routes if topics._topic_of(route) is None} == set()
    assert {topics._topic_of(route) for route in routes} == set(topics._TOPICS.values())
    assert topics._GUIDES.keys() == set(Role)


def test_every_topic_link_and_picture_resolves_with_no_login(client):
    served = {f"/help/{name}": client.get(f"/help/{name}") for name in pages.files()}
    assert {response.status_code for response in served.values()} == {200}
    links = {f"/help/{topic}" for topic in (*topics._TOPICS.values(), *topics._GUIDES.values())}
    for name in (name for name in pages.files() if name.endswith(".md")):
        html = pages.page(name).html
        assert html in served[f"/help/{name}"].text
        assert not re.search(r'<(script|style)|<[^>]* (style=|src="http)', html), name
        targets = re.findall(r'<(?:a href|img src)="(?!https:)([^"]+)"', html)
        links |= {urljoin(f"/help/{name}", target) for target in targets}
    broken = [
        f"{url}#{anchor}"
        for url, anchor in map(urldefrag, links)
        if url not in served or (anchor and f' id="{anchor}"' not in served[url].text)
    ]
    assert broken == []


def test_help_leads_to_the_page_of_the_screen_and_on_home_of_the_role(study, client_of, client):
    hers = client_of(study.coordinator)
    key = f"/participants/{study.sister.study_id}/f13/new/"
    assert help_link(hers.get(key)) == "site/entry.md"
    assert help_link(hers.get("/")) == "site/coordinator.md"
    assert help_link(client_of(study.monitor).get("/")) == "data-management/source-audit.md"
    assert help_link(client_of(study.admin).get("/admin/")) == "operations/administrator.md"
    assert help_link(client.get("/accounts/login/")) == "operations/accounts.md"
    assert help_link(hers.get("/nowhere/")) == "README.md"


@pytest.mark.parametrize("name", ["../README.md", "screenshots.py", "site", "site/none.md", "%00"])
def test_only_the_manual_is_served(client, name):
    assert client.get(f"/help/{name}").status_code == 404
