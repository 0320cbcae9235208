"""Deadlines and progress. Both follow the calling context, so no function has to pass them on."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real

from wmpdecl.support.errors import InputError, OutOfTime

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_activity: ContextVar[str] = ContextVar("activity", default="working")
_listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Make `check_time` raise after `seconds`, or sooner where an enclosing limit ends first."""
    if seconds is not None and not (isinstance(seconds, Real) and not math.isnan(seconds)):
        raise InputError(f"the timeout must be a number of seconds, not {seconds!r}")
    token = _deadline.set(min(_deadline.get(), math.inf if seconds is None else time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def seconds_left() -> float:
    """Infinite where there is no limit."""
    return _deadline.get() - time.monotonic()


def check_time() -> None:
    if seconds_left() <= 0:
        raise OutOfTime("out of time")


@contextmanager
def reporting_to(listener: Callable[[str], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def interlude(activity: str) -> Iterator[None]:
    """Report an activity for the length of a block, and then again the one that it interrupted."""
    interrupted = _activity.get()
    _tell(activity)
    try:
        yield
    finally:
        _tell(interrupted)


def report(activity: str) -> None:
    """Say what is being done now, to whoever shows progress, and keep to the deadline."""
    check_time()
    _tell(activity)


def _tell(activity: str) -> None:
    _activity.set(activity)
    listener = _listener.get()
    if listener is not None:
        listener(activity)
