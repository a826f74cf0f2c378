"""The README and docs/ hold together, and keep up with the commands and the layers."""

import re
import tomllib
from pathlib import Path

from django.core.management import get_commands

ROOT = Path(__file__).resolve().parents[2]
README, DOCS = ROOT / "README.md", ROOT / "docs"
PAGES = [README, *sorted(DOCS.rglob("*.md"))]


def _prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def _links(page):
    """The file and the anchor of each link that stays in the repository."""
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", _prose(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def _anchors(page):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", _prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_and_anchor_resolves():
    anchors = {page: _anchors(page) for page in PAGES}
    broken = [
        f"{page.name} -> {file.name}#{anchor}"
        for page in PAGES
        for file, anchor in _links(page)
        if not file.exists() or (anchor and anchor not in anchors.get(file, ()))
    ]
    assert broken == []


def test_the_contents_link_every_page():
    contents = DOCS / "README.md"
    assert set(PAGES) - {file for file, _ in _links(contents)} == {README, contents}


def test_every_picture_is_shown():
    assert set(DOCS.glob("images/*")) - {file for p in PAGES for file, _ in _links(p)} == set()


def test_the_commands_page_has_our_commands_and_no_others():
    ours = {name for name, app in get_commands().items() if app.startswith("uitn.")}
    assert set(re.findall(r"`uitn ([a-z_]+)", _prose(DOCS / "reference/commands.md"))) == ours


def test_the_commands_page_has_the_make_targets_and_no_others():
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    targets = set(re.findall(r"^([a-z-]+):", makefile, flags=re.MULTILINE))
    assert set(re.findall(r"`make ([a-z-]+)", _prose(DOCS / "reference/commands.md"))) == targets


def test_the_architecture_page_has_the_layers_in_their_order():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    contracts = project["tool"]["importlinter"]["contracts"]
    (inside,) = (each["layers"] for each in contracts if each.get("containers") == ["uitn"])
    page = _prose(DOCS / "developers/architecture.md")
    listed = re.findall(r"^- `uitn\.(\w+)`", page, flags=re.MULTILINE)
    assert listed == inside
