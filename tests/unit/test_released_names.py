"""A program that was written against a release goes on working."""

import json

import pytest

from tests.released import surface

RELEASES = sorted(surface.FOLDER.glob("*.jsonl"))
each_release = pytest.mark.parametrize("release", RELEASES, ids=[each.stem for each in RELEASES])


def released(release, kind):
    lines = map(json.loads, release.read_text().splitlines())
    found = {name: more for what, name, more in lines if what == kind}
    assert found
    return found


def takes_every_call(now, then):
    """Whether each call that suited the arguments `then` suits them `now`."""
    if now == "*args **kwargs":
        return True
    now, then = now.split(), then.split()

    def by_place(arguments):
        return [each.rstrip("=") for each in arguments if each[0] not in "*:"]

    def by_name(arguments):
        return {each.strip(":="): each.endswith("=") or each[0] == "*" for each in arguments}

    optional, was_optional = by_name(now), by_name(then)
    return (
        by_place(now)[: len(by_place(then))] == by_place(then)
        and was_optional.keys() <= optional.keys()
        and all(may or was_optional.get(name) is False for name, may in optional.items())
    )


@pytest.mark.parametrize(
    ("now", "suits"),
    [("a b= c=", True), ("a= b=", True), ("a b", False), ("b= a=", False), ("a b= :c", False)],
)
def test_arguments_are_compared_as_a_caller_would(now, suits):
    assert takes_every_call(now, "a b=") is suits


@each_release
def test_every_name_imports_and_takes_its_arguments(release, db):  # `uitn.wsgi` reads the trail
    broken = []
    for module, names in released(release, "module").items():
        for name, then in names.items():
            try:
                now = surface.arguments(surface.look_up(module, name))
            except (ImportError, AttributeError):
                broken.append(f"{module}.{name} is gone")
                continue
            if then is not None and (now is None or not takes_every_call(now, then)):
                broken.append(f"{module}.{name} took ({then}), and takes ({now})")
    assert broken == []


@each_release
def test_every_command_takes_its_flags(release):
    now = surface.commands()
    for command, flags in released(release, "command").items():
        assert set(flags) <= set(now[command])


@each_release
def test_every_route_stands(release):
    assert released(release, "route").keys() - set(surface.routes()) == set()
