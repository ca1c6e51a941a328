"""Hamming (7,4) over Gray 16-QAM.

Send the Hamming (7,4) code over 16-QAM in white Gaussian noise, with hard decisions and no interleaver. Find the symbol
and bit error rates, by simulation and in theory. Where does the code start to pay, and what does it gain at a BER of
1e-4?
"""

from blocks import (
    AWGN,
    BERMeter,
    Decoder,
    Demapper,
    Encoder,
    LinearCode,
    Link,
    Mapper,
    SERMeter,
    Source,
    coding_gain,
    crossover,
)
from systems.readings import contest, fine_theory, gain_in_words
from systems.studies.common import show_matrices, syndrome_rows
from systems.studies.given import QAM16
from systems.study import Study
from systems.typeset import Typeset

code = LinearCode(G=["1101000", "0110100", "1110010", "1010001"], name="Hamming (7,4)")
transmitter = Source() >> Encoder(code) >> Mapper(QAM16)
receiver = Demapper(QAM16) >> SERMeter() >> Decoder(code) >> SERMeter() >> BERMeter()
coded = Link(transmitter, AWGN(), receiver, name="coded 16-QAM")
uncoded = Link.standard(modulation=QAM16)

TARGET = 1e-4


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""A symbol carries 4 coded bits and so 16/7 information bits: $E_s = (16/7) E_b$. Each axis is 4-PAM with
            levels $2d$ apart, where $E_s = 10d^2$. With $q = Q(d/\sigma)$ and $\sigma^2 = N_0/2$, an axis is wrong with
            probability $3q/2$, so

            $$\mathrm{SER} = 1 - \left(1 - \frac{3q}{2}\right)^2, \qquad q = Q\left(\sqrt{\frac{E_s}{5N_0}}\right).$$

            The decoder's outcome depends only on a word's error pattern $e$, which leaves $w(e)$ message bits wrong:

            $$\mathrm{BER} = \frac{1}{4} \sum_e P(e)\,w(e), \qquad \text{message error rate} = \sum_{w(e) > 0} P(e).$$

            Textbooks put $P(e) = p^{|e|} (1 - p)^{7 - |e|}$, with $p$ the mean BER of the channel. But a slip to the
            next level flips just one of an axis's two Gray bits, so the two seldom fail together. The exact $P(e)$
            multiplies the transition probabilities of the symbols that a word touches, averaged over the codewords and
            over the four places in a symbol at which a word can start."""
        )
    )
    show_matrices(study, code)
    study.table("syndromes", "The syndrome of an error at each position", syndrome_rows(code))

    by_symbol = study.sweep(coded, esn0_db=range(0, 19), bits=400_000)
    symbols, messages, _ = by_symbol.meters
    study.plot(
        "ser",
        "Symbol error rate on the channel, and of the 4-bit messages after decoding",
        symbols.named("16-QAM symbols on the channel"),
        messages.named("decoded 4-bit messages"),
        rate="ser",
    )

    with_code, without = (study.sweep(link, ebn0_db=range(0, 15), bits=400_000) for link in (coded, uncoded))
    textbook = coded.theory(with_code.x, approximation="independent-bits").named("coded, if bits failed independently")
    study.plot("ber", "Bit error rate with and without the code", with_code, without, textbook)
    study.table("coded", "The coded link, simulated", with_code)
    study.table(
        "theory",
        "The coded link in theory",
        (
            {"Eb/N0 (dB)": x, "exact BER": f"{ber:.4e}", "textbook BER": f"{rough:.4e}", "message errors": f"{fer:.4e}"}
            for exact in [coded.theory(with_code.x)]
            for x, ber, rough, fer in zip(exact.x, exact.ber, textbook.ber, exact.fer, strict=True)
        ),
    )

    exact, rough, plain = fine_theory(coded), fine_theory(coded, "independent-bits"), fine_theory(uncoded)
    crossing, rough_crossing = crossover(exact, plain), crossover(rough, plain)
    gain, rough_gain = coding_gain(exact, plain, TARGET), coding_gain(rough, plain, TARGET)
    study.answer("Where does the code start to pay?", contest(exact, plain), crossover_db=crossing)
    study.answer("What does it gain?", f"It {gain_in_words(gain, TARGET)}.", gain_db=gain)
    finding = "no crossover" if rough_crossing is None else f"a crossover at {rough_crossing:.2f} dB"
    study.answer(
        "What does the textbook formula say?",
        f"It finds {finding} and a gain of {rough_gain:.2f} dB, "
        f"so it {'undersells' if rough_gain < gain else 'oversells'} the code by "
        f"{abs(gain - rough_gain):.2f} dB. It takes the two bits of an axis to fail independently, and they do not.",
        textbook_crossover_db=rough_crossing,
        textbook_gain_db=rough_gain,
    )
