"""The fuzzer's targets hold on its seeds, and on the inputs that have raised before."""

import io

import pytest

from tests.fuzzing.seeds import seeds, zipped
from tests.fuzzing.targets import TARGETS
from uitn.crf.files import UnreadableFile
from uitn.sheets.opening import files_in


@pytest.mark.parametrize("name", TARGETS)
def test_each_target_takes_its_seeds(name):
    inputs = seeds()[name]
    assert inputs
    for data in inputs:
        TARGETS[name](data)


@pytest.mark.parametrize("distance", [1, 2**62, 2**63, 2**64 - 1])
def test_a_zip_that_misplaces_its_member_is_called_damaged(distance):
    (file,) = files_in("a.zip", io.BytesIO(zipped({"a.csv": "code\n1"}, misplaced_by=distance)))
    with pytest.raises(UnreadableFile, match="is damaged in its zip"):
        file.read()
