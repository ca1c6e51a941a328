"""Five modulations compared.

Compare BPSK, QPSK, 8-PSK, 16-QAM and coherent BFSK, from −4 to 16 dB with 196,608 bits. Check each with a noise-free
round trip, draw its constellation and what is received, and rank them by the Eb/N0 that they need for a BER of 1e-4.
"""

from functools import partial

from blocks import Demapper, Link, Mapper, Source, plot_constellation, plot_curves, required_snr
from systems.panels import bit_rows
from systems.readings import against_theory, agreement, decibels, fine_theory, rate
from systems.studies.common import show_clouds
from systems.studies.given import BFSK, BPSK, PSK8, QAM16, QPSK
from systems.study import Study
from systems.typeset import Typeset

modulations = {table.name: table for table in (BPSK, QPSK, PSK8, QAM16, BFSK)}
links = {name: Link.standard(modulation=table, name=name) for name, table in modulations.items()}

TARGET = 1e-4
LOW_DB = -4


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""The receiver picks the nearest point. Exact theory integrates the noise over each decision region. The
            usual formula counts only slips to the $N$ nearest neighbours, at the distance $d$, each of which costs one
            Gray bit:

            $$\mathrm{BER} \approx \frac{N}{\log_2 M} Q\left(\frac{d}{\sqrt{2N_0}}\right).$$"""
        )
    )
    sent = Source()(48, seed=study.seed)
    back = {name: (Mapper(table) >> Demapper(table))(sent) for name, table in modulations.items()}
    rows = {"sent": sent, **back}
    study.table("round trip", "A round trip without noise", ({"": name, "bits": bits} for name, bits in rows.items()))
    study.figure("round trip", "The round trip, bit by bit", bit_rows(rows), size=(9, 4))
    drawings = {name: partial(plot_constellation, table) for name, table in modulations.items()}
    study.figure("constellations", "Labels and decision regions", drawings, size=(3.6, 3.6))
    for table in modulations.values():
        show_clouds(study, table)

    curves = {name: study.sweep(link, ebn0_db=range(-4, 17), bits=196_608) for name, link in links.items()}
    for name, curve in curves.items():
        usual = links[name].theory(curve.x, approximation="nearest-neighbour").named("nearest neighbours")
        study.figure(
            f"ber {name}", f"{name}: simulation, exact theory and the usual formula", partial(plot_curves, curve, usual)
        )
    study.plot("ber", "All five. The curves of BPSK and QPSK coincide", *curves.values())
    study.table("ber", "BER, simulated and exact", against_theory(*curves.values()))

    snrs = {name: required_snr(fine_theory(link), TARGET) for name, link in links.items()}
    ranking = sorted(snrs, key=lambda name: round(snrs[name], 6))
    study.table(
        "ranking",
        f"Ranked by the Eb/N0 for a BER of {rate(TARGET)}",
        (
            {"modulation": name, "bits a symbol": links[name].spectral_efficiency, "Eb/N0": decibels(snrs[name])}
            for name in ranking
        ),
    )
    wrong = sum(int((bits != sent).sum()) for bits in back.values())
    verdict = f"No: {wrong} bits differ." if wrong else f"Yes, all {len(sent)}, with each modulation."
    study.answer("Do the bits come back without noise?", verdict, round_trip_errors=wrong)
    study.answer("Does the simulation agree with theory?", agreement(curves.values()))
    study.answer(
        "How do they rank?",
        f"From the least energy to the most: {', '.join(f'{name} ({decibels(snrs[name])})' for name in ranking)}.",
        needed_db=snrs,
    )
    low = {
        name: [link.theory(LOW_DB, approximation=formula).ber[0] for formula in ("nearest-neighbour", None)]
        for name, link in links.items()
    }
    misses = [
        f"{usual:.3f} against {exact:.4f} for {name}"
        for name, (usual, exact) in low.items()
        if abs(usual / exact - 1) > 0.01
    ]
    study.answer(
        "How good is the nearest-neighbour formula?",
        f"At {LOW_DB} dB it gives {', and '.join(misses) or 'no error above 1%'}. It is within 1% for the others.",
        usual_and_exact=low,
    )
