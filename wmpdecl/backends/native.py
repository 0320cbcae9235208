"""Calls into a solver's native code that keep to the deadline and hear Ctrl-C."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from wmpdecl.support.clock import check_time, seconds_left

Result = TypeVar("Result")

_LONGEST_MILLISECONDS = 2**31 - 1
_POLL_SECONDS = 0.05


def milliseconds_left() -> int | None:
    """The limit to give a solver, if any. It ends just after the deadline, so `check_time` can tell why it stopped."""
    check_time()
    left = 1000 * seconds_left() + 10
    return max(1, int(left)) if left < _LONGEST_MILLISECONDS else None


def interruptibly(solve: Callable[[], Result], interrupt: Callable[[], object]) -> Result:
    """Solve in another thread, because Python handles signals only while the main one is outside native code."""
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(copy_context().run, solve)
        try:
            while not wait([work], _POLL_SECONDS).done:
                check_time()
        finally:
            # A solver misses a request to stop that comes before it has started.
            while not work.done():
                interrupt()
                wait([work], _POLL_SECONDS)
    return work.result()
