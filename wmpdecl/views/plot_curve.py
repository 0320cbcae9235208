"""The plot of a `pareto` query's answer."""

from wmpdecl.model.query import Curve, Query
from wmpdecl.views.canvas import BLUE, Figure, position
from wmpdecl.views.labels import short_number

_LABEL_GAP = 0.06  # Of the plot's height.


def paint_curve(figure: Figure, query: Query, curve: Curve) -> None:
    assert query.threshold is not None
    axes = figure.subplots()
    across = [position(corner.probability) for corner in curve.corners]
    up = [position(corner.expectation) for corner in curve.corners]
    span = up[0] - up[-1] or abs(up[0]) or 1
    bottom, top = up[-1] - span / 4, up[0] + span / 5
    axes.fill_between([0, *across], [up[0], *up], bottom, color=BLUE, alpha=0.1, linewidth=0, label="achievable")
    axes.plot([0, *across, across[-1]], [up[0], *up, bottom], color=BLUE, linewidth=1, linestyle=":")
    axes.plot(across, up, color=BLUE, marker="o", markersize=6 if len(up) < 30 else 3, clip_on=False, label="best")
    labelled = float("inf")
    for x, y, corner in zip(across, up, curve.corners, strict=True):
        if labelled - y > _LABEL_GAP * (top - bottom):
            labelled = y
            text = f"E = {short_number(corner.expectation)}, P = {short_number(corner.probability)}".replace(
                "= ≈", "≈ "
            )
            axes.annotate(text, (x, y), (6, 4), textcoords="offset points", fontsize=9)
    error = f"\nwithin {short_number(curve.error)} of the true curve, not exact" if curve.error else ""
    axes.set(xlim=(0, 1.02), ylim=(bottom, top), title=f"What the guarantee costs{error}")
    axes.set(xlabel=f"P[{query.objective} ≥ {short_number(query.threshold)}]", ylabel=f"E[{query.objective}]")
    axes.legend(loc="lower left")
