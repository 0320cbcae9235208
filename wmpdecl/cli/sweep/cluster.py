"""A pool of a Dask cluster's workers. The job travels to them through the scheduler, so they need no shared disk."""

import time
from collections.abc import Hashable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from wmpdecl.cli.sweep.job import Job
from wmpdecl.cli.sweep.runner import Runner
from wmpdecl.support.clock import report
from wmpdecl.support.errors import InputError, Unfinished
from wmpdecl.support.extras import require
from wmpdecl.views.rows import Row

_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.25


class Cluster:
    """Every task is tied to one worker, which keeps its `Runner`. Dask would otherwise part rows from their model."""

    def __init__(self, job: Job, address: str) -> None:
        self._dask = require("distributed", "cluster", "--scheduler needs Dask")
        self._job, self._address = job, address
        try:
            self._client = self._dask.Client(address, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._runners: dict[Hashable, Any] = {}
        self._busy: dict[Hashable, Any] = {}
        self._alive: list[Hashable] = []

    def workers(self) -> Sequence[Hashable]:
        try:
            self._alive = list(self._client.nthreads())
        except Exception:  # What Dask raises depends on how far its own shutdown has got.
            raise self._lost() from None
        if not self._alive:
            report("waiting for a Dask worker")
        return self._alive

    def send(self, worker: Hashable, row: int) -> None:
        tied = {"workers": [worker], "pure": False}
        if worker not in self._runners:
            self._runners[worker] = self._client.submit(Runner, self._job, **tied)
        self._busy[worker] = self._client.submit(Runner.row, self._runners[worker], row, **tied)

    def replies(self) -> Iterator[tuple[Hashable, Row | None]]:
        if not self._busy:
            time.sleep(_POLL_SECONDS)
            return
        with suppress(TimeoutError, CancelledError):
            self._dask.wait(list(self._busy.values()), _POLL_SECONDS, "FIRST_COMPLETED")
        for worker, future in list(self._busy.items()):
            if future.done() or worker not in self._alive:
                del self._busy[worker]
                row = self._result(future) if future.done() else None
                if row is None:
                    self._client.cancel([future, self._runners.pop(worker)])
                yield worker, row

    def close(self) -> None:
        self._client.close()

    def _result(self, future: Any) -> Row | None:
        try:
            row: Row = future.result(_CONNECT_SECONDS)
        except (self._dask.KilledWorker, TimeoutError):  # A result can die with its worker before it is fetched.
            return None
        except (CancelledError, OSError):
            raise self._lost() from None
        except Exception as error:
            advice = f"the scheduler and its workers need wmpdecl {self._job.version}"
            raise InputError(f"the cluster cannot run the sweep ({error}); {advice}") from None
        return row

    def _lost(self) -> Unfinished:
        return Unfinished(f"the connection to the Dask scheduler at {self._address} was lost")
