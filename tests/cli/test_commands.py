"""info, verify, simulate, crosscheck and export."""

from fractions import Fraction
from pathlib import Path

import pytest
import z3

from tests.cli.helpers import ANSWERS, CASES, GAMBLE, TESTS, finish, start, write
from tests.solving.test_crosscheck import last_flipped, last_raised, spoil
from wmpdecl.backends.glop_engine import GlopEngine
from wmpdecl.backends.z3_engine import Z3Engine
from wmpdecl.graph.engine import GraphEngine
from wmpdecl.language import load, loads
from wmpdecl.model.query import Bounds
from wmpdecl.support.errors import Unfinished


def refuse(*_):
    raise Unfinished("too hard")


def test_info_values_the_mecs_for_the_queries_objectives(wmpdecl):
    assert wmpdecl("info", "gamble.wmp").out.splitlines() == [
        "gamble.wmp",
        "  3 states, 4 choices, 5 branches; initial: home",
        "  3 maximal end components, with 3 states in all",
        "  MEC  size  fwmp(2)  bwmp  states",
        "  0    1     1        1     home",
        "  1    1     9        9     rich",
        "  2    1     -1       -1    poor",
    ]


def test_info_for_chosen_windows_as_json(wmpdecl):
    ran = wmpdecl("info", CASES / "paper-bounded.wmp", "--window", "5", "--window", "bwmp", "--json")
    (result,) = ran.json["results"]
    assert (result["states"], result["choices"], result["branches"], ran.json["unfinished"]) == (3, 3, 4, [])
    assert result["mecs"] == [{"states": ["v1", "v2", "v3"], "values": {"fwmp(5)": "-1/5", "bwmp": "0"}}]


def test_info_is_brief_on_many_mecs(wmpdecl):
    write("a.wmp", "mdp { init s[1]; for i in 1..500 { player s[i] { -> s[i] pays i; } } }")
    lines = wmpdecl("info", "a.wmp").out.splitlines()
    assert len(lines) < 30
    assert lines[-1] == "  bwmp ranges from 1 to 500"
    assert len(wmpdecl("info", "a.wmp", "--json").json["results"][0]["mecs"]) == 500


def test_a_certificate_and_a_strategy_file_verify(wmpdecl):
    assert wmpdecl("solve", "gamble.wmp", "--certificate", "c.json", "--strategy", "s.json").code == 0
    ran = wmpdecl("verify", "gamble.wmp", "c.json", "--json")
    assert (ran.code, ran.err, ran.answers, ran.json["unfinished"]) == (0, "", ANSWERS, [])
    ran = wmpdecl("verify", "gamble.wmp", "s.json")
    assert ran.code == 0
    assert "mixed: the strategy is verified. It earns E[fwmp(2)] >= 5/2" in ran.out
    assert "says nothing about never" in ran.err


def test_verify_rejects_what_the_spec_does_not_support(wmpdecl):
    wmpdecl("solve", "gamble.wmp", "--query", "bold", "--certificate", "c.json")
    for flag, said in (("--const=prize=8", "state "), ("--query=safe", "evidence is missing")):
        ran = wmpdecl("verify", "gamble.wmp", "c.json", flag, "--json")
        assert (ran.code, ran.json["results"]) == (1, [])
        assert ran.err.startswith("c.json: ")
        assert said in ran.err
    assert wmpdecl("verify", "gamble.wmp", write("broken.json", "{")).code == 2


@pytest.mark.parametrize(
    ("flag", "expect", "code"),
    [("--certificate", 4, 0), ("--certificate", 5, 1), ("--strategy", 4, 0), ("--strategy", 3, 1)],
)
def test_verify_compares_with_expect(wmpdecl, flag, expect, code):
    wmpdecl("solve", "gamble.wmp", "--query", "bold", flag, "f.json")
    write("a.wmp", GAMBLE.replace("E[fwmp(2)];", f"E[fwmp(2)] expect {expect};"))
    assert wmpdecl("verify", "a.wmp", "f.json").code == code


def test_verify_of_asked_queries(wmpdecl):
    model, ask = [TESTS / "formats" / "data" / "courier.drn", "--reward=Pay"], "--ask=maximize E[bwmp]"
    wmpdecl("solve", *model, ask, "--certificate", "c.json")
    assert "query (maximize E[bwmp] from " in wmpdecl("verify", *model, "c.json").out
    assert wmpdecl("verify", *model, "c.json", ask).code == 0
    assert wmpdecl("verify", *model, "c.json", "--ask=maximize E[fwmp(3)]").code == 1


def imported_by(*words):
    """In the parent or in the worker."""
    record = "import sys; sys.addaudithook(lambda e, a: e == 'import' and print(a[0], file=log, flush=True))"
    assert finish(start(*words, before=f"log = open('imports', 'w'); {record}"))[0] == 0
    names = Path("imports").read_text().split()
    return {".".join(name.split(".")[:depth]) for name in names for depth in (1, 2)}


def test_each_command_loads_only_what_it_needs(folder):
    solving = imported_by("solve", "gamble.wmp", "--certificate", "c.json", "--strategy", "s.json")
    heavy = {"wmpdecl.graph", "wmpdecl.encode", "wmpdecl.backends", "wmpdecl.solving", "z3", "ortools", "numba"}
    assert heavy - solving == {"numba"}
    checking = imported_by("verify", "gamble.wmp", "c.json")
    assert "wmpdecl.verify" in checking
    assert not heavy & checking
    assert not {"numpy", "lark"} & imported_by("solve", "--help")


def test_simulate_sets_what_it_sees_beside_the_promise(wmpdecl):
    words = ["simulate", "gamble.wmp", "--query", "mixed", "--runs", "800", "--steps", "10", "--json"]
    (result,) = wmpdecl(*words).json["results"]
    assert result["promised"] == {"expectation": "5/2", "probability": "3/4", "almost_sure": "-1"}
    assert abs(Fraction(result["observed"]["mean"]) - Fraction(5, 2)) < 0.5
    assert abs(Fraction(result["observed"]["share"]) - Fraction(3, 4)) < 0.06
    assert [value for value, _ in result["values"]] == ["-1", "1", "9"]
    assert wmpdecl(*words).json["results"] == [result] != wmpdecl(*words, "--seed", "1").json["results"]


def test_simulate_a_saved_strategy_against_the_adversary(wmpdecl):
    wmpdecl("solve", "gamble.wmp", "--strategy", "s.json")
    words = ["simulate", "gamble.wmp", "--strategy", "s.json", "--against", "adversary", "--steps", "4", "--trace"]
    (result,) = wmpdecl(*words, "--query", "bold", "--json").json["results"]
    assert result["worst"] == result["observed"]["lowest"] == "-1"
    first = {"step": 0, "state": "home", "action": "bet", "target": "poor", "payoff": "0", "window": "0"}
    assert result["traces"][0][0] == first
    assert ">= 1 on every run" in wmpdecl(*words, "--query", "safe").out
    assert "--corner N" in wmpdecl(*words, "--query", "curve").err
    assert wmpdecl(*words, "--query", "curve", "--corner", "1", "--json").json["results"][0]["worst"] == "1"


def test_simulate_says_when_the_run_is_still_a_prefix(wmpdecl):
    ran = wmpdecl("simulate", CASES / "paper-ladder.wmp", "--query=best", "--const=m=40", "--against=adversary")
    assert ran.code == 0
    assert "still on its way" in ran.out


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("simulate gamble.wmp", "pick one of bold"),
        ("simulate gamble.wmp --query never", "the answer is infeasible"),
        ("simulate gamble.wmp --query curve --corner 2", "from 0 to 1"),
        ("simulate gamble.wmp --query bold --steps 3", "at least 4 steps"),
        ("crosscheck", "either specs or --random"),
        ("crosscheck gamble.wmp --random 2", "either specs or --random"),
        ("crosscheck --random 2 --query q", "takes no"),
        ("export gamble.wmp", "pick one of bold"),
        ("export gamble.wmp --query curve", "one point"),
        ("export gamble.wmp --query where --format lp", "no linear program"),
        ("export gamble.wmp --query never -o a.mps", "cannot be kept"),
        ("export gamble.wmp --query where --state hom", "did you mean home?"),
        ("export gamble.wmp --query bold -o gamble.wmp", "is an input"),
        ("info gamble.wmp --window 0", "whole number"),
    ],
)
def test_what_cannot_be_done_is_refused(wmpdecl, words, said):
    ran = wmpdecl(*words.split())
    assert (ran.code, ran.out) == (2, "")
    assert said in ran.err


def test_crosscheck_credits_all_engines_and_times_each_stage(wmpdecl):
    ran = wmpdecl("crosscheck", "gamble.wmp", "--json")
    assert (ran.code, ran.answers) == (0, ANSWERS)
    assert {tuple(result["engines"]) for result in ran.json["results"]} == {("graph", "glop", "z3")}
    rows = [line.split() for line in wmpdecl("crosscheck", "gamble.wmp", "--query", "bold").out.splitlines()]
    assert ["stage", "graph", "glop", "z3"] in rows
    assert [row.count("s") for row in rows if row[:1] in (["MEC"], ["optimum"])] == [3, 3]


def test_crosscheck_needs_two_engines_to_finish(wmpdecl, monkeypatch):
    monkeypatch.setattr(Z3Engine, "optimum", refuse)
    ran = wmpdecl("crosscheck", "gamble.wmp", "--query", "bold")
    assert ran.code == 0
    assert "bold: 4  [graph, glop]" in ran.out
    assert "unfinished" in next(line for line in ran.out.splitlines() if line.startswith("  optimum"))
    monkeypatch.setattr(GlopEngine, "optimum", refuse)
    ran = wmpdecl("crosscheck", "gamble.wmp", "--query", "bold", "--json")
    assert (ran.code, ran.json["results"][0]["engines"]) == (4, ["graph"])
    assert "not cross-checked" in ran.err


def test_the_budget_is_each_solvers(wmpdecl):
    ran = wmpdecl("crosscheck", "gamble.wmp", "--query", "bold", "--budget", "1e-9")
    assert ran.code == 4
    assert "bold: 4  [graph]" in ran.out


def test_a_disagreement_comes_with_a_spec_that_reproduces_it(wmpdecl, monkeypatch):
    spoil(monkeypatch, "glop", "sure_region", last_flipped)
    words = ["crosscheck", "gamble.wmp", "--query", "where", "--const", "prize=5"]
    ran = wmpdecl(*words, "--json", "--reproducer", "again.wmp")
    (error,) = ran.json["errors"]
    assert (ran.code, ran.json["results"], error["stage"], error["state"]) == (3, [], "sure region", "poor")
    assert "graph has it outside, glop has it inside, z3 has it outside" in ran.err
    assert error["reproducer"] == Path("again.wmp").read_text()
    assert error["reproducer"] in wmpdecl(*words).out
    assert "pays 5" in error["reproducer"]
    assert wmpdecl("crosscheck", "again.wmp").code == 3


def test_random_models_depend_on_the_seed(wmpdecl):
    first, again, other = (wmpdecl("crosscheck", "--random=1", f"--seed={seed}", "--json") for seed in (1, 1, 2))
    assert (first.code, other.code) == (0, 0)
    assert first.answers == again.answers != other.answers


def test_a_random_failure_is_shrunk(wmpdecl, monkeypatch):
    spoil(monkeypatch, "z3", "mec_values", lambda values: last_raised(values) if len(values) > 1 else values)
    ran = wmpdecl("crosscheck", "--random", "5", "--reproducer", "small.wmp", "--json")
    assert ran.code == 3
    assert loads(ran.json["errors"][0]["reproducer"]).model.state_count > load("small.wmp").model.state_count == 2
    assert wmpdecl("crosscheck", "small.wmp").code == 3


def test_a_crash_of_an_engine_is_an_internal_error_with_a_reproducer(wmpdecl, monkeypatch):
    spoil(monkeypatch, "z3", "optimum", lambda _: 1 / 0)
    ran = wmpdecl("crosscheck", "gamble.wmp", "--query", "bold", "--json")
    assert (ran.code, ran.json["results"]) == (70, [])
    assert "mdp {" in ran.json["errors"][0]["reproducer"]


@pytest.mark.parametrize(
    ("words", "holds"),
    [
        (["--query=can"], True),
        (["--query=never"], False),
        (["--query=where", "--state=rich"], True),
        (["--query=where", "--state=poor"], False),
        (["--query=mixed", "--at-least=5/2"], True),
        (["--query=mixed", "--at-least=2.501"], False),
        (["--query=bold", "--at-least", "-1/2"], True),
        (["--query=safe", "--at-least=1.001"], False),
        (["--ask=check P[bwmp >= 2] >= 1/2"], True),
        (["--ask=check P[bwmp >= 2] >= 0.51"], False),
        (["--ask=check E[bwmp] >= 1 subject to almost_sure[bwmp >= 0]"], True),
        (["--ask=check E[bwmp] >= 2 subject to almost_sure[bwmp >= 0]"], False),
        (["--ask=maximize sure[fwmp(2)] from rich", "--at-least=9"], True),
        (["--ask=maximize almost_sure[fwmp(2)]", "--at-least=2"], False),
    ],
)
def test_an_exported_decision_is_satisfiable_just_if_it_holds(wmpdecl, words, holds):
    ran = wmpdecl("export", "gamble.wmp", *words)
    assert ran.code == 0
    assert "maximize" not in ran.out
    solver = z3.Solver()
    solver.from_string(ran.out)
    assert solver.check() == (z3.sat if holds else z3.unsat)


@pytest.mark.parametrize(("name", "mark"), [("a.lp", "Subject To"), ("a.MPS", "ENDATA"), ("a.txt", "(maximize")])
def test_the_files_ending_picks_the_format(wmpdecl, name, mark):
    assert wmpdecl("export", "gamble.wmp", "--query", "mixed", "-o", name) == (0, "", "")
    assert mark in Path(name).read_text()
    assert "take.home.bet" in Path(name).read_text()


@pytest.mark.parametrize("command", ["simulate", "draw", "plot run -o run.png"])
def test_whatever_answers_a_query_exits_as_solve_does(wmpdecl, monkeypatch, command):
    if command.startswith("plot"):
        pytest.importorskip("matplotlib")
    words = (*command.split(), "gamble.wmp", "--backend", "graph", "--ask")
    assert wmpdecl(*words, "maximize E[bwmp] expect 5").code == 1
    monkeypatch.setattr(GraphEngine, "optimum", lambda *_: Bounds(Fraction(3), Fraction(5)))
    assert wmpdecl(*words, "check E[bwmp] >= 4").code == 4


def test_an_export_within_a_sure_region_keeps_the_users_action_names(wmpdecl):
    Path("risky.wmp").write_text("""mdp { init a; player bad { -> bad pays -1; } player good { -> good pays 1; }
        state a { action { -> bad; } action { -> bad; } action { -> good; } } }""")
    ran = wmpdecl("export", "risky.wmp", "--ask", "maximize E[bwmp] subject to sure[bwmp >= 0]", "--format", "lp")
    assert "take.a.a2" in ran.out
    assert "take.a.a0" not in ran.out
