"""The same work in komm and galois. Each function builds a step, which handles some bits and returns their number."""

import numpy as np

rng = np.random.default_rng(1)


def _noisy(symbols, bits, ebn0_db):
    sigma = np.sqrt(np.sum(np.abs(symbols) ** 2) / bits / 10 ** (ebn0_db / 10) / 2)
    noise = rng.standard_normal(symbols.shape)
    return symbols + sigma * (noise + 1j * rng.standard_normal(symbols.shape) if symbols.dtype.kind == "c" else noise)


def _link(size, ebn0_db, order, encode=np.asarray, decode=np.asarray, soft=False):
    import komm

    if order == 2:
        points, labels = komm.PAMConstellation(2), komm.ReflectedLabeling(1)
    else:
        points, labels = komm.QAMConstellation(16), komm.ReflectedRectangularLabeling((2, 2))

    def step():
        bits = rng.integers(0, 2, size)
        received = _noisy(points.indices_to_symbols(labels.bits_to_indices(encode(bits))), size, ebn0_db)
        decided = -received if soft else labels.indices_to_bits(points.closest_indices(received))
        assert np.mean(decode(decided) != bits) < 0.02
        return size

    return step


def komm_hamming(ebn0_db):
    import komm

    code = komm.HammingCode(3)
    return _link(2**14, ebn0_db, 16, code.encode, komm.SyndromeTableDecoder(code).decode)


def komm_bch(ebn0_db):
    import komm

    code = komm.BCHCode(8, 37)
    return _link(131 * 64, ebn0_db, 16, code.encode, komm.BerlekampDecoder(code).decode)


def galois_bch(ebn0_db):
    """galois has no modulation, so komm does that part."""
    import galois

    code = galois.BCH(255, 131)
    return _link(
        131 * 64,
        ebn0_db,
        16,
        lambda bits: np.array(code.encode(bits.reshape(-1, 131))).reshape(-1),
        lambda bits: np.array(code.decode(bits.reshape(-1, 255))).reshape(-1),
    )


def komm_viterbi(ebn0_db):
    import komm

    code = komm.TerminatedConvolutionalCode(komm.ConvolutionalCode([[0o155, 0o117]]), 1000, "zero-termination")
    return _link(64_000, ebn0_db, 2, code.encode, komm.ViterbiDecoder(code, input_type="soft").decode, soft=True)


PEERS = {
    "uncoded BPSK": {"komm": lambda ebn0_db: _link(2**16, ebn0_db, 2)},
    "uncoded 16-QAM": {"komm": lambda ebn0_db: _link(2**16, ebn0_db, 16)},
    "Hamming (7,4), 16-QAM, hard": {"komm": komm_hamming},
    "BCH (255,131), 16-QAM": {"komm": komm_bch, "galois": galois_bch},
    "(133,171), BPSK, soft": {"komm": komm_viterbi},
}
