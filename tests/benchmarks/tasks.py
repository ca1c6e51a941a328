"""What one task costs the process that hands it out: `python -m tests.benchmarks.tasks`."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from blocks import Link, format_table
from blocks.simulation.chunks import Point
from blocks.simulation.workers import hire

TASKS = 1000


def cost(name, executor):
    """The processor time of this process, which for Dask holds the scheduler too, for tasks of next to no work."""
    chain = Link.standard()._chain
    workers, point = hire(chain, executor, 2), Point(chain, "ebn0_db", 6.0, 1, 1)
    for _ in range(2):  # the first round warms up
        began = time.process_time()
        for _ in range(TASKS // 4):
            for task in [workers.submit(point, range(1)) for _ in range(4)]:
                task.result()
        seconds = (time.process_time() - began) / TASKS
    workers.close()
    return [name, f"{1e3 * seconds:.2f}", workers.task_seconds, int(workers.task_seconds / seconds)]


if __name__ == "__main__":
    from distributed import Client

    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        rows = [cost("process pool", pool)]
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        rows.append(cost("Dask", client))
    print(format_table(["executor", "ms a task", "task length, s", "workers fed"], rows))
