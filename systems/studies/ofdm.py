"""OFDM on a vehicular channel.

Send QPSK on 64 carriers, at 5 million samples a second, through the nine Rayleigh paths of LTE's vehicular profile.
How long must the prefix be? How many pilots does the receiver need? What does a code across the carriers gain?
"""

import warnings
from functools import partial

import numpy as np

from blocks import (
    AWGN,
    OFDM,
    QPSK,
    BERMeter,
    Block,
    Convolutional,
    Curve,
    Decoder,
    Deinterleaver,
    Demapper,
    Encoder,
    Link,
    Mapper,
    MismatchWarning,
    Multipath,
    OFDMDemodulator,
    OFDMModulator,
    RandomInterleaver,
    Source,
    plot_grid,
    plot_response,
)
from systems.readings import decibels, gain, measured, needed, rate
from systems.study import Study
from systems.typeset import Typeset

SAMPLES_A_NANOSECOND = 5e-3
VEHICULAR = Multipath.rayleigh(
    [0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9],
    SAMPLES_A_NANOSECOND * np.array([0, 30, 150, 310, 370, 710, 1090, 1730, 2510]),
)
CARRIERS, PREFIX = 64, 16
PREFIXES, PILOTS = (0, 4, 8, PREFIX, 32), (4, 8, 16, 32)
CODE = Convolutional(["133", "171"], 58)  # with its tail, a word fills one OFDM symbol
EXAMPLE_DB, FLOOR_DB, TARGET = 20, 40, 1e-3


def over_the_air(ofdm: OFDM, estimate: str | None = None, paths: Multipath = VEHICULAR) -> Block:
    return OFDMModulator(ofdm) >> paths >> AWGN() >> OFDMDemodulator(ofdm, estimate)


def coded(paths: Multipath, name: str) -> Link:
    shuffle, air = RandomInterleaver(CODE.n), over_the_air(OFDM(CARRIERS, PREFIX), paths=paths)
    receiver = Demapper(QPSK(), soft=True) >> Deinterleaver(shuffle) >> Decoder(CODE) >> BERMeter()
    return Link(Source(), Encoder(CODE), shuffle, Mapper(QPSK()), air, receiver, name=name)


with warnings.catch_warnings():
    warnings.simplefilter("ignore", MismatchWarning)  # short prefixes and few pilots are what the study is to show
    by_prefix = {n: Link.standard(None, QPSK(), over_the_air(OFDM(CARRIERS, n)), name=f"prefix {n}") for n in PREFIXES}
    by_pilots = {
        n: Link.standard(None, QPSK(), over_the_air(OFDM(CARRIERS, PREFIX, pilots=n), "ls"), name=f"{n} pilots")
        for n in PILOTS
    }
by_channel = {"vehicular": coded(VEHICULAR, "coded, vehicular"), "flat": coded(Multipath.rayleigh([0]), "coded, flat")}


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""A prefix that covers the echo leaves each carrier one Rayleigh gain, and costs
            $10 \log_{10}(1 + \text{prefix}/64)$ dB. The delays are rounded to whole samples, and the paths are drawn
            anew for each OFDM symbol. Pilots count in $E_b$ too. The receiver fits an echo to them by least squares,
            which takes a pilot for each tap.

            A word of the (133,171) code is interleaved over the carriers of one symbol. Echoes make the carriers fade
            differently, so the strong ones can make up for the weak. With a single path, they all fade at once."""
        )
    )
    study.diagram(by_channel["vehicular"])
    views = {"Power profile": "time", "Frequency response": "frequency"}
    panels = {title: partial(plot_response, VEHICULAR, domain, seed=study.seed) for title, domain in views.items()}
    study.figure("channel", "The vehicular channel", panels, size=(4.8, 3.4))
    study.figure(
        "grid", "The grid with 16 pilots", partial(plot_grid, OFDM(CARRIERS, PREFIX, pilots=16)), size=(8, 3.6)
    )

    sweep = partial(study.sweep, ebn0_db=range(0, FLOOR_DB + 1, 5), errors=2000, budget=2_000_000)
    prefixes = {n: sweep(link) for n, link in by_prefix.items()}
    study.plot("prefix", "Bit error rate with known gains", list(prefixes.values()))
    bers, floors = ({n: measured(curve, x) for n, curve in prefixes.items()} for x in (EXAMPLE_DB, FLOOR_DB))
    last = len(VEHICULAR.taps) - 1
    study.answer(
        "How long must the prefix be?",
        f"The last path is {last} samples late. At {FLOOR_DB} dB the BER is {_listed(floors, 'a prefix of {}')}. "
        f"More than {last} only costs energy: at {EXAMPLE_DB} dB the BER is {rate(bers[PREFIX])} with {PREFIX}, and "
        f"{rate(bers[PREFIXES[-1]])} with {PREFIXES[-1]}.",
        last_path=last,
        prefix_ber=bers,
        prefix_floor=floors,
    )

    known, pilots = prefixes[PREFIX], {n: sweep(link) for n, link in by_pilots.items()}
    study.plot("pilots", "Bit error rate with estimated gains", [*pilots.values(), known.named("known gains")])
    floors = {n: measured(curve, FLOOR_DB) for n, curve in pilots.items()}
    costs = {n: gain(known, curve, TARGET) for n, curve in pilots.items()}
    enough = ", and ".join(f"{decibels(costs[n], 1)} with {n}" for n in PILOTS if n > last)
    study.answer(
        "How many pilots are needed?",
        f"The echo spans {last + 1} taps. At {FLOOR_DB} dB the BER is {_listed(floors, '{} pilots')}. Against known "
        f"gains, the loss at {rate(TARGET)} is {enough}.",
        pilot_floor=floors,
        pilot_cost_db=costs,
    )
    _add_a_code(study, known.named("uncoded"))


def _add_a_code(study: Study, uncoded: Curve) -> None:
    sweep = partial(study.sweep, ebn0_db=range(0, 31, 2), errors=300, min_ber=3e-4, budget=2_000_000)
    curves = {name: sweep(link) for name, link in by_channel.items()}
    study.plot("coding", "Bit error rate with a code across the carriers", [uncoded, *curves.values()])
    gains = {name: gain(curve, uncoded, TARGET) for name, curve in curves.items()}
    study.answer(
        "What does coding across the carriers gain?",
        f"Uncoded, a BER of {rate(TARGET)} takes {decibels(needed(uncoded, TARGET), 1)}. The code's gain there is "
        f"{decibels(gains['vehicular'], 1)} on the vehicular channel, and {decibels(gains['flat'], 1)} on a flat one, "
        "which has no diversity for it to use.",
        coding_gain_db=gains,
    )


def _listed(bers: dict[int, float | None], name: str) -> str:
    return ", ".join(f"{rate(ber)} with {name.format(n)}" for n, ber in bers.items())
