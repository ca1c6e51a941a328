"""Keeps the workers busy, and hands back their results in chunk order."""

import time
from collections import deque
from collections.abc import Generator
from typing import Any

from blocks.simulation.workers import Processes, Threads, Work

_PATIENCE_SECONDS = 0.2


def counts_in_order(point: Work, first: int, workers: Threads | None) -> Generator[Any, None, None]:
    """The counts of each chunk in turn, from `first`, and None now and then during a long wait.

    Close the generator to stop: work that ran ahead is thrown away.
    """
    if workers is None:
        for index in range(first, point.chunks):
            yield from point.run(range(index, index + 1))
        return
    pending: deque[tuple[range, Any]] = deque()
    began, submitted, done, count = time.perf_counter(), first, 0, workers.count
    try:
        while first + done < point.chunks:
            # Tasks start small and few, because many points end after their first chunk.
            affordable = int(workers.task_seconds * done / count / max(time.perf_counter() - began, 1e-6))
            size = max(1, min(affordable, done // (4 * count)))
            while submitted < point.chunks and len(pending) < min(count + done, 2 * count):
                indexes = range(submitted, min(submitted + size, point.chunks))
                pending.append((indexes, workers.submit(point, indexes)))
                submitted = indexes.stop
            try:
                pending[0][1].exception(_PATIENCE_SECONDS)  # only waits. Dask would time the fetching too
            except TimeoutError:
                yield None
                continue
            for results in workers.fetch([task for _, task in pending]):
                indexes, _ = pending.popleft()
                if results is None:
                    assert isinstance(workers, Processes)
                    pending.appendleft((indexes, workers.resubmit(point, indexes)))
                    break
                done += len(results)
                yield from results
    finally:
        for _, task in pending:
            workers.abandon(task)
