"""Error floors.

Follow a short LDPC code, a turbo code and a BCH code from error rates that can be counted down to 1e-12. Does the code
that leads at 1e-3 still lead there? What do the last failures look like?
"""

from functools import partial

import numpy as np

from blocks import BCH, LDPC, Link, Turbo, plot_tanner_graph
from systems.readings import decibels, needed, rate
from systems.study import Study

ldpc, turbo = LDPC.regular(48), Turbo(32)
links = [
    Link.standard(ldpc, soft=True, method="min-sum", iterations=10, name="LDPC (48,24)"),
    Link.standard(turbo, soft=True, method="max-log", iterations=4, name=f"turbo ({turbo.n},{turbo.k})"),
    Link.standard(BCH(63, 36), name="BCH (63,36), hard"),
]
POINTS = (np.arange(5, 10.1, 1.25), np.arange(4.25, 9.3, 1.25), np.arange(5, 10.1, 1.25))
QUICK_POINTS = ([3], [2], [7, 8.5, 10])
TARGETS = (1e-3, 1e-6, 1e-9, 1e-12)


def solve(study: Study) -> None:
    study.method(
        """Counting 100 failures at a frame error rate of 1e-12 would take 1e14 frames. So only the upper points are
        counted. The rest are estimated: frames that fail in loud noise are kept and shaken while the noise is turned
        down in steps, and the shares that go on failing are multiplied together.

        That can miss a rare kind of failure, so a point whose evidence is poor is marked with a question mark, and no
        reading is taken from it. A quick run follows only the BCH code down, whose exact rate is known."""
    )
    counted = [study.sweep(link, ebn0_db=range(8), errors=100, budget=10**7, min_ber=1e-4) for link in links]
    estimates = [
        study.estimate(link, ebn0_db=points, precision=0.6, budget=6 * 10**8)
        for link, points in zip(links, QUICK_POINTS if study.settings.quick else POINTS, strict=True)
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
    orders = []
    for place in (0, -1):
        column = {name: snr for name, row in snrs.items() if (snr := row[place]) is not None}
        if len(column) == len(links):
            gap = column[counted[2].name] - column[counted[0].name]
            orders.append(
                f"At {rate(TARGETS[place])}, {min(column, key=column.__getitem__)} needs the least energy, and the BCH "
                f"code is {decibels(abs(gap), 1)} {'ahead of' if gap < -0.05 else 'behind'} the LDPC code. "
            )
    study.answer(
        "Which code leads?",
        ("".join(orders) or "This run is too short to say. ")
        + "The turbo code has the lowest rate, so it pays in bandwidth. Far down, each slope is set by the lightest "
        "pattern of errors that defeats the decoder, so a lead at the top need not last.",
        needed_db=snrs,
    )
    bch = estimates[-1]
    for x, fer, low, high in np.transpose([bch.x, bch.fer, bch.fer_low, bch.fer_high])[~bch.not_converged][-1:]:
        exact = float(links[-1].theory(ebn0_db=x).fer[0])
        study.answer(
            "Can an estimate be believed?",
            f"The BCH code has a formula to check it against. At {x:g} dB that gives {exact:.2g}. The estimate is "
            f"{fer:.2g}, and its 95% interval runs from {low:.2g} to {high:.2g}.",
            bch_exact=exact,
            bch_estimate=float(fer),
        )
    for failure in estimates[0].failures[:1]:
        wrong = failure.code_errors
        unsatisfied = int(np.sum(np.asarray(ldpc.checks)[:, wrong].sum(axis=1) % 2))
        draw = partial(plot_tanner_graph, ldpc, bits=wrong)
        study.figure("trap", f"The wrong bits of an LDPC word that fails at {failure.x:g} dB", draw, size=(7.5, 3.6))
        study.answer(
            "What does a failure look like?",
            f"At {failure.x:g} dB, this LDPC word ends with {len(wrong)} wrong bits. A check that meets an even number "
            "of them is satisfied, and so holds them in place. "
            + (
                f"The unsatisfied checks, {unsatisfied} here, have not freed them: the decoder is trapped."
                if unsatisfied
                else "Here every check is satisfied: the decoder has found another codeword, and cannot know it."
            ),
            wrong_bits=len(wrong),
        )
