"""Hands rows to workers so that each keeps its model for as long as it can."""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Protocol

from wmpdecl.cli import exits
from wmpdecl.cli.sweep.job import Job
from wmpdecl.views.rows import Row


class Pool(Protocol):
    """Workers that each do one row at a time."""

    def workers(self) -> Sequence[Hashable]: ...

    def send(self, worker: Hashable, row: int) -> None: ...

    def replies(self) -> Iterable[tuple[Hashable, Row | None]]:
        """Those that have come, after a wait for the first. None means that the worker has died."""


class _Backlog:
    def __init__(self, job: Job, rows: Iterable[int]) -> None:
        self._unclaimed = deque(deque(group) for _, group in groupby(rows, job.model_of))
        self._claimed: dict[Hashable, deque[int]] = {}

    def __bool__(self) -> bool:
        return bool(self._unclaimed) or any(self._claimed.values())

    def take(self, worker: Hashable) -> int | None:
        if not self._claimed.get(worker):
            self._claimed[worker] = self._unclaimed.popleft() if self._unclaimed else self._half_of_the_longest()
        return self._claimed[worker].popleft() if self._claimed[worker] else None

    def give_back(self, worker: Hashable, again: Sequence[int]) -> None:
        if rows := deque([*again, *self._claimed.pop(worker)]):
            self._unclaimed.appendleft(rows)

    def _half_of_the_longest(self) -> deque[int]:
        longest = max(self._claimed.values(), key=len, default=deque())
        return deque(reversed([longest.pop() for _ in range((len(longest) + 1) // 2)]))


def dispatch(job: Job, rows: Iterable[int], pool: Pool) -> Iterator[tuple[int, Row]]:
    """Each row as it finishes. One whose worker dies is tried once more, since it may not be to blame."""
    backlog, busy, suspects = _Backlog(job, rows), dict[Hashable, int](), set[int]()
    while backlog or busy:
        for worker in pool.workers():
            if worker not in busy and (number := backlog.take(worker)) is not None:
                busy[worker] = number
                pool.send(worker, number)
        for worker, row in pool.replies():
            number = busy.pop(worker)
            if row is not None:
                yield number, row
            elif number in suspects:
                backlog.give_back(worker, [])
                yield number, job.failure(number, exits.UNFINISHED, "two workers died on it, perhaps out of memory")
            else:
                suspects.add(number)
                backlog.give_back(worker, [number])
