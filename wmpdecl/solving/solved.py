"""A query with its outcome, and what can be had from the two: controllers and a certificate."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from wmpdecl.model.query import Ask, Bounds, Curve, Query
from wmpdecl.solving.proof import at_probability
from wmpdecl.solving.session import Outcome, Session
from wmpdecl.strategy import Controller, certificate_text, synthesise
from wmpdecl.strategy.plan import Constants
from wmpdecl.support.errors import InputError
from wmpdecl.support.numbers import fraction_text


@dataclass(frozen=True, eq=False)
class Solved:
    session: Session
    query: Query
    outcome: Outcome
    epsilon: Fraction
    constants: Constants

    def strategies(self) -> list[Controller]:
        """One, or one per corner of a curve; none for a region, `false`, `infeasible` or an undecided check."""
        answer = self.outcome.answer
        if self.query.ask is Ask.REGION:
            return []
        plays = self.session.plays(self.query, answer)
        corners = answer.corners if isinstance(answer, Curve) else ()
        queries = [at_probability(self.query, corner.probability) for corner in corners] or [self.query] * len(plays)
        return [
            synthesise(self.session.model, query, play, self.route_epsilon, self.constants)
            for query, play in zip(queries, plays, strict=True)
        ]

    def strategy_at(self, probability: Fraction) -> Controller:
        """The strategy for the point of a curve that has at least this probability."""
        answer = self.outcome.answer
        if not isinstance(answer, Curve):
            raise InputError("only a pareto query has a strategy for each probability")
        if not 0 <= probability <= (highest := answer.corners[-1].probability):
            raise InputError(f"the curve's probabilities run from 0 to {fraction_text(highest)}")
        query = at_probability(self.query, probability)
        return synthesise(self.session.model, query, self.session.plays(query)[0], self.epsilon, self.constants)

    @property
    def route_epsilon(self) -> Fraction:
        """What is left of epsilon for giving up, once the width of any bounds is taken off."""
        answer = self.outcome.answer
        width = answer.high - answer.low if isinstance(answer, Bounds) else 0
        return max(self.epsilon - width, self.epsilon / 2)


def certificate(results: Sequence[Solved]) -> str:
    """The text of one certificate for queries on one model."""
    session = results[0].session
    entries = (
        (each.query, each.outcome.answer, session.evidence(each.query, each.outcome.answer), each.route_epsilon)
        for each in results
    )
    return certificate_text(session.model, entries, results[0].constants)
