"""Whatever is typed is either declined, or stored and loaded as it was read."""

from contextlib import suppress

from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.any_input import each_document, json_values, paths_of, seeded, typing
from tests.documents import changed, f13
from uitn.audit.trail import Act
from uitn.crf import catalogue, checking
from uitn.crf.document import canonical_document
from uitn.records import storage
from uitn.records.errors import Declined
from uitn.records.saving import save_form
from uitn.registry.models import Participant


def _readable(spec, document, changes):
    """The document with those of the changes that can be read, so that most examples are stored."""
    refused = {finding.path for finding in checking.read(spec, changed(document, changes)).findings}
    return changed(document, {path: changes[path] for path in changes.keys() - refused})


@each_document
def test_stored_and_loaded_it_is_the_same(study, document):
    spec, her = catalogue.forms[document["form"]], Participant.objects.get(study_id=document["A1"])
    stored = []

    @settings(seeded, max_examples=12)
    @given(st.dictionaries(st.sampled_from(paths_of(document)), typing, min_size=8, max_size=16))
    def run(changes):
        typed = _readable(spec, document, changes)
        with transaction.atomic():
            try:
                record = save_form(Act(study.coordinator), her, spec, typed).record
            except Declined:
                return
            read = canonical_document(spec.code, checking.read(spec, typed).answers)
            assert canonical_document(spec.code, storage.load(record)) == read
            assert not study.save(study.document(record)).changed
            stored.append(str(read))
            transaction.set_rollback(True)

    run()
    assert len(set(stored)) > 3


def test_any_json_as_the_name_of_a_stored_form(study):
    record = study.save(f13()).record
    own = {"id": st.just(str(record.pk)) | json_values, "version": st.just(1) | json_values}

    @seeded
    @given(json_values | st.fixed_dictionaries(own))
    def run(named):
        with suppress(Declined):
            saved = study.save(f13(record=named))
            assert (saved.record, saved.changed) == (record, False)

    run()
