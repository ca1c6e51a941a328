"""The README's first program in a new process, over a bare plot: `python -m tests.benchmarks.start_up [CODE ...]`."""

import os
import re
import sys
import tempfile
import time

import numpy as np

from blocks import format_table
from tests.helpers import ROOT, run_python

BARE_PLOT = "from matplotlib import pyplot; pyplot.semilogy([0, 1, 2], [0.1, 0.01, 0.001])"
CODES = ("Hamming(7, 4)", "BCH(15, 7)", "BCH(255, 131)", "ReedSolomon(15, 11)", "ReedSolomon(255, 223)")
TARGETS = {"cached": 3.3, "first run": 8.5}
ROUNDS = 3


def programs(code):
    """A strong code runs several points to the default 10⁸ bits. With fewer bits, only its start-up is left."""
    readme = re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.S)[1]
    program = readme.replace("Hamming(7, 4)", code).replace("Hamming,", code.partition("(")[0] + ",")
    yield code, program
    if program != readme:
        yield f"{code}, max_bits=10**6", program.replace("range(13)", "range(13), max_bits=10**6")


def cost(program, kernels, bytecode):
    """Seconds on the clock, and of the processors. Windows gives 0 for the second."""

    def clocks():
        return np.array([time.perf_counter(), os.times().children_user + os.times().children_system])

    folders = {"NUMBA_CACHE_DIR": kernels, "PYTHONPYCACHEPREFIX": bytecode}
    began = clocks()
    run_python("-c", program, cwd=ROOT, env=os.environ | folders | {"MPLBACKEND": "Agg", "PYTHONDONTWRITEBYTECODE": ""})
    return clocks() - began


def ratios(program, bytecode):
    """The medians for each of `TARGETS`. The programs take turns, as machines drift."""
    rounds = []
    for _ in range(ROUNDS):
        with tempfile.TemporaryDirectory() as kernels:
            turns = (BARE_PLOT, program, BARE_PLOT, program, BARE_PLOT)
            rounds.append([cost(each, kernels, bytecode) for each in turns])
    costs = np.array(rounds)
    with np.errstate(invalid="ignore"):
        return np.median(costs[:, [3, 1]], axis=0) / np.median(costs[:, ::2], axis=(0, 1))


def against_a_bare_plot(codes=CODES):
    rows = []
    with tempfile.TemporaryDirectory() as bytecode:
        for code in codes:
            for name, program in programs(code):
                if not rows:
                    cost(program, bytecode, bytecode)  # writes the bytecode, as an install does
                rows.append([name])
                for target, (clock, processors) in zip(TARGETS.values(), ratios(program, bytecode), strict=True):
                    rows[-1] += [f"{clock:.1f}" + ("" if clock <= target else " MISSED"), f"{processors:.1f}"]
    headings = [heading for name, target in TARGETS.items() for heading in (f"{name}, target {target}", "in CPU time")]
    print(format_table(["the README's program over a bare plot", *headings], rows), end="\n\n")


if __name__ == "__main__":
    against_a_bare_plot(sys.argv[1:] or CODES)
