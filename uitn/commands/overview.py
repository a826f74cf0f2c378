"""What `uitn --help` prints: our commands, each with a line, and then Django's by name."""

import textwrap

from django.core.management import get_commands, load_command_class

_WIDTH = 100
# Django's commands that would change a study and leave nothing in its trail, and what to use.
UNTRAILED = {
    "changepassword": "Run `uitn recover_account NAME --password`.",
    "flush": "For an empty study, choose a new folder or database.",
    "loaddata": "Run `uitn import` or `uitn restore`.",
}


def overview() -> str:
    ours = {name: app for name, app in get_commands().items() if app.startswith("uitn.")}
    lines = ["usage: uitn COMMAND [OPTION...]", "", "Commands:"]
    for name, app in sorted(ours.items()):
        first_sentence = load_command_class(app, name).help.partition(". ")[0].rstrip(".")
        lines.append(f"  {name:<17}{first_sentence}")
    others = ", ".join(sorted(get_commands().keys() - ours.keys() - UNTRAILED.keys()))
    lines += ["", "`uitn COMMAND --help` gives its options, and `uitn --version` the version."]
    lines += ["To look around, run `uitn demo`.", "", "From Django and its libraries:"]
    lines.append(textwrap.fill(others, _WIDTH, initial_indent="  ", subsequent_indent="  "))
    return "\n".join(lines)
