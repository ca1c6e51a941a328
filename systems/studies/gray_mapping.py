"""Why labels are Gray.

Compare Gray QPSK with the same four points labelled in counting order round the circle. Find the BER and SER of both.
"""

from functools import partial

import numpy as np

from blocks import Constellation, Link, plot_constellation
from systems.readings import against_theory, decibels, fine_theory, gain, rate
from systems.studies.given import QPSK
from systems.study import Study
from systems.typeset import Typeset

COUNTING = Constellation([-1 - 1j, -1 + 1j, 1 + 1j, 1 - 1j], name="QPSK in counting order")
gray = Link.standard(modulation=QPSK, name="Gray")
counting = Link.standard(modulation=COUNTING, name="counting order")

EXAMPLE_DB = 4
TARGET = 1e-4


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""Each axis slips with probability $p = Q(\sqrt{2E_b/N_0})$, whatever the labels, so
            $\mathrm{SER} = 2p - p^2$ for both. With Gray labels a slip costs one bit, and $\mathrm{BER} = p$. In
            counting order a slip along one of the axes costs two:

            $$\mathrm{BER} = 1.5p - p^2.$$"""
        )
    )
    drawings = {"Gray": partial(plot_constellation, QPSK), "counting order": partial(plot_constellation, COUNTING)}
    study.figure("constellations", "The two labellings", drawings)
    curves = [study.sweep(link, ebn0_db=range(-4, 11), bits=196_608) for link in (gray, counting)]
    study.plot("ber", "Bit error rate", curves)
    study.plot("ser", "Symbol error rate", curves, rate="ser")
    study.table("ber", "BER, simulated and exact", against_theory(*curves))
    study.table("ser", "SER, simulated and exact", against_theory(*curves, rate="fer"))

    good, bad = gray.theory(EXAMPLE_DB), counting.theory(EXAMPLE_DB)
    cost = gain(fine_theory(gray), fine_theory(counting), TARGET)
    sers = (
        f"{good.ser[0]:.4e} for both" if np.allclose(good.ser, bad.ser) else f"{good.ser[0]:.4e} and {bad.ser[0]:.4e}"
    )
    study.answer(
        "What do the labels change?",
        f"At {EXAMPLE_DB} dB the SER is {sers}. The BER is {good.ber[0]:.4e} with Gray labels and {bad.ber[0]:.4e} in "
        f"counting order, {bad.ber[0] / good.ber[0]:.2f} times as much. At a BER of {rate(TARGET)} that is worth "
        f"{decibels(cost)}.",
        ber=[good.ber[0], bad.ber[0]],
        ser=[good.ser[0], bad.ser[0]],
    )
