"""The manual's files, and its Markdown as HTML. Addresses mirror docs/, so its links hold."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from django.conf import settings
from django.utils.safestring import SafeString

if TYPE_CHECKING:
    from markdown_it.token import Token


@dataclass(frozen=True)
class _Page:
    title: str
    sections: list[tuple[str, str]]  # each one's anchor and heading
    html: SafeString


@cache
def files() -> dict[str, Path]:
    """All that is served, by its address. No path is ever built from a request."""
    folder: Path = settings.MANUAL_DIR
    found = (*folder.rglob("*.md"), *folder.rglob("*.png"))
    return {path.relative_to(folder).as_posix(): path for path in found}


def _anchor(heading: str) -> str:
    """As GitHub makes it, so that a link works in both places."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _mend_cell(opening: "Token", content: "Token", closing: "Token") -> None:
    # The content policy allows no inline style, and a screen reader wants no empty header.
    if opening.attrs.pop("style", "") == "text-align:right":
        opening.attrSet("class", "number")
    if not content.content:
        opening.tag = closing.tag = "td"


@cache
def page(name: str) -> _Page:
    from markdown_it import MarkdownIt

    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(files()[name].read_text(encoding="utf-8"))
    title, sections = "", []
    for token, content, closing in zip(tokens, tokens[1:], tokens[2:], strict=False):
        if token.type in ("th_open", "td_open"):
            _mend_cell(token, content, closing)
        elif token.type == "heading_open":
            heading = content.content.replace("`", "")
            token.attrSet("id", _anchor(heading))
            title = title or heading
            if token.tag == "h2":
                sections.append((_anchor(heading), heading))
    return _Page(
        title, sections, SafeString(markdown.renderer.render(tokens, markdown.options, {}))
    )
