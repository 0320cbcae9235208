"""The trade-off between expectation and probability, by pushing each edge of the known hull outwards."""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import pairwise

from wmpdecl.model.query import Curve, Point
from wmpdecl.model.stages import EXPECTATION, PROBABILITY, Support, Weights

_BOUNDED_TOLERANCE = Fraction(1, 10**9)


def trade_off(support: Callable[[Weights], Support], tolerance: Fraction) -> Curve:
    """One solve finds a corner and one confirms an edge."""
    found = {weights: support(weights) for weights in (EXPECTATION, PROBABILITY)}
    corners = _hull(entry.point for entry in found.values())
    while True:
        edges = facets(corners)
        fresh = [(weights, corner) for weights, corner in edges if weights not in found]
        if not fresh:
            return Curve(tuple(corners), max(found[w].ceiling - w.score(corner) for w, corner in edges))
        for weights, corner in fresh:
            point, ceiling = found[weights] = support(weights)
            slack = tolerance if weights.score(point) == ceiling else max(tolerance, _BOUNDED_TOLERANCE)
            if ceiling - weights.score(corner) > slack:
                corners.append(point)
        corners = _hull(corners)


def facets(corners: Sequence[Point]) -> list[tuple[Weights, Point]]:
    """The outward direction of each edge and of the two ends, with a point on it. The weights sum to 1."""
    edges = []
    for bold, safe in pairwise(corners):
        gained, lost = safe.probability - bold.probability, bold.expectation - safe.expectation
        edges.append((Weights(gained / (gained + lost), lost / (gained + lost)), bold))
    return [(EXPECTATION, corners[0]), *edges, (PROBABILITY, corners[-1])]


def _hull(points: Iterable[Point]) -> list[Point]:
    """The points that no mix of others matches, by rising probability."""
    hull: list[Point] = []
    for point in sorted(points, reverse=True):
        if hull and point.probability <= hull[-1].probability:
            continue
        while len(hull) > 1 and not _bulges(hull[-2], hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def _bulges(bold: Point, middle: Point, safe: Point) -> bool:
    share = (middle.probability - bold.probability) / (safe.probability - bold.probability)
    return middle.expectation > bold.expectation + share * (safe.expectation - bold.expectation)
