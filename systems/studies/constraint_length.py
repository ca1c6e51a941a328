"""What constraint length buys.

Compare the rate 1/2 codes (7,5), (17,15) and (133,171) on BPSK, with hard and soft decisions: their taps, states and
free distance, their gain and slope, and their gain against their complexity.
"""

from blocks import asymptotic_gain
from systems.panels import lines
from systems.readings import against_theory, decibels, difference, fine_theory, gain, needed, rate
from systems.studies.common import UNCODED, on_bpsk
from systems.studies.given import convolutional_codes
from systems.study import Study
from systems.typeset import Typeset

codes = {str(code).removeprefix("convolutional "): code for code in convolutional_codes()}
links = {
    decisions: {name: on_bpsk(code, decisions == "soft", f"{name}, {decisions}") for name, code in codes.items()}
    for decisions in ("hard", "soft")
}

TARGET = 1e-4


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""The decoder's work is in proportion to its $2^{K - 1}$ states. As the BER goes to zero, the gain tends
            to $10 \log_{10}(R \cdot d_\text{free})$ with soft decisions, and to
            $10 \log_{10}(R \cdot \lceil d_\text{free}/2 \rceil)$, up to 3 dB less, with hard ones. Gains and slopes are
            read from the simulation, with 1,000-bit messages whose zero tail counts in the rate."""
        )
    )
    study.table(
        "codes",
        "The codes",
        (
            {"code": name, "taps": ", ".join(map(row.binary, row.generators)), Typeset("$K$"): row.memory + 1}
            | {"states": code.trellis.states, "free distance": code.free_distance}
            | {f"asymptotic gain, {kind}": decibels(asymptotic_gain(code, kind == "soft")) for kind in links}
            for name, code in codes.items()
            for row in code.registers
        ),
    )
    plain, uncoded = fine_theory(UNCODED), study.sweep(UNCODED, ebn0_db=range(10))
    gains, snrs, rows = {}, {}, []
    for kind, family in links.items():
        curves = [study.sweep(link, ebn0_db=range(10), bits=200_000, errors=1000) for link in family.values()]
        study.plot(kind, f"With {kind} decisions", curves, uncoded)
        study.table(kind, f"BER with {kind} decisions, simulated and bounded", against_theory(*curves))
        gains[kind], snrs[kind] = [gain(curve, plain, TARGET) for curve in curves], [needed(c, TARGET) for c in curves]
        for curve, snr, gain_db in zip(curves, snrs[kind], gains[kind], strict=True):
            decade = difference(snr, needed(curve, 10 * TARGET))
            slope = "not reached" if decade is None else f"{1 / decade:.2f}"
            rows.append({"link": curve.name, "Eb/N0": decibels(snr), "gain": decibels(gain_db), "decades a dB": slope})
    study.table("gains", f"At a BER of {rate(TARGET)}, with the slope over the decade before", rows)
    states = [code.trellis.states for code in codes.values()]
    chart = lines(states, gains, "States", f"Gain at a BER of {rate(TARGET)} (dB)", log_x=True)
    study.figure("complexity", "Gain against complexity", chart, size=(6.5, 4.2))

    steps = {kind: decibels(difference(gains[kind][-1], gains[kind][0])) for kind in links}
    softness = [decibels(difference(*pair)) for pair in zip(gains["soft"], gains["hard"], strict=True)]
    study.answer(
        f"What do {states[-1] // states[0]} times as many states buy at a BER of {rate(TARGET)}?",
        f"With hard decisions: {steps['hard']}. With soft decisions: {steps['soft']}.",
        gain_db=gains,
        needed_db=snrs,
        free_distances=[code.free_distance for code in codes.values()],
        asymptotic_gain_db=[asymptotic_gain(code) for code in codes.values()],
    )
    study.answer("And what do soft decisions buy?", "; ".join(map("{}: {}".format, codes, softness)) + ".")
