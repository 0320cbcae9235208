"""Optional libraries, loaded late and missed with advice."""

from importlib import import_module
from typing import Any

from wmpdecl.support.errors import InputError


def require(module: str, extra: str, need: str) -> Any:
    try:
        return import_module(module)
    except ModuleNotFoundError:
        raise InputError(f'{need}: run pip install ".[{extra}]" in your clone of wmpdecl') from None
