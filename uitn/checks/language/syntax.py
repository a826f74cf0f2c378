"""A condition's text as a tree, or a fault that says where it is broken."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, TypeAlias

from uitn.crf.unreadable import Unreadable, quoted

if TYPE_CHECKING:
    from lark import Lark, Token, Tree

    Node: TypeAlias = Tree[Token]

MOST_CHARACTERS, _DEEPEST = 2000, 20
NAME = r"[A-Za-z_][A-Za-z0-9_]*(?:\.[A-Za-z0-9_]+)*"

# A run of operators is one flat node, so that only brackets make a tree deep.
_GRAMMAR = rf"""
?any: all (_OR all)*
?all: denied (_AND denied)*
?denied: test | NOT+ test -> denial
?test: total
     | total COMPARISON total -> comparison
     | total NOT? _IN "(" total ("," total)* ")" -> among
?total: product ((PLUS | MINUS) product)*
?product: signed (TIMES signed)*
?signed: atom | MINUS+ atom -> negative
?atom: NUMBER -> number
     | TEXT -> text
     | NAME -> name
     | "[" NAME "]" -> name
     | NAME "(" (any ("," any)*)? ")" -> call
     | "(" any ")" -> brackets

_OR.2: /or\b/i
_AND.2: /and\b/i
_IN.2: /in\b/i
NOT.2: /not\b/i
COMPARISON: /<=|>=|<>|!=|=|<|>/
PLUS: "+"
MINUS: "-"
TIMES: "*" | "/"
NUMBER: /[0-9]+(\.[0-9]+)?|\.[0-9]+/
TEXT: /"([^"]|"")*"|“[^”]*”/
NAME: /{NAME}/
%ignore /\s+/
"""
_ADVICE = {
    '"': "This text has no closing quotation mark. Add one.",
    "“": "This text has no closing quotation mark. Add one.",
    "'": 'Put text in double quotation marks, as in "text". A code needs none.',
    "&": "Write the word and.",
    "|": "Write the word or.",
    "!": "Write the word not, or != for “is not”.",
}


class Faulty(Unreadable):
    """Its message is whole sentences. `span` is the place in the text, once that is known."""

    def __init__(self, cause: str, span: tuple[int, int] | None = None) -> None:
        self.cause, self.span = cause, span
        super().__init__(f"At character {span[0] + 1}: {cause}" if span else cause)


@cache
def _parser() -> Lark:
    from lark import Lark

    return Lark(_GRAMMAR, start="any", parser="lalr", lexer="basic", propagate_positions=True)


def span_of(node: Node) -> tuple[int, int]:
    return node.meta.start_pos, node.meta.end_pos


def _span(token: Token) -> tuple[int, int]:
    return token.start_pos or 0, token.end_pos or 0


def _check_brackets(text: str) -> None:
    opened = []
    for token in _parser().lex(text):
        if token == "(":
            opened.append(token)
            if len(opened) > _DEEPEST:
                raise Faulty(f"Brackets may be {_DEEPEST} deep. Take some out.", _span(token))
        elif token == ")":
            if not opened:
                raise Faulty("This bracket was never opened. Take it out.", _span(token))
            opened.pop()
    if opened:
        raise Faulty("This bracket is never closed. Add a ).", _span(opened[-1]))


def _misplaced(token: Token, expected: set[str], text: str) -> Faulty:
    if token.type == "$END":
        wanted = "a ]" if expected == {"RSQB"} else "an item or a value"
        return Faulty(f"The condition ends too soon. Add {wanted}.", (len(text), len(text)))
    if token == "=" and text[: token.start_pos].endswith("="):
        advice = "Write one = alone."
    elif "NUMBER" in expected:
        advice = "Put an item or a value before it."
    elif expected == {"LPAR"}:
        advice = "Put the list in brackets, as in B1 in (1, 2)."
    elif token.type == "COMPARISON":
        advice = "Make one comparison at a time, and join them with the word and."
    else:
        advice = "Take it out, or put a comparison such as >, or the word and, before it."
    return Faulty(f"{quoted(str(token))} cannot stand here. {advice}", _span(token))


def parse(text: str) -> Node:
    from lark import UnexpectedCharacters, UnexpectedToken

    if len(text) > MOST_CHARACTERS:
        said = f"A condition may have {MOST_CHARACTERS:,} characters, and this has {len(text):,}."
        raise Faulty(f"{said} Split it into several checks.", (MOST_CHARACTERS, len(text)))
    if not text.strip():
        raise Faulty("Write a condition, such as B4 > 100.")
    try:
        _check_brackets(text)
        return _parser().parse(text)
    except UnexpectedCharacters as cause:
        at = cause.pos_in_stream or 0
        advice = _ADVICE.get(text[at], f"{quoted(text[at])} has no meaning here. Take it out.")
        raise Faulty(advice, (at, at + 1)) from None
    except UnexpectedToken as cause:
        raise _misplaced(cause.token, cause.expected, text) from None
