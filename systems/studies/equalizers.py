"""Equalisers on a hard channel.

Send BPSK through the taps 0.407, 0.815, 0.407. Compare zero forcing, MMSE, LMS, decision feedback and sequence
detection. Why does zero forcing fail? Then add the (7,5) code: how much of the loss does a turbo equaliser win back?
"""

import warnings
from functools import partial

import numpy as np

from blocks import (
    AWGN,
    QPSK,
    BERMeter,
    Block,
    Decoder,
    Deinterleaver,
    Demapper,
    Encoder,
    Equalizer,
    Iterate,
    JointDemapper,
    Link,
    Mapper,
    Multipath,
    Source,
    plot_equalization,
    plot_response,
)
from systems.readings import decibels, gain, measured, rate
from systems.studies.given import BPSK
from systems.studies.iterative_decoding import CODE, PASSES, SHUFFLE
from systems.study import Study

ECHOES = Multipath([0.407, 0.815, 0.407])
METHODS = {"zero forcing": "zf", "MMSE": "mmse", "LMS": "lms", "decision feedback": "dfe"}
EXAMPLE_DB, TURBO_DB, CLOUD_DB, TARGET = 10, 4, 20, 1e-3


def uncoded(name: str, *receiver: Block) -> Link:
    return Link(Source(), Mapper(BPSK), ECHOES, AWGN(), *receiver, BERMeter(), name=name)


with warnings.catch_warnings():
    warnings.filterwarnings("ignore", ".*spectral null")  # which is what the study is to show
    links = {name: uncoded(name, Equalizer(method), Demapper(BPSK)) for name, method in METHODS.items()}
links["sequence detection"] = uncoded("sequence detection", JointDemapper(BPSK))
clear = Link.standard(None, BPSK, name="no echo")

_sender = Source() >> Encoder(CODE) >> SHUFFLE >> Mapper(BPSK)
_decoder = Deinterleaver(SHUFFLE) >> Decoder(CODE, "bcjr") >> BERMeter()
turbo = Link(_sender, ECHOES, AWGN(), Iterate(JointDemapper(BPSK, soft=True) >> _decoder, PASSES), name="turbo")
coded_clear = Link(_sender, AWGN(), Demapper(BPSK, soft=True), _decoder, name="coded, no echo")


def solve(study: Study) -> None:
    study.method(
        """The channel all but removes one frequency. Zero forcing inverts it, noise and all. MMSE leaves some echo to
        spare the noise, and LMS learns that filter from training symbols. Decision feedback subtracts the echoes of
        past decisions. Sequence detection searches a trellis of the taps, and inverts nothing.

        The turbo equaliser runs BCJR on that trellis, and takes the decoder's LLRs as priors for its next pass."""
    )
    study.diagram(turbo)
    views = {"Impulse response": "time", "Frequency response": "frequency"}
    panels = {title: partial(plot_response, ECHOES, domain) for title, domain in views.items()}
    study.figure("channel", "The channel", panels, size=(4.8, 3.4))
    depth = float(-20 * np.log10(np.abs(np.fft.fft(ECHOES.taps, 1024)).min()))
    _compare_equalizers(study, depth)
    _iterate(study)


def _compare_equalizers(study: Study, depth: float) -> None:
    sweep = partial(study.sweep, ebn0_db=range(0, 17, 2), errors=2000, min_ber=1e-4, budget=1_000_000)
    curves, ideal = {name: sweep(link) for name, link in links.items()}, sweep(clear)
    study.plot("ber", "Bit error rate without a code", [*curves.values(), ideal])
    qpsk = Link.standard(None, QPSK(), ECHOES >> AWGN() >> Equalizer("dfe"))
    cloud = partial(plot_equalization, qpsk, CLOUD_DB, seed=study.seed)
    study.figure("clouds", f"QPSK with decision feedback at {CLOUD_DB} dB", cloud, size=(9, 4.6))

    bers = {name: measured(curve, EXAMPLE_DB) for name, curve in curves.items()}
    losses = {name: gain(ideal, curve, TARGET) for name, curve in curves.items()}
    rows = (
        {"receiver": name, f"BER at {EXAMPLE_DB} dB": rate(bers[name])}
        | {f"loss to no echo at {rate(TARGET)}": decibels(losses[name])}
        for name in curves
    )
    study.table("receivers", "The receivers, as simulated", rows)
    study.answer(
        "Why does zero forcing fail?",
        f"The channel's weakest frequency is {decibels(depth, 0)} below its mean power, and the inverse filter "
        f"amplifies the noise there by as much. Its BER at {EXAMPLE_DB} dB is {rate(bers['zero forcing'])}.",
        null_db=depth,
    )
    ranked = sorted(bers, key=lambda name: bers[name] or 0)
    study.answer(
        "How do the equalisers compare?",
        f"At {EXAMPLE_DB} dB the BER is {', '.join(f'{rate(bers[name])} with {name}' for name in ranked)}. "
        f"Against no echo, the loss at {rate(TARGET)} is {decibels(losses['sequence detection'])} with sequence "
        f"detection, and {decibels(losses['decision feedback'])} with decision feedback.",
        ber=bers,
        loss_db=losses,
    )


def _iterate(study: Study) -> None:
    sweep = partial(study.sweep, ebn0_db=range(1, 6), errors=200, budget=600_000)
    looped, ideal = sweep(turbo), sweep(coded_clear)
    shown = [looped.meters[number - 1].named(f"turbo, pass {number}") for number in (1, 2, 3, PASSES)]
    study.plot("turbo", "Bit error rate with the (7,5) code", [*shown, ideal], theory=False)
    passes, best = [measured(meter, TURBO_DB) for meter in looped.meters], measured(ideal, TURBO_DB)
    study.answer(
        "What does the turbo equaliser win back?",
        f"At {TURBO_DB} dB the BER is {rate(passes[0])} after one pass, {rate(passes[1])} after two and "
        f"{rate(passes[-1])} after {PASSES}. With no echo at all, the code gives {rate(best)}.",
        passes=passes,
        no_echo=best,
    )
