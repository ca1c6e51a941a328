"""Source coding.

A memoryless binary source gives a 1 with probability 0.1. Compare its entropy with the mean length of three lossless
codes on blocks of $n$ letters: the Huffman code, the arithmetic code, and the Lempel-Ziv-Welch (LZW) code.

Then send the source by BPSK on the AWGN channel, with the same energy $E_b$ for each of its bits. Compare the raw bits,
with ML and with MAP detection, against a Huffman code on four letters at once, in packets of 256 letters. Send the
packets first as they are, and then by a convolutional code of rate 1/2 and constraint length 7, with soft decisions.
"""

import numpy as np

from blocks import (
    AWGN,
    Arithmetic,
    BERMeter,
    Convolutional,
    Curve,
    Decoder,
    Demapper,
    Encoder,
    Huffman,
    LempelZiv,
    Link,
    Mapper,
    Source,
    SourceCode,
    SourceDecoder,
    SourceEncoder,
    entropy,
)
from systems.panels import lines
from systems.readings import decibels, gain, measured, rate
from systems.studies.common import TOO_SHORT, concluded, in_decibels
from systems.studies.given import BPSK
from systems.study import Study
from systems.typeset import Typeset

PROBABILITIES = [0.9, 0.1]
source, huffman, code = Source(probabilities=PROBABILITIES), Huffman(PROBABILITIES, 4), Convolutional(["133", "171"])
channel = Mapper(BPSK) >> AWGN()
hop = Encoder(code) >> channel >> Demapper(BPSK, soft=True) >> Decoder(code)
compress, expand = SourceEncoder(huffman, block=256), SourceDecoder(huffman)

raw = Link(source, channel, Demapper(BPSK), BERMeter(), name="raw bits, ML")
raw_map = Link(source, channel, Demapper(BPSK, priors=PROBABILITIES), BERMeter(), name="raw bits, MAP")
compressed = Link(source, compress, channel, Demapper(BPSK), BERMeter(), expand, BERMeter(), name="Huffman")
protected = Link(source, compress, hop, expand, BERMeter(), name="Huffman and convolutional code")

BLOCKS = (1, 2, 4, 8, 16, 64, 256, 1024, 4096, 16384, 65536)
LONGEST_HUFFMAN_BLOCK = 16  # its table has 2^n codewords
EXAMPLE_DB, TARGET = 4, 1e-4


def solve(study: Study) -> None:
    study.method(
        Typeset(
            r"""The mean length of a Huffman code is exact, and those of the other two codes are measured. Every link
            spends $E_b$ on each bit of the source, so a symbol has the energy $E_s = E_b R / \bar L$, with the mean
            length $\bar L$ and the rate $R$ of the channel code. The receiver knows where each packet starts. Errors
            are counted in the bits of the source, after the source decoder."""
        )
    )
    study.diagram(protected)
    _compare_lengths(study)
    links = (raw, raw_map, compressed, protected)
    curves = [study.sweep(link, ebn0_db=range(-3, 11), bits=200_000, min_ber=1e-5) for link in links]
    study.plot("ber", "Errors in the bits of the source, at equal energy", curves)
    _ask_about_propagation(study, curves[2])
    _ask_about_gains(study, *curves)


def _mean_length(code: SourceCode, block: int) -> float:
    return float(1 / Link(source, SourceEncoder(code, block), SourceDecoder(code), BERMeter()).rate)


def _compare_lengths(study: Study) -> None:
    H = entropy(PROBABILITIES)
    by_huffman = {n: Huffman(PROBABILITIES, n).mean_length for n in BLOCKS if n <= LONGEST_HUFFMAN_BLOCK}
    arithmetic, lzw = ({n: _mean_length(code, n) for n in BLOCKS} for code in (Arithmetic(PROBABILITIES), LempelZiv(2)))
    lengths = {"Huffman": by_huffman, "arithmetic": arithmetic, "LZW": lzw}
    series = {name: [each.get(n) for n in BLOCKS] for name, each in lengths.items()} | {"entropy": [H] * len(BLOCKS)}
    study.figure(
        "lengths",
        "Mean length against the size of a block",
        lines(BLOCKS, series, "Letters in a block", "Bits a letter", log_x=True),
    )
    rows = ({Typeset("$n$"): n} | {name: each.get(n, "") for name, each in lengths.items()} for n in BLOCKS)
    study.table("lengths", "Mean length, in bits a letter", rows)
    longest = BLOCKS[-1]
    study.answer(
        "What is the entropy, and how fast does each code approach it?",
        concluded(
            f"The entropy is {H:.4f} bits a letter. Huffman and arithmetic codes approach it as $1/n$, and LZW only as "
            r"$1/\log n$.",
            f"The Huffman code needs {by_huffman[1]:g} bit on single letters and {by_huffman[4]:.4f} on four, but its",
            "table has $2^n$ codewords. The arithmetic code needs no table, and takes",
            f"{arithmetic[256]:.3f} bits at $n = 256$. LZW is not told the probabilities, and must learn them: it",
            f"still takes {lzw[longest]:.3f} bits at $n = {longest}$. The Huffman code and the arithmetic code obey",
            r"$$H \le \bar L < H + \frac{1}{n}, \qquad H \le \bar L < H + \frac{2}{n}.$$",
        ),
        entropy=H,
        blocks=BLOCKS,
        huffman=list(by_huffman.values()),
        arithmetic=list(arithmetic.values()),
        lzw=list(lzw.values()),
    )


def _ask_about_propagation(study: Study, curve: Curve) -> None:
    before, after = (measured(meter, EXAMPLE_DB) for meter in curve.meters)
    spread = after / (before * huffman.mean_length) if before and after else None
    study.answer(
        f"With the Huffman code alone, at Eb/N0 = {EXAMPLE_DB} dB, how many bits of the source does one channel error "
        "make wrong?",
        concluded(
            f"About {spread:.0f}, on average." if spread else TOO_SHORT,
            f"The BER is {rate(before)} before the source decoder, and {rate(after)} after it. The decoder soon finds",
            "the start of a codeword again, but by then it has often given too many letters or too few. The rest of",
            "the packet is then shifted.",
        ),
        errors_for_each=spread,
    )


def _ask_about_gains(study: Study, ml: Curve, *others: Curve) -> None:
    by_map, alone, _ = gains = [gain(curve, ml, TARGET) for curve in others]
    best = None if None in gains else int(np.argmax(np.array(gains)))
    study.answer(
        f"Which link needs the least energy for a BER of {rate(TARGET)}, and why?",
        concluded(
            TOO_SHORT if best is None else f"{others[best].name}, which {in_decibels(gains[best])} over ML detection.",
            f"MAP detection {in_decibels(by_map)}, and the Huffman code alone {in_decibels(alone)}. Compression raises",
            f"the energy of each symbol by {decibels(-10 * np.log10(huffman.mean_length))}, and error propagation",
            f"takes part of that back. With the channel code, the link sends {float(1 / protected.rate):.2f} symbols",
            "for each bit of the source, so it needs about the same bandwidth as raw bits. It has exchanged the",
            "redundancy of the source for redundancy that a decoder can use better.",
        ),
        gain_db=gains,
    )
