"""Iterative demapping and decoding.

Send the (7,5) code through a random interleaver on QPSK, and let the Demapper and the decoder exchange what they learn.
Compare Gray labels with natural ones, which count round the circle. Explain the result with an EXIT chart.
"""

from blocks import (
    AWGN,
    BERMeter,
    Constellation,
    Convolutional,
    Decoder,
    Deinterleaver,
    Demapper,
    Encoder,
    Iterate,
    Link,
    Mapper,
    RandomInterleaver,
    Source,
)
from systems.readings import rate
from systems.study import Study

CODE, PASSES = Convolutional(["7", "5"], 1998), 6
SHUFFLE = RandomInterleaver(CODE.n)
LABELS = {
    "Gray": Constellation([1, 1j, -1j, -1], name="Gray QPSK"),
    "natural": Constellation([1, 1j, -1, -1j], name="natural QPSK"),
}
SHOWN_PASSES = (1, 2, PASSES)
EXAMPLE_DB = 3


def iterating(name: str) -> Link:
    sender = Source() >> Encoder(CODE) >> SHUFFLE >> Mapper(LABELS[name])
    one_pass = Demapper(LABELS[name], soft=True) >> Deinterleaver(SHUFFLE) >> Decoder(CODE, "bcjr") >> BERMeter()
    return Link(sender, AWGN(), Iterate(one_pass, PASSES), name=f"{name} labels")


links = {name: iterating(name) for name in LABELS}


def solve(study: Study) -> None:
    study.method(
        """After each pass, the decoder's extrinsic LLRs go back through the interleaver as the Demapper's priors. With
        Gray labels each bit of a symbol has an axis to itself, so knowing one says nothing of the other. With natural
        labels, knowing the second bit leaves the first a choice between opposite points.

        The EXIT chart shows the information that each half gives for the information that it gets. The receiver climbs
        between the two curves, and stops where they meet."""
    )
    study.diagram(links["natural"])
    curves = [study.sweep(link, ebn0_db=range(6), errors=200, budget=1_000_000) for link in links.values()]
    shown = [
        curve.meters[number - 1].named(f"{curve.name}, pass {number}")
        for curve, numbers in zip(curves, [(1, PASSES), SHOWN_PASSES], strict=True)
        for number in numbers
    ]
    study.plot("ber", "Bit error rate after each pass", shown)

    bits = study.settings.bits or (20_000 if study.settings.quick else 100_000)
    charts = {name: link.exit_chart(EXAMPLE_DB, points=11, bits=bits, seed=study.seed) for name, link in links.items()}
    panels = {f"{name} labels": chart.plot for name, chart in charts.items()}
    study.figure("exit", f"EXIT charts at Eb/N0 = {EXAMPLE_DB} dB", panels, size=(5.6, 5.6))

    bers = {
        name: [float(meter.ber[list(curve.x).index(EXAMPLE_DB)]) for meter in curve.meters]
        for name, curve in zip(links, curves, strict=True)
        if EXAMPLE_DB in curve.x
    }
    rows = (
        {"pass": number + 1}
        | {f"BER, {name}": f"{ber[number]:.3e}" for name, ber in bers.items()}
        | {f"decoder's information, {name}": float(chart.trajectory[number, 1]) for name, chart in charts.items()}
        for number in range(PASSES)
    )
    study.table("passes", f"Each pass at {EXAMPLE_DB} dB", rows)
    said = " ".join(
        f"With {name} labels the BER at {EXAMPLE_DB} dB is {rate(ber[0])} after one pass, {rate(ber[1])} after two "
        f"and {rate(ber[-1])} after {PASSES}."
        for name, ber in bers.items()
    )
    study.answer("What do the passes gain?", said or f"This run has no point at {EXAMPLE_DB} dB.", ber=bers)
    said = " ".join(
        f"With {name} labels the Demapper gives {chart.inner[0]:.3f} bits with no prior and {chart.inner[-1]:.3f} with "
        f"a perfect one, and the decoder goes from {chart.trajectory[0, 1]:.3f} to {chart.trajectory[-1, 1]:.3f}."
        for name, chart in charts.items()
    )
    study.answer(
        "What does the EXIT chart say?",
        f"{said} Only a Demapper whose curve rises can gain from another pass.",
        demapper={name: [chart.inner[0], chart.inner[-1]] for name, chart in charts.items()},
        trajectory={name: chart.trajectory.tolist() for name, chart in charts.items()},
    )
