import pytest

from tests.language.helpers import ONE_STATE, payoffs, refusal, value
from wmpdecl.language import load, loads, spec_text
from wmpdecl.support.clock import time_limit
from wmpdecl.support.errors import InputError, OutOfTime
from wmpdecl.support.limits import limited

MANY = 50_000
HOSTILE = {
    "tower": ("-> a pays 9^9^9^9;", "digits"),
    "small power": ("-> a pays (1/2)^-1e9;", "digits"),
    "exponent": ("-> a pays 1e999999999;", "digits"),
    "squaring": ("let x = 9;" + "let x = x * x;" * 99 + "-> a pays x;", "digits"),
    "index": ("-> a[1e100];", "digits in an index"),
    "brackets": (f"-> a pays {'(' * MANY}1{')' * MANY};", "nesting"),
    "signs": (f"-> a pays {'-' * MANY}1;", "nesting"),
    "a few too many signs": (f"-> a pays {'-' * 101}1;", "nesting"),
    "powers": (f"-> a pays {'1^' * MANY}1;", "nesting"),
    "negations": (f"if {'not ' * MANY}true {{ }}", "nesting"),
    "blocks": ("if true {" * MANY + "}" * MANY, "nesting"),
    "loop": ("for i in 0..1e12 { }", "iterations"),
    "square": ("for i in 0..1e6 { for j in 0..1e6 { -> a; } }", "iterations"),
    "triangle": ("for i in 0..1e6 { let n = i; if n > 9 { for j in 0..n { -> a; } } }", "iterations"),
    "many short loops": ("for i in 0..1 {" * 60 + "-> a;" + "}" * 60, "iterations"),
    "long body": ("for i in 0..9e6 {" + "-> a;" * 100 + "}", "branches"),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_hostile_sizes_are_refused(name):
    statements, counted = HOSTILE[name]
    cause = refusal(f"mdp {{ init a; player a {{ {statements} }} }}").cause
    assert "past the limit" in cause and counted in cause


def test_squaring_through_constants_is_refused():
    squares = "".join(f"const c{i + 1} = c{i} * c{i};" for i in range(99))
    assert "digits" in refusal("const c0 = 9;" + squares + ONE_STATE).cause


def test_length_is_not_depth():
    assert value("1" + " + 1" * 5000) == 5001
    assert payoffs(
        "".join(f"if n == {i} {{ -> a pays {i}; }} else " for i in range(2000)) + "{ }", "const n = 1999;"
    ) == [1999]
    chained = "".join(f"const c{i} = c{i + 1} + 1;" for i in range(3000))
    assert payoffs("-> a pays c0;", chained + "const c3000 = 0;") == [3000]


def test_the_deepest_allowed_nesting_works():
    assert payoffs("for i in 1..1 { if i > 0 {" * 49 + f"-> a pays {'-' * 100}i;" + "} }" * 49) == [1]


def test_a_number_longer_than_pythons_limit_loads_and_saves():
    program = loads(ONE_STATE + f"query q: maximize E[bwmp] expect 1{'0' * 5000};")
    assert program.queries[0].expect == 10**5000
    assert loads(spec_text(program.model, program.queries)).queries[0].expect == 10**5000


@pytest.mark.parametrize(("name", "needed"), [("iterations", 15), ("states", 3), ("branches", 12)])
def test_a_limit_is_exact_and_adjustable(name, needed):
    text = "mdp { init u[1]; for i in 1..3 { player u[i] { for j in 1..4 { if j > 0 { -> u[i]; } } } } }"
    with limited({name: needed}):
        assert loads(text).model.branch_count == 12
    with limited({name: needed - 1}):
        assert f"--limit {name}=" in refusal(text).cause


def test_a_large_file_is_refused(tmp_path):
    (tmp_path / "a.wmp").write_text(ONE_STATE)
    with limited({"spec_bytes": 10}), pytest.raises(InputError, match="bytes in a spec"):
        load(tmp_path / "a.wmp")


def test_loading_keeps_to_the_deadline():
    with time_limit(0.05), pytest.raises(OutOfTime):
        loads("mdp { init a; player a { for i in 1..9e6 { -> a; } } }")
