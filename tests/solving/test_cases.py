"""The reference cases, on each back end."""

import pytest

import wmpdecl
from tests.strategy.samples import CASES


@pytest.mark.parametrize("backend", ["auto", "graph", "glop", "z3"])
@pytest.mark.parametrize("path", sorted(CASES.glob("*.wmp")), ids=lambda path: path.stem)
def test_every_expectation_is_met_exactly(path, backend):
    results = wmpdecl.load(path).solve(backend)
    assert len(results) == path.read_text().count(" expect ")
    assert {name: result for name, result in results.items() if not (result.as_expected and result.exact)} == {}
    credited = {tuple(result.engines) for result in results.values()}
    assert credited == {(backend,)} if backend != "auto" else ("glop", "z3") in credited
