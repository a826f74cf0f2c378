"""Check documents against a hand-made context, with no database."""

from datetime import date

from tests.documents import changed
from uitn.crf import catalogue, checking
from uitn.crf.facts import Facts
from uitn.crf.rules import Context, OtherForm
from uitn.crf.staff import Person, Skill, Staffing

TODAY = date(2006, 1, 15)


def read(document):
    return checking.read(catalogue.forms[document["form"]], document)


def check(document, changes=None, **context):
    """Keywords are facts, or fields of the context."""
    facts = Facts(**{key: context.pop(key) for key in [*context] if hasattr(Facts, key)})
    reading = read(changed(document, changes or {}))
    return checking.check(reading, Context(**{"today": TODAY, "facts": facts} | context))


def found(checked, rule=None):
    return {(f.severity, f.path) for f in checked.findings if rule in (None, f.rule)}


def at(checked, path):
    """The rules that fired at one item."""
    return [finding.rule for finding in checked.findings if finding.path == path]


def other(document, complete=True, keyed_earlier=True):
    return OtherForm(document["form"], read(document).answers, complete, keyed_earlier)


def person(initials, first=date(2000, 1, 1), last=None, skills=tuple(Skill), id="", at_site=True):
    periods = [(skill, first, last) for skill in skills]
    return Person(id or initials, initials, f"Staff {id or initials}", at_site, periods)


def staffing(*people, **options):
    """The documents' three staff hold everything, unless they are among `people`."""
    named = {each.initials for each in people}
    usual = [person(initials) for initials in ("J-D", "MAB", "KLT") if initials not in named]
    return Staffing([*people, *usual], **options)
