"""Take a form through double entry."""

from tests.factories import AccountFactory
from uitn.audit.trail import Act
from uitn.review.double_entry import choosing, settling


def colleague(study, **more):
    """A second coordinator at the study's site."""
    return AccountFactory(is_coordinator=True, sites=[study.site], **more)


def waiting(study, document, keyer=None):
    record = study.save(document, complete=True).record
    return choosing.choose(Act(study.manager), record, keyer or colleague(study))


def keyed_twice(study, first, second):
    entry = waiting(study, first)
    return settling.key_again(Act(entry.keyer), entry, second)
