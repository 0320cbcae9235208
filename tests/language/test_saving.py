"""Models from dicts, and models into specs."""

from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.language.helpers import contents
from wmpdecl.language import loads, model_from_dict, parse_query, spec_text
from wmpdecl.model.names import ListedNames, Names
from wmpdecl.support.errors import InputError

MACHINE = {"idle": {"go": [(0.9, "busy", 3), (0.1, "idle"), (0, "gone")]}, "busy": {"stop": [[1, "idle", "-1/2"]]}}


def test_a_dict_saved_as_a_spec():
    model = model_from_dict(MACHINE, "busy")
    assert spec_text(model, [parse_query("maximize E[bwmp] from idle expect 0.5", model)]) == (
        "mdp {\n"
        "  init busy;\n"
        "  state idle {\n"
        "    action go { 9/10 -> busy pays 3; 1/10 -> idle; }\n"
        "  }\n"
        "  state busy {\n"
        "    action stop { -> idle pays -1/2; }\n"
        "  }\n"
        "}\n\n"
        "query query: maximize E[bwmp] from idle expect 1/2;\n"
    )


def test_keys_of_other_types_are_named_by_their_text():
    model = model_from_dict({7: {0: [(1, (1, 2))]}, (1, 2): {0: [(1, 7)]}})
    assert contents(model) == ((0,), [("7", "state", [("0", [(1, 1, 0)])]), ("(1, 2)", "state", [("0", [(1, 0, 0)])])])
    assert parse_query("maximize E[bwmp] from 7", model).start == 0


def test_rows_are_normalized_on_request():
    model = model_from_dict({"s": {"a": [(1, "s"), (2, "s")]}}, normalize=True)
    assert model.probability.tolist() == [Fraction(1, 3), Fraction(2, 3)]


@pytest.mark.parametrize(
    ("states", "named"),
    [
        ({}, "not empty"),
        ([1], "must be a dict"),
        ({"idle": {}}, "state idle has no choice"),
        ({"idle": [(1, "idle")]}, "state idle must be a dict"),
        ({"idle": {"go": (1, "idle")}}, "action go must be a list of branches"),
        ({"idle": {"go": [(1, "idel")]}}, "action go: there is no state idel; did you mean idle?"),
        ({"idle": {"go": [(1, ["idle"])]}}, "no state"),
        ({"idle": {"go": [("idle", 1)]}}, "'idle' is not a number"),
        ({"idle": {"go": [(-1, "idle"), (2, "idle")]}}, "-1 is negative"),
        ({"idle": {"go": [(0.333, "idle")] * 3}}, "did you mean 1/3?"),
        ({"idle": {"go": []}}, "has no branch"),
        ({1: {"go": [(1, "1")]}}, "another type"),
        ({1: {}, "1": {}}, "both be named 1"),
    ],
)
def test_a_wrong_dict(states, named):
    with pytest.raises(InputError) as caught:
        model_from_dict(states)
    assert named in caught.value.cause


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(st.lists(st.text() | st.text('u[]0-1,"\\{}e\u0301 '), min_size=1, max_size=4, unique=True))
@example(["", "x=1,y=2", "u[01]", "u[-0]", "u[1, 2]", "if", "e\u0301", "\u00e9", "\\u{41}", "\ud800", "a\n", "//", "“"])
def test_any_names_survive_saving(names):
    model = model_from_dict({name: {name: [(1, names[0])]} for name in names})
    query = replace(parse_query("maximize E[bwmp]", model), name=names[-1], start=len(names) - 1)
    again = loads(spec_text(model, [query]))
    assert contents(again.model) == contents(model)
    assert (again.queries, again.queries[0].name) == ((query,), query.name)


def test_several_initial_states_and_default_names_survive_saving():
    model = replace(model_from_dict(MACHINE), names=Names(), initial=(1, 0))
    queries = tuple(parse_query(text, model) for text in ("maximize E[bwmp] from 1", "region sure[bwmp >= 0]"))
    again = loads(spec_text(model, queries))
    assert (contents(again.model), again.queries) == (contents(model), queries)
    assert [query.name for query in again.queries] == ["query", "query_2"]


def test_a_vertex_that_the_papers_notation_cannot_hold_is_saved_as_a_state():
    model = replace(model_from_dict(MACHINE), names=ListedNames(["a", "b"], [None, None], ["player", "player"]))
    again = loads(spec_text(model)).model
    assert [again.names.kind(state) for state in range(2)] == ["state", "player"]
    assert again.branches(0) == model.branches(0)
