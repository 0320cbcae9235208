"""From a query to its answer: restrict, decompose into MECs, value each, collapse, solve the flow problem."""

from bisect import bisect_left
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from wmpdecl.model.arrays import Mask, where
from wmpdecl.model.query import INFEASIBLE, Answer, Ask, Bounds, Infeasible, Mode, Query, Region, Undecided
from wmpdecl.model.stages import EXPECTATION, PROBABILITY, FlowProblem
from wmpdecl.solving.pareto import trade_off
from wmpdecl.solving.stages import Stages
from wmpdecl.solving.terrain import Terrain


class Flow(NamedTuple):
    terrain: Terrain
    problem: FlowProblem


def answer(stages: Stages, query: Query, tolerance: Fraction) -> Answer:
    if query.ask is Ask.REGION:
        return Region(tuple(where(region(stages, query)).tolist()))
    if query.ask is Ask.THRESHOLD:
        return (
            stages.sure_value(query.objective, query.start)
            if query.mode is Mode.SURE
            else _almost_sure_value(stages, query)
        )
    if not has_flow(query):
        return bool(region(stages, query)[query.start])
    posed = flow(stages, query)
    if posed is not None and query.ask is Ask.PARETO:
        return trade_off(partial(stages.support, posed.problem), tolerance)
    optimum = INFEASIBLE if posed is None else stages.optimum(*posed)
    if query.ask is Ask.CHECK:
        return _decided(optimum, query)
    return optimum.low if isinstance(optimum, Bounds) and optimum.low == optimum.high else optimum


def has_flow(query: Query) -> bool:
    """Whether the answer comes from a flow problem, and not from regions alone."""
    if query.ask is Ask.CHECK:
        return query.bound is not None or query.mode is Mode.PROBABLE
    return query.ask not in (Ask.REGION, Ask.THRESHOLD)


def region(stages: Stages, query: Query) -> Mask:
    """Where the query's sure or almost-sure guarantee can be kept."""
    assert query.threshold is not None
    if query.mode is Mode.SURE:
        return stages.sure_region(query.objective, query.threshold)
    return stages.almost_sure_region(stages.mec_values(stages.whole, query.objective), query.threshold)


def flow(stages: Stages, query: Query) -> Flow | None:
    """None where a sure guarantee cannot be kept from the start."""
    terrain, weights, threshold, at_least = stages.whole, EXPECTATION, query.threshold, Fraction(0)
    if query.mode is Mode.SURE:
        sure = region(stages, query)
        if not sure[query.start]:
            return None
        terrain, threshold = stages.confined(sure), None
    elif query.mode is Mode.ALMOST_SURE:
        at_least = Fraction(1)
    elif query.ask is Ask.PROBABILITY or (query.ask is Ask.CHECK and query.bound is None):
        weights = PROBABILITY
    elif query.probability is not None:
        at_least = query.probability
    return Flow(terrain, stages.flow_problem(terrain, query.objective, query.start, weights, threshold, at_least))


def _almost_sure_value(stages: Stages, query: Query) -> Fraction:
    values = stages.mec_values(stages.whole, query.objective)

    def missed(threshold: Fraction) -> bool:
        return not stages.almost_sure_region(values, threshold)[query.start]

    # The lowest value is always kept, since every run ends in some MEC.
    return values.values[bisect_left(values.values, True, lo=1, key=missed) - 1]


def _decided(optimum: Bounds | Infeasible, query: Query) -> bool | Undecided:
    needed = query.probability if query.bound is None else query.bound
    assert needed is not None
    if isinstance(optimum, Infeasible) or optimum.high < needed:
        return False
    return True if optimum.low >= needed else Undecided(optimum)
