import pytest

from tests import documents
from uitn.crf import catalogue, checking
from uitn.crf.document import canonical_document
from uitn.records import storage


@pytest.mark.parametrize("make", [documents.f206, documents.f216, documents.f13, documents.f21])
def test_a_form_is_loaded_as_it_was_saved(study, make):
    document = make()
    record = study.save(document).record
    read = checking.read(catalogue.forms[record.form], document).answers
    assert canonical_document(record.form, storage.load(record)) == canonical_document(
        record.form, read
    )
    assert not study.save(study.document(record)).changed
