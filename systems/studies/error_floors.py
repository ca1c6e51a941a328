"""Error floors.

Follow a short LDPC code, a turbo code and a BCH code from error rates that can be counted down to 1e-12. Does the code
that leads at 1e-3 still lead there? What do the last failures look like?
"""

from functools import partial

import numpy as np

from blocks import BCH, LDPC, Link, Turbo, plot_tanner_graph
from systems.readings import decibels, needed, rate
from systems.study import Study

ldpc = LDPC.regular(48)
links = [
    Link.standard(ldpc, soft=True, method="min-sum", iterations=10, name="LDPC (48,24)"),
    Link.standard(Turbo(32), soft=True, method="max-log", iterations=4, name="turbo, 32 bits"),
    Link.standard(BCH(63, 36), name="BCH (63,36), hard"),
]
LAST_POINTS = (10, 9.25, 10)
TARGETS = (1e-3, 1e-6, 1e-9, 1e-12)


def solve(study: Study) -> None:
    study.method(
        """Counting 100 failures at a frame error rate of 1e-12 would take 1e14 frames. So only the upper points are
        counted. The rest are estimated: frames that fail in loud noise are kept and shaken while the noise is turned
        down in steps, and the shares that go on failing are multiplied together.

        That can miss a rare kind of failure, so a point whose evidence is poor is marked with a question mark, and no
        reading is taken from it. Each estimate has 20 seconds, or 2 in a quick run, which is too few to converge."""
    )
    counted = [study.sweep(link, ebn0_db=range(8), errors=100, budget=3 * 10**6, min_ber=1e-4) for link in links]
    estimates = [
        study.estimate(link, ebn0_db=np.arange(last, 4.7, -1.5)[::-1], precision=0.8, seconds=20)
        for link, last in zip(links, LAST_POINTS, strict=True)
    ]
    study.plot("fer", "Frame error rate, counted and estimated", counted, estimates, rate="fer", theory=False)
    for curve in estimates:
        study.table(curve.name, f"{curve.name}. {curve.note}".strip(), curve)

    snrs = {
        low.name: [needed(high, target, "fer") or needed(low, target, "fer") for target in TARGETS]
        for high, low in zip(counted, estimates, strict=True)
    }
    rows = (
        {"code": name, **dict(zip(map(rate, TARGETS), map(decibels, row), strict=True))} for name, row in snrs.items()
    )
    study.table("needed", "The Eb/N0 for each frame error rate", rows)
    leaders = [
        f"at {rate(target)}, {min(snrs, key=lambda name: snrs[name][place] or 0)}"
        for place, target in enumerate(TARGETS)
        if all(row[place] is not None for row in snrs.values())
    ]
    study.answer(
        "Which code leads?",
        (f"The least energy is needed by: {'; '.join(leaders)}. " if leaders else "This run is too short to say. ")
        + "Far down, the slope is set by the lightest pattern of errors that defeats the decoder.",
        needed_db=snrs,
    )
    for failure in estimates[0].failures[:1]:
        draw = partial(plot_tanner_graph, ldpc, bits=failure.code_errors)
        study.figure("trap", f"The wrong bits of an LDPC word that fails at {failure.x:g} dB", draw, size=(7.5, 3.6))
        study.answer(
            "What does a late failure look like?",
            f"At {failure.x:g} dB, this LDPC word ends with {len(failure.code_errors)} wrong bits. A check that meets "
            "an even number of them is satisfied, and so holds them in place.",
            wrong_bits=len(failure.code_errors),
        )
