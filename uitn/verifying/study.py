"""Verify a whole study."""

from django.apps import apps

from uitn.audit import trail, triggers
from uitn.audit.chain import Head
from uitn.records import kept_files, verifiable
from uitn.verifying import derived, forms, links, registry, soundness
from uitn.verifying.comparing import compare, compare_single
from uitn.verifying.report import Progress, Report


def verify(earlier: Head | None = None, progress: Progress = lambda what, count: None) -> Report:
    """Check a snapshot of the default database. It writes nothing, and makes no key.

    A missing or wrong key sets `key_fault`, and is not counted among the `faults`. A copy of a
    study verifies if it keeps every id, every column of the trail, and times to the microsecond.
    """
    report = Report()

    def advance(what: str, count: int) -> None:
        report.checked[what] = report.checked.get(what, 0) + count
        progress(what, count)

    with trail.snapshot():
        report.head = trail.head()
        for name in triggers.missing():
            report.fault(
                f"The trigger {name} is missing, disabled or altered. `uitn migrate` puts it back."
            )
        links.check_chain(report, advance)
        if earlier:
            links.check_head(report, earlier)
        for flaw in soundness.flaws(apps.get_models(include_auto_created=True)):
            report.fault(f"{flaw} No backup can be made until that is mended.")
        registered = (make() for make in verifiable.kinds)
        for kind in (*registry.kinds(), forms.Forms(), forms.Diaries(), *registered):
            if isinstance(kind, verifiable.Single):
                compare_single(kind, report)
            else:
                compare(kind, report, advance)
        for digest, holder in kept_files.every_file():
            if flaw := kept_files.flaw(digest):
                report.fault(f"The file {digest} of a {holder} {flaw}. A backup may have it.")
            advance("files", 1)
        registry.check_study_lock(report)
        forms.check_wordings(report)
        derived.check_derived(report, advance)
    return report
