import pytest

from tests.fuzz import certificate, strategy
from tests.fuzz.harness import accepts, mutants


@pytest.mark.parametrize("reader", [certificate, strategy], ids=["certificate", "strategy"])
def test_damaged_files_are_read_or_refused(reader):
    outcomes = {accepts(reader.target, data) for data in mutants(reader.SAMPLES, reader.WORDS, 400)}
    assert outcomes == {True, False}
