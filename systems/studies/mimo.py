"""Diversity against multiplexing.

Two antennas send to two, over Rayleigh paths. Alamouti's code sends one stream twice over. Multiplexing sends two, each
with half of the bits. Which needs less energy at 2, 4 and 8 bits a symbol? How much does the receiver matter?
"""

from functools import partial

from blocks import (
    AWGN,
    MIMO,
    QAM,
    QPSK,
    Alamouti,
    AlamoutiCombiner,
    BERMeter,
    Equalizer,
    JointDemapper,
    Link,
    Mapper,
    Source,
)
from systems.readings import decibels, difference, measured, needed, rate
from systems.studies.given import BPSK
from systems.study import Study
from systems.typeset import Typeset

MODULATIONS = {1: BPSK, 2: QPSK(), 4: QAM(16), 8: QAM(256)}
RATES, EXAMPLE_BITS, EXAMPLE_DB, TARGET = (2, 4, 8), 4, 10, 1e-3
AIR = MIMO(2, 2) >> AWGN()


def with_diversity(bits: int) -> Link:
    modulation = MODULATIONS[bits]
    return Link.standard(None, modulation, Alamouti() >> AIR >> AlamoutiCombiner(), name=f"Alamouti, {modulation}")


def with_multiplexing(bits: int) -> Link:
    modulation = MODULATIONS[bits // 2]
    name = f"2 × {modulation}, maximum likelihood"
    return Link(Source(), Mapper(modulation), AIR, JointDemapper(modulation), BERMeter(), name=name)


links = {bits: {"Alamouti": with_diversity(bits), "multiplexing": with_multiplexing(bits)} for bits in RATES}
linear = {
    name: Link.standard(None, QPSK(), AIR >> Equalizer(method), name=f"2 × QPSK, {name}")
    for name, method in {"MMSE": "mmse", "zero forcing": "zf"}.items()
}


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""$E_b$ is the energy of both antennas, and the receiver knows the paths. Alamouti's code puts each symbol
            on all four paths, so its BER ends up falling by 4 decades in 10 dB. Multiplexing has a diversity of 2 with
            maximum likelihood, and of 1 with a linear receiver. But it reaches the same rate with far fewer points,
            which lie further apart."""
        )
    )
    study.diagram(links[EXAMPLE_BITS]["Alamouti"])
    sweep = partial(study.sweep, ebn0_db=range(0, 29, 2), errors=2000, min_ber=2e-4, budget=1_000_000)
    curves = {bits: {name: sweep(link) for name, link in pair.items()} for bits, pair in links.items()}
    shown = [curve.named(f"{bits} bits: {curve.name}") for bits, pair in curves.items() for curve in pair.values()]
    study.plot("rates", "Bit error rate at equal bits a symbol", shown)
    needs = {bits: {name: needed(curve, TARGET) for name, curve in pair.items()} for bits, pair in curves.items()}
    rows = ({"bits a symbol": bits} | {name: decibels(db) for name, db in pair.items()} for bits, pair in needs.items())
    study.table("needed", f"Eb/N0 for a BER of {rate(TARGET)}", rows)
    leads = {bits: difference(pair["multiplexing"], pair["Alamouti"]) for bits, pair in needs.items()}
    study.answer(
        "Diversity or multiplexing?",
        f"For a BER of {rate(TARGET)}: {'; '.join(f'at {bits} bits, {_verdict(db)}' for bits, db in leads.items())}.",
        needed_db=needs,
        diversity_lead_db=leads,
    )

    example = curves[EXAMPLE_BITS]
    receivers = {"maximum likelihood": example["multiplexing"]} | {name: sweep(link) for name, link in linear.items()}
    study.plot("receivers", f"Receivers at {EXAMPLE_BITS} bits a symbol", [example["Alamouti"], *receivers.values()])
    bers = {name: measured(curve, EXAMPLE_DB) for name, curve in receivers.items()}
    said = "; ".join(
        f"{name}, {rate(bers[name])} and {decibels(needed(curve, TARGET), 1)}" for name, curve in receivers.items()
    )
    study.answer(
        "How much does the receiver matter?",
        f"For two QPSK streams, the BER at {EXAMPLE_DB} dB and the Eb/N0 for {rate(TARGET)} are: {said}.",
        ber=bers,
    )


def _verdict(lead_db: float | None) -> str:
    if lead_db is None:
        return "this run does not tell"
    return f"{'Alamouti' if lead_db > 0 else 'multiplexing'} needs {decibels(abs(lead_db), 1)} less"
