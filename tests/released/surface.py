"""What a program can lean on: Python names and arguments, commands and flags, and routes."""

import ast
import inspect
from enum import EnumType
from importlib import import_module
from pathlib import Path

from django.core.management import get_commands, load_command_class
from django.urls import URLResolver, get_resolver

FOLDER = Path(__file__).parent
ROOT = FOLDER.parent.parent
PACKAGES = ("uitn", "forms_f206", "forms_f216", "forms_f13_f21", "eligibility")
# An enum's arguments are Python's own, and each version words them differently. These are 3.11's.
OF_AN_ENUM = "value names= :module= :qualname= :type= :start= :boundary="


def modules():
    """Each source file, by its module's name."""
    for package in PACKAGES:
        for path in sorted((ROOT / package).rglob("*.py")):
            parts = path.relative_to(ROOT).with_suffix("").parts
            if not {"migrations", "scripts"} & set(parts):
                yield ".".join(parts).removesuffix(".__init__"), path


def _defined(body, prefix=""):
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names = [node.name]
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [n.id for t in targets for n in ast.walk(t) if isinstance(n, ast.Name)]
        else:
            continue
        for name in names:
            if not name.startswith("_") and name != "Meta":
                yield prefix + name
                if isinstance(node, ast.ClassDef):
                    yield from _defined(node.body, f"{prefix}{name}.")


def look_up(module, name):
    """Raises AttributeError if it is gone. A field that is only declared gives None."""
    found = import_module(module)
    for part in name.split("."):
        if not hasattr(found, part) and part in _declared(found):
            return None
        found = getattr(found, part)
    return found


def _declared(holder):
    bases = getattr(holder, "__mro__", [holder])
    annotated = {name for base in bases for name in inspect.get_annotations(base)}
    return annotated | set(getattr(holder, "declared_fields", ()))


def arguments(thing):
    """In order, as "a b= *rest c=", where = marks one that may be left out. None if it has none."""
    if isinstance(thing, EnumType):
        return OF_AN_ENUM
    if not (inspect.isclass(thing) or inspect.isroutine(thing) or hasattr(thing, "__wrapped__")):
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    marks = {"VAR_POSITIONAL": "*", "VAR_KEYWORD": "**", "KEYWORD_ONLY": ":"}
    return " ".join(
        marks.get(each.kind.name, "") + each.name + "=" * (each.default is not each.empty)
        for each in parameters
    )


def names():
    return {
        module: {
            name: arguments(look_up(module, name))
            for name in _defined(ast.parse(path.read_text()).body)
        }
        for module, path in modules()
    }


def commands():
    ours = {name: app for name, app in get_commands().items() if app.startswith("uitn")}
    parsers = {n: load_command_class(app, n).create_parser("uitn", n) for n, app in ours.items()}
    return {name: sorted(parser._option_string_actions) for name, parser in parsers.items()}


def routes(patterns=None, prefix=""):
    found = []
    for each in get_resolver().url_patterns if patterns is None else patterns:
        path = f"{prefix}{each.pattern}"
        nested = isinstance(each, URLResolver)
        found += routes(each.url_patterns, path) if nested else [f"{each.name} /{path}"]
    return found
