"""Keeps the workers busy, and hands back their results in chunk order."""

import os
import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import Executor, Future

from blocks.core.meter import Counts
from blocks.simulation.chunks import Point

_TASK_SECONDS = 0.02  # long enough to hide the cost of handing out a task, short enough to stop promptly


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def counts_in_order(point: Point, pool: Executor | None, workers: int) -> Generator[list[Counts], None, None]:
    """The counts of each chunk in turn. Close the generator to stop: work that ran ahead is thrown away."""
    if pool is None:
        for index in range(point.chunks):
            yield from point.run(range(index, index + 1))
        return
    pending: deque[Future[list[list[Counts]]]] = deque()
    began, submitted, done = time.perf_counter(), 0, 0
    try:
        while done < point.chunks:
            # Tasks start small and few, because many points end after their first chunk.
            affordable = int(_TASK_SECONDS * done / workers / max(time.perf_counter() - began, 1e-6))
            size = max(1, min(affordable, done // (4 * workers)))
            while submitted < point.chunks and len(pending) < min(workers + done, 2 * workers):
                indexes = range(submitted, min(submitted + size, point.chunks))
                pending.append(pool.submit(point.run, indexes))
                submitted = indexes.stop
            results = pending.popleft().result()
            done += len(results)
            yield from results
    finally:
        for future in pending:
            future.cancel()
