from tests.fuzz.harness import accepts, mutants
from tests.fuzz.spec import EVERY_FORM, SAMPLES, WORDS, target


def test_the_sample_of_every_form_loads():
    assert accepts(target, EVERY_FORM.encode())


def test_damaged_specs_load_or_are_refused():
    outcomes = {accepts(target, data) for data in mutants(SAMPLES, WORDS, 1500)}
    assert outcomes == {True, False}
