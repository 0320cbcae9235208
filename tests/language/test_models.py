from fractions import Fraction

import pytest

from tests.language.helpers import contents, payoffs, refusal
from wmpdecl.language import loads

KEYWORDS = """const mdp import reward with init state player random action pays for in else let query from expect
    maximize check region pareto subject to sure almost_sure fwmp bwmp and or min floor e p E P"""
RESERVED = ["if", "not", "true", "false", "infeasible"]


def test_actions_and_branches_keep_their_order_and_are_not_merged():
    model = loads("""mdp { state s[1, -2] { action go[3] { 1/4 -> t pays 1; 3/4 -> t pays 1; } action { -> s[1, -2]; } }
                           random t { -> "s[1,-2]" pays 1/3; } init t; }""").model
    assert contents(model) == (
        (1,),
        [
            ("s[1,-2]", "state", [("go[3]", [(Fraction(1, 4), 1, 1), (Fraction(3, 4), 1, 1)]), (None, [(1, 0, 0)])]),
            ("t", "random", [(None, [(1, 0, Fraction(1, 3))])]),
        ],
    )


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("for i in 1..3 { -> a pays i; }", [1, 2, 3]),
        ("-> a; for i in 1..0 { -> nowhere; }", [0]),
        ("for i in 1..2 { for j in i..2 { -> a pays 10 * i + j; } }", [11, 12, 22]),
        ("for i in 0..2 { if i == 0 { -> a pays 5; } else if i < 2 { -> a pays 6; } else { -> a; } }", [5, 6, 0]),
        ("let n = n + 1; if true { let n = 7; -> a pays n; } -> a pays n;", [7, 1]),
        ("for n in 1..2 { let k = n; let n = 5 * n; -> a pays n + k; } -> a pays n;", [6, 12, 0]),
        ("if n != 0 { -> a pays 1/n; } else { -> a pays 2; };;", [2]),
        ("0 -> nowhere[1/n] pays 1/n; 1 -> a pays 3;", [3]),
        ("/* -> a; // */ -> a pays 1; # -> a;\n // -> a;\n", [1]),
        ("-> a pays 2^70; -> a pays -1;", [2**70, -1]),
        ("-> a pays 2e-30; -> a pays 1e-30; -> a pays 2e-30;", [Fraction(k, 10**30) for k in (2, 1, 2)]),
    ],
)
def test_statements(statements, expected):
    assert payoffs(statements, "const n = 0;") == expected


def test_close_probabilities_are_kept_in_rising_order():
    model = loads("mdp { init a; random a { 2e-30 -> a; 1 - 3e-30 -> a; 1e-30 -> a; } }").model
    assert model.probability.values == (Fraction(1, 10**30), Fraction(2, 10**30), 1 - Fraction(3, 10**30))
    assert model.probability.index.tolist() == [1, 2, 0]


@pytest.mark.parametrize("word", KEYWORDS.split())
def test_a_keyword_serves_as_any_name(word):
    program = loads(
        """const W = 1/2;
        mdp { init W; state W { action W { W -> W pays W; W * 1 -> W; } for W in 1..1 { action { W -> W; } } } }
        query W: maximize E[bwmp] subject to P[bwmp >= W] >= W from W expect W;""".replace("W", word)
    )
    half = Fraction(1, 2)
    assert contents(program.model)[1] == [
        (word, "state", [(word, [(half, 0, half), (half, 0, 0)]), (None, [(1, 0, 0)])])
    ]
    assert (program.queries[0].name, program.queries[0].expect) == (word, half)


@pytest.mark.parametrize("word", RESERVED)
def test_a_reserved_word_names_a_state_but_no_variable(word):
    assert loads(f"mdp {{ init {word}; player {word} {{ -> {word}; }} }}").model.names.state(0) == word
    for text in (f"const {word.title()} = 1;", f"mdp {{ let {word} = 1; }}", f"mdp {{ for {word} in 0..1 {{}} }}"):
        assert "reserved word" in refusal(text).cause


@pytest.mark.parametrize("name", ["café", "状态", "Ωμέγα", "स्थिति", "حالت\u200cها", "v₀", "_1"])
def test_names_in_any_script(name):
    assert loads(f"mdp {{ init {name}; player {name} {{ -> “{name}”; }} }}").model.names.state(0) == name


def test_composed_and_decomposed_names_are_one_and_cases_are_two():
    model = loads(
        "mdp { init cafe\u0301; player caf\u00e9 { -> Cafe\u0301; } player Caf\u00e9 { -> 'cafe\u0301'; } }"
    ).model
    assert model.graph.target.tolist() == [1, 0]
