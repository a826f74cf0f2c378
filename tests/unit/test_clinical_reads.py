"""Outside `records`, a read of a clinical table starts from what the user may see."""

import ast

import pytest
from django.apps import apps

from tests.released.surface import modules
from uitn.audit.models import TrailEntry
from uitn.registry.models import Participant

# A module or package, the tables that it may read unscoped, and why.
EXCEPTIONS = {
    # Run for the whole study, by whoever holds its database.
    "commands": ("Participant StoredFinding any", "A command has no user to scope by."),
    "demo": ("Record TrailEntry any", "It builds a synthetic study."),
    "verifying": (
        "Attribution Lock NotDone Participant Record SettledQuestion Signature"
        " Standing StoredFinding TrailEntry any",
        "It compares every row with the trail.",
    ),
    "review.double_entry.verifying": ("Blindfold Record SecondEntry TrailEntry", "For `verify`."),
    "review.queries.verifying": ("Query", "For `verify`."),
    "sources.verifying": ("SourceDocument TrailEntry", "For `verify`."),
    # No clinical value is read.
    "sources.background": ("SourceDocument", "It draws pages, for no user."),
    "backups.logbook": ("TrailEntry", "Only the entries of backups."),
    "accounts": ("TrailEntry", "Only the entries of logins and accounts."),
    "study.verifying": ("TrailEntry any", "Only when the trail began, and a migration ran."),
    "audit.trail": ("TrailEntry", "Whether the trail has begun."),
    "pages.admin.base": ("TrailEntry", "Only the entries of the registry."),
    "pages.seal_panels": ("TrailEntry", "Only the entries of the study's lock."),
    "exporting.formats": ("TrailEntry", "Only the entries of exports."),
    "leavers.handing_on": ("Draft SecondEntry", "Only counts by site leave it."),
    "registry.models.accounts": ("any", "An account's own sites."),
    "web.meanwhile": ("TrailEntry", "An empty list, until a page says what it watches."),
    "entry.drafts": ("Draft", "A signed ticket names the drafts, which are its holder's."),
    "entry.screen": ("Draft", "The user's own drafts."),
    "entry.views": ("Record", "Only whether an id that the page sent is taken."),
    # What belongs to a form or a participant that the caller found through `visibility`.
    "abstraction.confirming": ("PatientDiary", "The lines of the form that is being saved."),
    "abstraction.source": ("PatientDiary", "The lines of one form."),
    "api.forms": ("Attribution", "The staff of one page of forms."),
    "api.queries": ("Message", "The threads of one page of queries."),
    "deposits.cuts": ("Attribution Participant TrailEntry", "The ids behind the selected rows."),
    "casebooks.casebook": ("Attribution", "The staff of one participant's visible forms."),
    "exporting.json_files": ("Attribution Lock StoredFinding", "Of the selected forms."),
    "exporting.odm.subjects": ("Message Signature", "Of the selected forms."),
    "exporting.rows": ("Participant StoredFinding", "Of the selected forms, and their order."),
    "exporting.selection": ("NotDone", "Of the selected participants."),
    "freezes.authors": ("TrailEntry", "Of the participants and forms that are being compared."),
    "freezes.still_open": ("StoredFinding", "Of the selected forms."),
    "pages.audit.filters": ("Record TrailEntry", "They narrow the visible entries."),
    "pages.panels": ("StoredFinding", "They narrow the visible forms."),
    "pages.watching": ("TrailEntry", "The history of one participant and her visible forms."),
    "review.double_entry.settling_page": ("TrailEntry", "The history of one second entry."),
    "review.double_entry.views": ("Draft TrailEntry", "Own drafts and the shares."),
    "review.past_rows": ("TrailEntry", "The earlier entries of forms whose entries are shown."),
    "review.queries.showing": ("Blindfold", "It narrows the visible queries."),
    "review.record_page": ("Attribution", "The staff of one form."),
    "review.reports.edit_checks": ("Query", "It narrows the visible findings."),
    "review.reports.keyed_forms": ("Record Signature", "Narrowed by the visible forms' filter."),
    "closeout.scope_pages": ("TrailEntry", "Only the entries of a scope's locks."),
    "closeout.signing_pages": ("Attribution", "The staff of the forms that are shown."),
    "review.sealing.locks": ("TrailEntry", "The locks of one participant, or of the study."),
    "review.sealing.open_work": ("Query SecondEntry StoredFinding", "Of visible forms."),
    "review.sealing.signature": ("Attribution", "The staff of one form."),
    # Services, which read again under the writer lock and then check the actor's right.
    "review.double_entry.choosing": ("Blindfold Draft Record SecondEntry", "A service."),
    "sources.attaching": ("Record SourceDocument Participant", "A service."),
    "review.double_entry.settling": ("SecondEntry", "A service."),
    "monitoring.marking": ("Audit", "That of the form that is being changed."),
    "monitoring.marking_page": ("Attribution", "The staff of one form."),
    "review.queries.following": ("Query", "Those of the participant who is being changed."),
    "review.queries.threads": ("Query", "A service."),
    "importing": (
        "Participant Record",
        "An ID that is taken at another site must be refused, not enrolled again.",
    ),
}

MANAGERS = {"objects", "with_removed", "_base_manager", "_default_manager"}
READS = {"all", "filter", "exclude", "get", "values", "values_list", "count", "exists", "first"}
WRITES = {"create", "bulk_create"}
SHORTCUTS = {"get_object_or_404", "get_list_or_404"}


def clinical_models():
    """Participants, whatever leads to one by foreign keys, and the trail."""
    found = {Participant, TrailEntry}
    while more := {
        model
        for model in set(apps.get_models()) - found
        if any(field.related_model in found for field in model._meta.concrete_fields)
    }:
        found |= more
    return found


CLINICAL = {model.__name__ for model in clinical_models()}
OTHER = {model.__name__ for model in apps.get_models()} - CLINICAL
# Such as `site.participants`, which leads to clinical rows from a table that anyone may read.
WAYS_IN = {
    field.remote_field.accessor_name: model.__name__
    for model in clinical_models()
    for field in model._meta.concrete_fields
    if field.related_model and field.related_model.__name__ in OTHER
}


def _last_name(node):
    return getattr(node, "id", None) or getattr(node, "attr", "")


def _table_read(node, parent):
    if isinstance(node, ast.Call) and _last_name(node.func) in SHORTCUTS:
        return _last_name(node.args[0]) if _last_name(node.args[0]) in CLINICAL else None
    if not isinstance(node, ast.Attribute):
        return None
    if node.attr in MANAGERS and _last_name(parent) not in WRITES:
        name = _last_name(node.value)
        return None if name in OTHER else name if name in CLINICAL else "any"
    return WAYS_IN.get(node.attr) if _last_name(parent) in READS else None


def _is_scoped(statement):
    return any(_last_name(node).startswith("visible_") for node in ast.walk(statement))


def unscoped_reads(node, parent=None, statement=None):
    statement = node if isinstance(node, ast.stmt) else statement
    if (table := _table_read(node, parent)) and not _is_scoped(statement):
        yield table
    for child in ast.iter_child_nodes(node):
        yield from unscoped_reads(child, node, statement)


@pytest.mark.parametrize(
    ("source", "tables"),
    [
        ("Record.objects.filter(form=code)", ["Record"]),
        ("models.F206Event.with_removed.all()", ["F206Event"]),
        ("get_object_or_404(Participant, pk=pk)", ["Participant"]),
        ("site.participants.count()", ["Participant"]),
        ("spec.model._default_manager.all()", ["any"]),
        ("def f():\n visible_records(user)\n Query.objects.all()", ["Query"]),
        ("Query.objects.filter(record__in=visible_records(user))", []),
        ("Site.objects.all(); Message.objects.create()", []),
    ],
)
def test_an_unscoped_read_is_noticed(source, tables):
    assert list(unscoped_reads(ast.parse(source))) == tables


def test_each_unscoped_read_is_listed_with_its_reason():
    found = {}
    for module, path in modules():
        if not module.startswith("uitn.records.") and not module.endswith(".visibility"):
            name = module.removeprefix("uitn.")
            listed = next((each for each in EXCEPTIONS if f"{name}.".startswith(f"{each}.")), name)
            for table in unscoped_reads(ast.parse(path.read_text())):
                found.setdefault(listed, set()).add(table)
    assert found == {name: set(tables.split()) for name, (tables, _) in EXCEPTIONS.items()}
