"""Models and results as HTML for a notebook: a table, under a picture where one can be made."""

import base64
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from html import escape

from wmpdecl.model.mdp import Model
from wmpdecl.model.query import Curve, Query
from wmpdecl.solving.session import Session
from wmpdecl.solving.solved import Solved
from wmpdecl.support.clock import time_limit
from wmpdecl.support.errors import Error
from wmpdecl.views.answers import answer_text
from wmpdecl.views.canvas import picture
from wmpdecl.views.dot import dot_text
from wmpdecl.views.framing import frame
from wmpdecl.views.graphviz import find_dot, render
from wmpdecl.views.labels import short_number, visible
from wmpdecl.views.plot_curve import paint_curve
from wmpdecl.views.scene import Scene, model_scene, query_scene

# Showing a value must not feel like solving it.
_SECONDS = 10
_MOST_BRANCHES = 100_000
_MOST_ROWS = 20


def model_html(session: Session, queries: Sequence[Query] = ()) -> str:
    model = session.model
    sizes = [f"{count:,}" for count in (model.state_count, model.choice_count, model.branch_count)]
    html = _drawing(model, lambda: model_scene(session, queries[0].objective if queries else None))
    html += _table(("states", "choices", "branches"), [sizes])
    if queries:
        html += _table(("query", "asks"), [(query.name, query.body()) for query in queries])
    return html


def result_html(solved: Solved) -> str:
    model, query, outcome = solved.session.model, solved.query, solved.outcome
    row = (query.body(), answer_text(model, outcome.answer), ", ".join(outcome.engines))
    table = _table(("query", "answer", "engines"), [row])
    if not isinstance(outcome.answer, Curve):
        return _drawing(model, lambda: query_scene(solved)) + table
    corners = [[*map(short_number, corner)] for corner in outcome.answer.corners]
    plot = _image(partial(picture, partial(paint_curve, query=query, curve=outcome.answer), "svg"))
    return plot + table + _table(("expectation", "probability"), corners)


def _drawing(model: Model, scene: Callable[[], Scene]) -> str:
    if model.branch_count > _MOST_BRANCHES:
        return _remark("the model is large; wmpdecl draw can draw it")

    def drawn() -> bytes:
        find_dot()
        shown = scene()
        return render(dot_text(shown, frame(shown)), "svg")

    return _image(drawn)


def _image(svg: Callable[[], bytes]) -> str:
    """As an image, SVG can neither run scripts nor clash with the page's identifiers."""
    try:
        with time_limit(_SECONDS):
            data = base64.b64encode(svg()).decode()
    except Error as error:
        return _remark(str(error))
    return f'<img alt="picture" style="max-width: 100%; background: white" src="data:image/svg+xml;base64,{data}">'


def _remark(reason: str) -> str:
    return f"<p><small>No picture: {_text(reason)}.</small></p>"


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [_row("th", titles), *(_row("td", row) for row in rows[:_MOST_ROWS])]
    if len(rows) > _MOST_ROWS:
        lines.append(_row("td", [f"… and {len(rows) - _MOST_ROWS:,} more"]))
    return f"<table>{''.join(lines)}</table>"


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"


def _text(text: str) -> str:
    """Notebooks typeset what stands between dollars or after a backslash, unless it is code."""
    shown = escape(visible(text, 2000))
    return f"<code>{shown}</code>" if "$" in shown or "\\" in shown else shown
