"""Whole numbers that clear every denominator that a PRISM program's probabilities or rewards can have.

Variables are whole, so sums and products of them have only the denominators of the literals that they are divided
by. The expressions are read as Storm prints them, once constants and formulas have been substituted.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from wmpdecl.formats.storm_values import Grain

_DIVISOR = re.compile(r"/ ?([0-9]{1,30})(?![0-9.eE/])")
_UNBOUNDED = re.compile(r"[/^.]|\b(?:pow|log|sin|cos)\b")


def probability_grain(program: Any) -> Grain:
    """Commands that synchronise multiply their probabilities, one from each module."""
    by_action: dict[str, list[Grain]] = defaultdict(list)
    for module in program.modules:
        texts: dict[str, set[str]] = defaultdict(set)
        for command in module.commands:
            action = command.action_name or f"unlabelled in {module.name}"
            texts[action].update(str(update.probability_expression) for update in command.updates)
        for action, expressions in texts.items():
            by_action[action].append(_common(map(_grain, expressions)))
    return _common(None if None in grains else math.prod(filter(None, grains)) for grains in by_action.values())


def reward_grain(program: Any, name: str) -> Grain:
    """Storm shows reward items only in the program's text, one a line."""
    title = f'rewards "{re.escape(name)}"' if name else "rewards"
    section = re.search(rf"^{title} *\n(.*?)^endrewards", str(program), re.MULTILINE | re.DOTALL)
    return _common(map(_grain, section[1].splitlines())) if section else None


def _grain(expression: str) -> Grain:
    if _UNBOUNDED.search(_DIVISOR.sub("", expression)):
        return None
    return math.prod(map(int, _DIVISOR.findall(expression))) or None


def _common(grains: Iterable[Grain]) -> Grain:
    common = 1
    for grain in grains:
        if grain is None or common.bit_length() > 64:
            return None
        common = math.lcm(common, grain)
    return common
