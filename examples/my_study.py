"""Does one more parity bit help?

Compare Hamming (7,4) with the extended (8,4) code on BPSK, with soft decisions.
Run it with `linkblocks run examples/my_study.py`.
"""

from blocks import Hamming, Link
from systems import against_theory, decibels, fine_theory, gain

links = [Link.standard(Hamming(n, 4), soft=True, name=f"({n},4)") for n in (7, 8)]


def solve(study):
    study.method("The eighth bit raises the distance from 3 to 4, and takes its energy from the other seven.")
    curves = [study.sweep(link, ebn0_db=range(9)) for link in links]
    study.plot("ber", "Bit error rate", curves)
    study.table("ber", "Simulation and union bound", against_theory(*curves))
    gains = {curve.name: gain(curve, fine_theory(Link.standard()), 1e-4) for curve in curves}
    words = ", and ".join(f"{name}: {decibels(value)}" for name, value in gains.items())
    study.answer("What does each gain at a BER of 1e-4?", f"{words}.", gain_db=gains)


if __name__ == "__main__":
    from systems.cli import main

    main(["run", __file__, "--quick"])
