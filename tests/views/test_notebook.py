import base64
import re
import sys

from tests.views.helpers import SHOWN, SPECS, hostile_ring, needs_graphviz, needs_matplotlib, svg_texts
from wmpdecl import load, solve


def picture_texts(html):
    return svg_texts(base64.b64decode(re.search(r'base64,([^"]*)"', html)[1]))


@needs_graphviz
def test_a_model_and_a_result_show_picture_and_table():
    spec = load(SPECS / "paper-probability.wmp")
    assert "MEC" in picture_texts(spec.mdp._repr_html_())
    assert "value 9" in picture_texts(spec._repr_html_()) and ">likely<" in spec._repr_html_()
    html = spec.solve("graph")["likely"]._repr_html_()
    assert "[heads]" in picture_texts(html) and ">8/3 (2.66666666667)<" in html


@needs_matplotlib
def test_a_curve_is_plotted():
    html = load(SPECS / "paper-probability.wmp").solve("graph")["trade_off"]._repr_html_()
    assert "E = 3, P = 2/5" in picture_texts(html) and ">2/5<" in html


def test_the_table_stands_alone_where_a_tool_is_missing(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setitem(sys.modules, "matplotlib.style", None)
    results = load(SPECS / "paper-probability.wmp").solve("graph")
    for name, advice in (("likely", "install graphviz"), ("trade_off", ".[plot]")):
        html = results[name]._repr_html_()
        assert "<img" not in html and "<table>" in html and advice in html


@needs_graphviz
def test_hostile_names_stay_text():
    html = solve(hostile_ring(), "region sure[bwmp >= 0]", "graph")._repr_html_()
    assert set(re.findall(r"</?(\w+)", html)) == {"img", "table", "tr", "th", "td", "code"}
    assert "&lt;script&gt;" in html and set(SHOWN) <= set(picture_texts(html))
