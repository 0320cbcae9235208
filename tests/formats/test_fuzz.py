import pytest

from tests.fuzz import drn, umb
from tests.fuzz.harness import accepts, mutants


@pytest.mark.parametrize("reader", [drn, umb])
def test_damaged_files_load_or_are_refused(reader):
    assert all(accepts(reader.target, sample) for sample in reader.SAMPLES)
    assert {accepts(reader.target, data) for data in mutants(reader.SAMPLES, reader.WORDS, 1000)} == {True, False}
