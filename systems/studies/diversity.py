"""Diversity against fading.

Receive BPSK on 1, 2 and 4 antennas that fade independently, and combine them by maximal ratio, by equal gain and by
selection. How does the slope of the BER grow with the branches, and what does a simpler combiner cost?
"""

import numpy as np

from blocks import AWGN, BERMeter, Combiner, Demapper, Fork, Link, Mapper, Rayleigh, Source
from systems.readings import agreement, decibels, gain, needed, rate
from systems.studies.given import BPSK
from systems.study import Study
from systems.typeset import Typeset

METHODS = {"maximal ratio": "mrc", "equal gain": "egc", "selection": "selection"}
BRANCHES = (1, 2, 4)
EXAMPLE_DB = 10
TARGET = 1e-4


def with_diversity(branches: int, method: str = "maximal ratio") -> Link:
    antennas = Fork(Rayleigh() >> AWGN(), copies=branches) >> Combiner(METHODS[method])
    name = f"{branches} branches, {method}" if branches > 1 else "1 branch"
    return Link(Source(), Mapper(BPSK), antennas, Demapper(BPSK), BERMeter(), name=name)


single = with_diversity(1)
links = {method: [single, *(with_diversity(count, method) for count in BRANCHES[1:])] for method in METHODS}


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""$E_b/N_0$ is the mean at each antenna. Branch $i$ has the gain $g_i$, and so the SNR
            $\gamma_i = |g_i|^2 E_b/N_0$. Of $L$ branches, maximal ratio, equal gain and selection make the SNRs

            $$\gamma_\text{MRC} = \sum_i \gamma_i, \qquad
            \gamma_\text{EGC} = \frac{1}{L} \left(\sum_i \sqrt{\gamma_i}\right)^2, \qquad
            \gamma_\text{SC} = \max_i \gamma_i.$$

            The BER is the mean of $Q(\sqrt{2\gamma})$ over that SNR. At a high SNR an error needs all $L$ branches to
            fade at once, so the BER falls by $L$ decades in 10 dB, whatever the combiner."""
        )
    )
    study.diagram(links["maximal ratio"][1])
    every = dict.fromkeys(link for row in links.values() for link in row)
    curves = {link: study.sweep(link, ebn0_db=range(0, 21, 2), errors=200, min_ber=1e-4) for link in every}
    study.plot("ber", "Bit error rate", list(curves.values()))

    theory = {link: link.theory(np.arange(0, 40.1, 0.5)) for link in every}
    slopes = {link: float(-np.diff(np.log10(link.theory([30, 40]).ber))[0]) for link in every}
    examples = {link: link.theory(EXAMPLE_DB).ber[0] for link in every}
    study.table(
        "combiners",
        "The combiners, from theory",
        (
            {"receiver": link.title, f"BER at {EXAMPLE_DB} dB": f"{examples[link]:.4e}"}
            | {"decades from 30 to 40 dB": f"{slopes[link]:.2f}"}
            | {f"Eb/N0 for {rate(TARGET)}": decibels(needed(theory[link], TARGET))}
            for link in every
        ),
    )
    listed = "; ".join(
        f"{', '.join(f'{slopes[link]:.2f}' for link in row)} with {method}" for method, row in links.items()
    )
    study.answer(
        "How does the slope grow?",
        f"From 30 to 40 dB, the BER of {', '.join(map(str, BRANCHES))} branches falls by these decades: {listed}. "
        f"{agreement(curves.values())}",
        slopes={method: [slopes[link] for link in row] for method, row in links.items()},
        ber={method: [examples[link] for link in row] for method, row in links.items()},
    )
    best = [theory[link] for link in links["maximal ratio"]]
    gains = [gain(curve, best[0], TARGET) for curve in best[1:]]
    study.answer(
        "What do more antennas gain?",
        f"At a BER of {rate(TARGET)}, maximal ratio gains {_by_branches(gains)} over one.",
        gain_db=gains,
    )
    costs = {
        method: [gain(ideal, theory[link], TARGET) for ideal, link in zip(best[1:], links[method][1:], strict=True)]
        for method in ("equal gain", "selection")
    }
    study.answer(
        "What does a simpler combiner cost?",
        " ".join(f"{method.capitalize()} loses {_by_branches(cost)}." for method, cost in costs.items()),
        cost_db=costs,
    )


def _by_branches(values: list[float | None]) -> str:
    return " and ".join(f"{decibels(db)} with {n} branches" for db, n in zip(values, BRANCHES[1:], strict=True))
