"""Finds the state that a query names."""

import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, islice

from wmpdecl.language.constants import setting_values
from wmpdecl.language.expressions import Scope, compile_name
from wmpdecl.language.problems import Fault, listing, nearest, shortened, shown
from wmpdecl.language.syntax import Literal, Member, Reference, Valuation
from wmpdecl.model.mdp import Model
from wmpdecl.support.errors import InputError

_MOST_SEARCHED = 20_000  # An imported model makes its names on demand, so advice looks at the first few only.


def no_such_state(name: str, known: Iterable[str]) -> str:
    names = list(islice(known, _MOST_SEARCHED + 1))
    stem = name.partition("[")[0]
    family = [other for other in names if other.startswith(stem + "[")]
    if family and len(names) <= _MOST_SEARCHED:
        ends = listing(family) if len(family) <= 3 else f"{shortened(family[0])} to {shortened(family[-1])}"
        return f"there is no state {shortened(name)}; the model declares {ends}"
    return f"there is no state {shortened(name)}{'' if family else nearest(name, names)}"


def find_state(origin: Member | Valuation, model: Model, scope: Scope) -> int:
    if isinstance(origin, Literal):
        return _by_number(origin, model)
    if isinstance(origin, Reference):
        return _by_name(origin, model, scope)
    return _by_values(origin, model, scope)


def _by_number(number: Literal, model: Model) -> int:
    text = shown(number.value)
    state = model.find_state(text)
    if state is not None:
        return state
    if model.find_state(f"s{text}") == number.value:
        return int(number.value)
    last = shortened(model.names.state(model.state_count - 1))
    raise Fault(f"there is no state {text}; the model's last state is {last}", number.at)


def _by_name(reference: Reference, model: Model, scope: Scope) -> int:
    name = compile_name(reference, scope)()
    spellings = dict.fromkeys((name, unicodedata.normalize("NFD", name)))
    for spelling in spellings:
        state = model.find_state(spelling)
        if state is not None:
            return state
    labels = model.names.labels()
    for spelling in spellings:
        if spelling in labels:
            return _only(model.names.labelled(spelling), f'the label "{shortened(name)}"', model, reference.at)
    cause = no_such_state(name, chain(labels, map(model.names.state, range(model.state_count))))
    if labels and reference.quoted:
        cause += f" (the labels are {listing(labels)})"
    raise Fault(cause, reference.at)


def _by_values(valuation: Valuation, model: Model, scope: Scope) -> int:
    known = model.names.variables()
    for name, _ in valuation.settings:
        if name.text not in known:
            others = f"; it has {listing(known)}" if known else "; name the state instead"
            advice = nearest(name.text, known) or others
            raise Fault(f"the model has no variable {shortened(name.text)}{advice}", name.at)
    values = setting_values(valuation.settings, scope)
    try:
        states = model.names.matching(values)
    except InputError as error:
        raise Fault(error.cause, valuation.at) from None
    wanted = listing(f"{name} = {shown(value)}" for name, value in values.items())
    return _only(states, wanted, model, valuation.at)


def _only(states: Sequence[int], wanted: str, model: Model, at: int) -> int:
    if len(states) == 1:
        return int(states[0])
    if not len(states):
        raise Fault(f"no state has {wanted}", at)
    raise Fault(f"{len(states):,} states have {wanted}, but one is needed: {some_states(states, model)}", at)


def some_states(states: Iterable[int], model: Model) -> str:
    return listing((f'"{model.names.state(int(state))}"' for state in states), most=3)
