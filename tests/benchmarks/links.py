"""The links that the benchmark runs, each with its Eb/N0 and its target in G."""

from blocks import BCH, QAM, Convolutional, Hamming, Link

LINKS = {
    "uncoded BPSK": (Link.standard, 6, 2.5),
    "uncoded 16-QAM": (lambda: Link.standard(None, QAM(16)), 10, 2.5),
    "Hamming (7,4), 16-QAM, hard": (lambda: Link.standard(Hamming(7, 4), QAM(16)), 10, 1.0),
    "BCH (255,131), 16-QAM": (lambda: Link.standard(BCH(255, 131), QAM(16)), 8, 0.25),
    "(133,171), BPSK, soft": (lambda: Link.standard(Convolutional(["133", "171"]), soft=True), 3, 0.35),
}
