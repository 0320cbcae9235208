"""Constants, imports, and the steps that a sweep takes one by one."""

import gc
from fractions import Fraction

import numpy as np
import pytest

from tests.language.helpers import ONE_STATE, refusal
from wmpdecl.language import load, loads, parse, parse_file
from wmpdecl.model.source import Import
from wmpdecl.support.errors import InputError, Place

SWEPT = """
const size = base + 1; const base = 1; const l = 2; const i = 5; const k = 6; const gain;
mdp { init u[0]; for i in 0..size { let k = gain; player u[i] { -> u[0] pays k; } } }
query first: maximize E[fwmp(l)] from u[size];
query second: maximize E[fwmp(l - 1)];
"""
MODEL = loads(ONE_STATE).model


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (3, Fraction(3)),
        (np.int64(3), Fraction(3)),
        (0.1, Fraction(1, 10)),
        (Fraction(1, 3), Fraction(1, 3)),
        (" 1/3", Fraction(1, 3)),
        ("−.5", Fraction(-1, 2)),
        ("2^10", Fraction(1024)),
        ("True", True),
        (False, False),
        (np.True_, True),
    ],
)
def test_a_given_constant(given, expected):
    result = loads("const é = 1/0;" + ONE_STATE, {"e\u0301": given}).constants["é"]
    assert (result, type(result)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("given", "named"),
    [
        ({"sise": 1}, "did you mean size?"),
        ({"zzz": 1}, "it declares size"),
        ({"size": "big"}, "big is not a number"),
        ({"size": "0,5"}, "write 0.5"),
        ({"size": "1/0"}, "division by zero"),
        ({"size": float("nan")}, "not a finite number"),
        ({"size": None}, "not a finite number"),
        ([1], "by name"),
    ],
)
def test_a_wrong_constant(given, named):
    assert named in refusal("const size = 1;" + ONE_STATE, const=given).cause


def test_what_a_parsed_spec_tells():
    spec = parse(SWEPT)
    assert spec.declared_constants == ("size", "base", "l", "i", "k", "gain")
    assert spec.model_constants == {"size", "base", "gain"}
    assert (spec.query_names, spec.imported_path) == (("first", "second"), None)


def test_one_model_serves_several_points():
    spec = parse(SWEPT)
    model = spec.build(spec.constants({"gain": 1, "base": 2}))
    first, second = spec.bind(model, spec.constants({"gain": 1, "base": 2, "l": 5}))
    assert (model.state_count, first.start, first.objective.window, second.objective.window) == (4, 3, 5, 4)


def test_a_query_that_is_not_asked_for_cannot_fail():
    spec = parse(SWEPT)
    assert [query.name for query in spec.program({"gain": 1, "l": 1}, only=["first"]).queries] == ["first"]
    with pytest.raises(InputError, match="did you mean second"):
        spec.program({"gain": 1}, only=["secnd"])


def test_an_import_is_relative_to_the_spec(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "new cafe\u0301.prism").touch()
    path = tmp_path / "a.wmp"
    text = "const k = 2; const l = 1; import “sub\\new caf\u00e9.prism” reward 'r' with K = k/4, B = true;"
    path.write_text(text, encoding="utf-8")
    requests = []
    assert load(path, importer=lambda request: requests.append(request) or MODEL).model is MODEL
    (request,) = requests
    assert (tmp_path / "sub" / "new cafe\u0301.prism").samefile(request.path)
    assert request == Import(parse_file(path).imported_path, "r", (("K", Fraction(1, 2)), ("B", True)))
    assert parse_file(path).model_constants == {"k"}


@pytest.mark.parametrize(
    ("place", "start"),
    [
        (None, "<string>:2:1: broken"),
        ("m.drn", "<string>:2:1: m.drn: broken"),
        (Place("m.drn", 7, 3), "m.drn:7:3: broken"),
    ],
)
def test_an_importers_error_gets_a_place(place, start):
    def importer(request):
        raise InputError("broken", place)

    assert str(refusal('\nimport "m.drn";', importer=importer)).startswith(start)


def test_a_wrong_query_is_reported_before_the_import_starts():
    assert "window" in refusal('import "m.drn"; query q: maximize E[fwmp(0)];', importer=pytest.fail).cause


def test_garbage_collection_is_left_on():
    refusal("mdp { player a { -> a pays 1/0; } }")
    assert gc.isenabled()
