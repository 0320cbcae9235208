import re

import pytest

from tests.language.helpers import ONE_STATE, refusal


def vertex(statements):
    return f"mdp {{ init a; player a {{ -> a; {statements} }} }}"


def lines(text):
    error = refusal(text)
    return [each.place.line for each in (error, *error.others)]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "has no model"),
        (ONE_STATE * 2, "one model"),
        ('import "m.drn";', "cannot be imported"),
        ("mdp { player a { -> a; } }", "needs an init"),
        ("mdp { init a; init a; player a { -> a; } }", "init is already given"),
        ("mdp { init b; player a { -> a; } }", "no state b"),
        ("mdp { init a; state a { -> a; } }", "a state holds only actions"),
        ("mdp { init a; state a { action go { 0 -> a; } } }", "state a, action go has no branch"),
        ("mdp { init a; random a { 0.67 -> a; 0.34 -> a; } }", "did you mean 2/3 and 1/3?"),
        ("mdp { init a; playr a { -> a; } }", "did you mean player?"),
        ("mdp { init a; player a { -> a; }", "'{' is never closed"),
        ("mdp { init a; player a { -> a; }\nquery q: check sure[bwmp >= 0];", "'{' on line 1 is not closed"),
        ("mdp { const n = 1; }", "const cannot stand inside a block"),
        ("const a = b; const b = a;" + ONE_STATE, "depends on itself, through"),
        ("const a = 1; const a = 1;" + ONE_STATE, "constant a is already declared"),
        ("const size = 1;" + vertex("if false { -> a pays sise; }"), "did you mean size?"),
        (ONE_STATE + "query q: maximize E[bwmp];" * 2, "query q is already declared"),
        (ONE_STATE + "qeury q: maximize E[bwmp];", "did you mean query?"),
        (ONE_STATE + "/* note", "never closed"),
        (vertex("1/2 -> a;"), "a player's edge is certain"),
        (vertex("player b { }"), "is a '}' missing?"),
        (vertex("-> a pay 1;"), "did you mean pays?"),
        (vertex("-> a pays 1,000;"), "or 1000 with no separator"),
        (vertex("-> a pays 2**3;"), "write ^"),
        (vertex("-> a pays if;"), "no constant or variable if"),
        (vertex("-> a pays x²;"), "superscript two"),
        (vertex("-> u[1/2];"), "index must be a whole number"),
        (vertex('-> "a;'), "quotation mark is not closed"),
        (vertex("\0"), "U+0000"),
        (vertex("if 1 = 1 { }"), "write =="),
        (vertex("if true && true { }"), "write and"),
        (vertex("else { }"), "does not directly follow"),
        (vertex("x = 1;"), "write let x"),
        (vertex("for i in 0..1/2 { }"), "end must be a whole number"),
        (vertex("if true { let x = 1; } -> a pays x;"), "no constant or variable x"),
        (vertex("for i in 0..2 { for j in 0..2 { -> a pays 1/(i + j - 4); } }"), "zero (where i = 2, j = 2)"),
        (vertex("for i in 0..2 { for j in 0..1/(1 - i) { } }"), "zero (where i = 1)"),
    ],
)
def test_the_cause_is_named(text, named):
    assert named in refusal(text).cause


def test_the_place_is_marked():
    assert str(refusal("mdp { init idle;\n  player idle { -> idel; } }")) == (
        "<string>:2:20: there is no state idel; did you mean idle?\n"
        "      player idle { -> idel; } }\n"
        "                       ^^^^"
    )


def test_a_missing_semicolon_is_reported_where_it_belongs():
    error = refusal("mdp { init a\n\n player a { -> a; } }")
    assert (error.place.line, error.place.column, error.cause) == (1, 13, "expected ';' after 'a'")


def test_independent_syntax_errors_come_together():
    text = "mdp { init a;\n playr a { -> a; }\n player b { -> ; -> a; }\n if { } else { }\n}\nquery q maximize E[bwmp];"
    assert lines(text) == [2, 3, 4, 6]


def test_independent_mistakes_come_together_and_once_each():
    text = """mdp { init u[0];
        for i in 0..9 { random u[i] { 1/2 -> u[0]; } }
        player v { -> w; }
        random x { 1/0 -> v; }
        player y { } }
        query q: maximize E[fwmp(0)];"""
    assert lines(text) == [2, 3, 4, 5, 6]


def test_a_mistake_is_not_repeated_by_what_depends_on_it():
    assert lines("const a = 1/0;\nconst b = a;\nconst c;\n" + ONE_STATE) == [1, 3]
    assert lines(vertex("let x = y;\n-> a pays x;\nif x { -> a pays z; }")) == [1, 3]


def test_no_message_shows_a_name_from_the_grammar():
    words = (
        "const n = 1 ; mdp { init a ; for i in 0 .. n { state u [ i ] { action { 1 -> a pays 1 ; } } } } "
        "query q : check E [ fwmp ( 1 ) ] >= 0 subject to P [ bwmp >= 0 ] >= 1 from a expect true ;"
    )
    for at in (match.start() for match in re.finditer(" ", words)):
        for text in (words[:at], words[:at] + " : :" + words[at:]):
            assert not re.search(r"[A-Z_$]{2}", refusal(text).cause)


@pytest.mark.parametrize("body", ["init v';", "init v'; player v' { -> v'; }"])
def test_a_primed_name_needs_quotes(body):
    assert 'must stand in quotes, as in "v\'"' in refusal(f"mdp {{ {body} }}").cause
