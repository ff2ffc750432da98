"""Where chunks of work run: on threads here, or on a Dask cluster. Results come back in order either way."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..diagnostics import ComputationError, SpecError, missing_extra

Result = TypeVar("Result")
_AHEAD = 3
"""Chunks in flight for each worker, which bounds memory."""


class _Pool(NamedTuple):
    """`submit` starts a chunk and gives its future."""

    submit: Callable[[Any], Any]
    workers: int


class _Pending(NamedTuple):
    size: int
    future: Any


@dataclass(frozen=True)
class Execution:
    """`client` is a Dask client or its scheduler's address. `progress` is told the runs done and their total."""

    workers: int | None = None
    client: Any = None
    progress: Callable[[int, int], None] | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and not 1 <= self.workers <= 4096:
            raise SpecError.of("E001", f"the number of workers must be from 1 to 4,096, not {self.workers}")

    def map(self, work: Callable[..., Result], chunks: Iterable[tuple[int, Any]], total: int) -> Iterator[Result]:
        """The result of work(chunk, stop) for each (size, chunk), in order. The sizes add up to `total`.

        `stop` is an array of one integer, so that native code can read it. It becomes 1 when the result is no longer
        wanted.
        """
        stop, done = np.zeros(1, dtype=np.int64), 0
        pending: deque[_Pending] = deque()
        with ExitStack() as stack:
            pool = self._remote(stack, work) if self.client else self._local(stack, work, stop)
            stack.callback(lambda: [each.future.cancel() for each in pending])
            stack.callback(stop.fill, 1)
            source = iter(chunks)
            while True:
                for size, chunk in islice(source, _AHEAD * pool.workers - len(pending)):
                    pending.append(_Pending(size, pool.submit(chunk)))
                if not pending:
                    return
                result = pending[0].future.result()
                done += pending.popleft().size
                if self.progress:
                    self.progress(done, total)
                yield result

    def _local(self, stack: ExitStack, work: Callable[..., Any], stop: Any) -> _Pool:
        width = self.workers or _cores()
        pool = ThreadPoolExecutor(width)
        stack.callback(pool.shutdown, wait=False)
        return _Pool(lambda chunk: pool.submit(work, chunk, stop), width)

    def _remote(self, stack: ExitStack, work: Callable[..., Any]) -> _Pool:
        try:
            import distributed
        except ImportError:
            raise missing_extra("dask", "a scheduler") from None
        client = self.client
        try:
            if isinstance(client, str):
                client = stack.enter_context(distributed.Client(client, timeout=10, set_as_default=False))
            width = max(1, sum(client.nthreads().values()))
        except (OSError, ValueError) as error:
            raise ComputationError("E609", f"cannot reach the scheduler at {self.client}: {error}") from None
        # The work goes with every chunk and is never scattered, so the loss of a worker loses nothing.
        return _Pool(lambda chunk: client.submit(work, chunk, np.zeros(1, dtype=np.int64), pure=False), width)


def _cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
