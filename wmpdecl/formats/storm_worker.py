"""The program that `storm.py` starts. It finds its job in a folder, and leaves the model or a refusal there."""

import json
import re
import sys
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from wmpdecl.formats import storm
from wmpdecl.formats.raw import choose_reward, listing, unsupported
from wmpdecl.formats.storm_grain import probability_grain, reward_grain
from wmpdecl.formats.storm_values import Grain, export
from wmpdecl.support.errors import InputError, suggestion
from wmpdecl.support.limits import LIMITS, enforce, limit, limited
from wmpdecl.support.numbers import fraction_text

try:
    import stormpy
    from stormpy import Rational, developer
except ImportError:
    stormpy = None

_NOT_RATIONAL = ("bad_any_cast", "Exponent of power operator")
_FLOATS_USED = (
    "Storm cannot compute a probability or reward here exactly (log, mod or a fractional power), "
    "so it built the model in floating point"
)


def main(folder: Path) -> None:
    job = json.loads((folder / storm.JOB).read_bytes())
    try:
        with limited(job["limits"]):
            outcome = _work(job, folder)
    except InputError as error:
        outcome = {"refused": error.cause}
    except MemoryError:
        outcome = {"unfinished": "Storm ran out of memory while building the model"}
    except Exception as error:  # Storm's C++ exceptions arrive as several of Python's.
        outcome = {
            "refused": re.sub(r"^\w+Exception: ", "", str(error)).replace(str(folder / storm.SOURCE), "the model")
        }
    (folder / storm.OUTCOME).write_text(json.dumps(outcome), "ascii")


def _work(job: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    if stormpy is None:
        raise InputError(storm.NOT_INSTALLED)
    developer.set_log_level(developer.LogLevel.OFF)
    prepare = _prism if job["language"] == "prism" else _jani
    description, grain, rewards = prepare(folder / storm.SOURCE, job)
    reward = next(iter(rewards), None)
    model, warnings = _explored(description, reward)
    _, exact = export(model, folder / storm.STRUCTURE, grain, {**rewards, **job["helpers"]})
    np.savez(folder / storm.INDICES, *(levels.index for levels in exact.values()))
    values = {file: [fraction_text(value) for value in levels.values] for file, levels in exact.items()}
    return {"reward": reward, "exact": values, "warnings": warnings}


def _prism(source: Path, job: Mapping[str, Any]) -> tuple[Any, Grain, dict[str, Grain]]:
    # Simplifying would drop the variables that never change, and users may name those in `from`.
    program = _with_constants(stormpy.parse_prism_program(source, simplify=False), job["constants"])
    chosen = choose_reward(job["reward"], [storm.unescaped(structure.name) for structure in program.reward_models])
    rewards = {} if chosen is None else {storm.escaped(chosen): reward_grain(program, storm.escaped(chosen))}
    return program, probability_grain(program), rewards


def _jani(source: Path, job: Mapping[str, Any]) -> tuple[Any, Grain, dict[str, Grain]]:
    model = _with_constants(stormpy.parse_jani_model(source)[0], job["constants"])
    return model, None, {} if job["reward"] is None else {job["reward"]: None}


def _with_constants(description: Any, given: Mapping[str, str]) -> Any:
    declared = {constant.name: constant for constant in description.constants}
    wanted = [name for name, constant in declared.items() if not constant.defined]
    known = f"the model leaves open {listing(wanted)}" if wanted else "the model leaves none open"
    for name in given:
        if name not in declared:
            others = f"; its constants are {listing(declared)}" if len(declared) > len(wanted) else ""
            raise InputError(f"there is no constant {name}; {known}{others}{suggestion(name, wanted)}")
        if name not in wanted:
            raise InputError(f"the constant {name} already has a value; {known}")
    if missing := [name for name in wanted if name not in given]:
        advice = f"as in `with {missing[0]} = ...` or --const {missing[0]}=..."
        raise InputError(f"give a value to {listing(missing)}, {advice}; {known}")
    values = {name: _constant_value(declared[name], text) for name, text in given.items()}
    return stormpy.instantiate_constants(description, values)[0]


def _constant_value(constant: Any, text: str) -> Any:
    variable = constant.expression_variable
    if variable.has_boolean_type() != (text in ("true", "false")):
        wanted = "true or false" if variable.has_boolean_type() else "a number"
        raise InputError(f"the constant {constant.name} must be {wanted}, not {text:.40}")
    if variable.has_boolean_type():
        return text == "true"
    if not variable.has_integer_type():
        return Rational(text)
    if "/" in text or len(text) > 20 or abs(int(text)) >= 2**63:
        raise InputError(f"the constant {constant.name} must be a whole number below 2^63, not {text:.40}")
    return int(text)


def _explored(description: Any, reward: str | None) -> tuple[Any, list[str]]:
    options = _options(description, reward)
    options.set_add_out_of_bounds_state()
    if limit("states") < LIMITS["states"].default:
        _count_states(description, options)
    try:
        model, warnings = stormpy.build_model[Rational](description, options=options), []
    except RuntimeError as error:
        if "interval updates" in str(error):
            raise unsupported("interval MDP") from None
        if not any(sign in str(error) for sign in _NOT_RATIONAL):
            raise
        model, warnings = stormpy.build_model[float](description, options=options), [_FLOATS_USED]
    enforce("states", model.nr_states)
    enforce("branches", model.nr_transitions)
    # Storm's label for this misses the states that a later assignment of the same update has changed.
    variables = {variable.name: variable for variable in model.state_valuations.get_all_variables()}
    if not model.state_valuations.get_boolean_values(variables[storm.OUT_OF_BOUNDS]).empty():
        del model
        raise _out_of_range(description, reward)
    return model, warnings


def _count_states(description: Any, options: Any) -> None:
    """Only Storm's float builder can stop at a number of states. Its other complaints are left to the real build."""
    exploration = developer.ExplicitModelBuilderOptions[float]()
    exploration.exploration_state_limit = limit("states") + 1
    source = stormpy.io.SymbolicModelDescription(description)
    with suppress(RuntimeError):
        builder = developer.make_explicit_model_builder[float](source, options, exploration_options=exploration)
        enforce("states", builder.build().nr_states)


def _out_of_range(description: Any, reward: str | None) -> InputError:
    """Storm's own checks name the update, unless they stumble over rounded probabilities first."""
    options = _options(description, reward)
    options.set_exploration_checks()
    try:
        stormpy.build_model[float](description, options=options)
    except RuntimeError as error:
        if "out-of-bounds" in str(error):
            return InputError(f"a variable leaves its range: {str(error).partition(': ')[2]}")
    return InputError("a variable leaves its range: an update leads to an out-of-bounds value")


def _options(description: Any, reward: str | None) -> Any:
    if reward is not None and isinstance(description, stormpy.io.PrismProgram):
        # A query is the only way to ask for just one reward structure.
        query = f'R{{"{reward}"}}max=? [LRA]' if reward else "Rmax=? [LRA]"
        options = stormpy.BuilderOptions(stormpy.parse_properties(query, description))
    else:
        options = stormpy.BuilderOptions()
        options.set_build_all_reward_models()
    options.set_build_all_labels()
    options.set_build_state_valuations()
    options.set_build_choice_labels()
    return options


if __name__ == "__main__":
    main(Path(sys.argv[1]))
