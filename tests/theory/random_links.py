"""A Hypothesis strategy for links of built-in blocks, with a meter on every wire that can take one.

A link is built from the outside in, from layers. To add a block, add it to the list of its layer: a layer is a pair of
lists, the blocks of the transmitter and those that undo them.
"""

import contextlib
import functools
import operator
from itertools import takewhile

import numpy as np
from hypothesis import strategies as st

import blocks as b
from blocks.codes.methods import algorithms_of

rng = np.random.default_rng(3)

CODES = [
    *(b.Repetition(n) for n in (1, 2, 3, 4)),
    b.Hamming(7, 4),
    b.Hamming(8, 4),
    b.SingleParityCheck(4),
    b.Cyclic(7, "x^4 + x^3 + x^2 + 1"),
    b.BCH(15, 7),
    b.BCH(7, 1),
    *(b.ReedMuller(*sizes) for sizes in [(0, 2), (1, 3), (2, 2), (1, 5)]),
    b.LinearCode(G=["110100", "011010", "111001"], name="not systematic"),
    b.LinearCode(G=["10100", "01100"], name="with idle bits"),
    b.LinearCode(G=["0110"], name="one bit, with idle bits"),
    b.ReedSolomon(7, 3),
    b.ReedSolomon(3, 1),
    b.CRC("CRC-8", 8),
    b.CRC(0x107, 2, width=8, final_xor=0x5A),
    b.Convolutional(["7", "5"], 6),
    b.Convolutional(["13", "15"], 8, feedback="13"),
    b.Convolutional(["7", "5"], 4, puncture=[1, 1, 1, 0, 0, 1]),
    b.Convolutional(["6", "7"], 3),
    b.Punctured(b.Hamming(8, 4), [1, 1, 1, 0]),
    b.Extended(b.Hamming(7, 4)),
    b.Shortened(b.Hamming(7, 4), 2),
    b.Product(b.SingleParityCheck(3), b.SingleParityCheck(3)),
]
#: Those whose decoders are slow to compile or to run.
RARE_CODES = [
    b.Golay(24),
    b.Extended(b.BCH(15, 7)),
    b.Shortened(b.ReedSolomon(7, 3), 3),
    b.BCH(31, 16),
    b.LDPC(b.Hamming(7, 4).H),
    b.Polar(16, 6),
    b.Turbo(40),
    b.Convolutional(["7", "5"], 16, "tail-biting"),
    b.Convolutional(["7", "5"], 8, "truncated"),
]
#: Those whose bits fail independently have the most formulas.
BINARY = [b.BPSK(), b.QPSK(), b.OOK(), b.FSK(2), b.Constellation([2, 1j], name="two points")]
MODULATIONS = [
    *BINARY,
    b.PAM(4),
    b.PSK(8),
    b.QAM(16),
    b.APSK(16),
    b.QAM(8),
    b.FSK(4),
    b.Constellation(rng.permutation(b.QAM(16).points) * np.exp(0.5j), name="shuffled, turned QAM"),
    b.Constellation(rng.permutation(b.PSK(4, 0.2).points), name="shuffled PSK"),
    b.Constellation([0, 1, 3, 7], name="uneven line"),
    b.Constellation([0, 1, np.exp(2j), 1.2 * np.exp(4j)], name="irregular"),
    b.Constellation([[1, -0.5], [-0.5, 1]], name="simplex", iq=False),
    b.Constellation(rng.normal(size=(4, 3)), name="irregular in space"),
]
PULSES = [b.Rectangular(2), b.RootRaisedCosine(0.5, 2, 4)]
INTERLEAVERS = [
    b.RandomInterleaver(24),
    b.Interleaver([2, 0, 3, 1]),
    b.BlockInterleaver(3, 2, 4),
    b.BlockInterleaver(2, 2, 2),
    b.QPPInterleaver(8, 3, 2),
]
SCRAMBLERS = [b.Scrambler(), b.Scrambler("x^2 + x + 1")]
BINARY_CHANNELS = [b.BSC(), b.BEC(), b.GilbertElliott(3)]
FADINGS = [b.Rayleigh(), b.Rician(3), b.Rayleigh(4), b.Rician(1, 8)]
NOISES = [b.AWGN(), b.AWGN(offset_db=3), b.AWGN(offset_db=2, quadrature=False), b.AWGN(quadrature=True)]
ISI = [b.Multipath([1, 0.5]), b.Multipath([0.3j, 0, 1, -0.4]), b.Multipath([1, 1]), b.Multipath([0, -1])]
FADING_ISI = [b.Multipath.rayleigh([0, -3], block_symbols=2), b.Multipath.rayleigh([0], block_symbols=1)]
ANTENNAS = [b.MIMO(1, 2), b.MIMO(2, 1), b.MIMO(2, 2), b.MIMO(2, 3, block_symbols=2), b.MIMO(3, 4)]
OFDM_PLANS = [b.OFDM(4, 1), b.OFDM(8, 3, used=6, pilots=2), b.OFDM(8, 3, used=[1, 2, 5])]
EQUALIZERS = [*[b.Equalizer("zf")] * 3, b.Equalizer("mmse")]
GAINS = [b.Gain(-2), b.Gain(3)]
#: Those that can fail, and so ask for a word again.
DETECTING = [
    *(b.CRC(0x107, 2, width=8, final_xor=0x5A), b.CRC("x^3 + x + 1", 5), b.CRC("x^4 + x + 1", 20)),
    *(b.Hamming(8, 4), b.SingleParityCheck(4), b.BCH(15, 7), b.Repetition(4), b.ReedMuller(1, 3)),
]
FRAME_BITS = [1, 2, 3, 4, 8, 12]


def links(codes):
    """A link, and a point at which it makes many errors.

    Hypothesis draws only the seed: left to make each choice, it repeats half of its links.
    """
    return st.randoms(use_true_random=True).map(lambda random: draw_link(random, codes))


def draw_link(random, codes):
    if random.random() < 1 / 3:
        channel = random.choice(BINARY_CHANNELS)
        path, kind = [([channel], [])], channel.gives
        point = {"p": random.choice([0.2, 0.45] if channel.erases else [0.03, 0.12])}
    else:
        path, kind = modem_layers(random)
        point = {random.choice(["ebn0_db", "esn0_db", "ecn0_db"]): random.choice([0, 3, 6])}
    layers = shuffling_layers(random)
    if random.random() < 0.85:
        code = random.choice(codes)
        choices = decoders(code, kind)
        decoding = [random.choice(choices)] if choices and random.random() < 0.9 else None
        layers += [([b.Encoder(code)], decoding), *shuffling_layers(random)]
    return assemble(layers + path, [b.SERMeter(), b.BERMeter(random.choice(FRAME_BITS)), b.BERMeter()]), point


def holding_links(codes):
    """The same, with a Fork, a Split or a Retransmit, and at times one within another."""
    return st.randoms(use_true_random=True).map(lambda random: draw_holding_link(random, codes))


def draw_holding_link(random, codes):
    shape = random.choice([plain_chain, plain_chain, adding_llrs, retransmitting, retransmitting, splitting, splitting])
    if shape in (retransmitting, splitting) and random.random() < 0.3:
        channel = random.choice(BINARY_CHANNELS)
        path, kind, point = [([channel], [])], channel.gives, {"p": 0.3 if channel.erases else 0.1}
    else:
        path, point = None, {random.choice(["ebn0_db", "esn0_db", "ecn0_db"]): random.choice([-3, 0, 2])}
    with contextlib.suppress(b.WiringError):
        if not path:
            is_forked = shape is plain_chain
            path, kind = modem_layers(random, forking if is_forked else sometimes_forking, not is_forked)
        meters = [b.BERMeter(random.choice(FRAME_BITS)), b.BERMeter()]
        return wired([b.Source(), *shape(random, codes, path, kind), *meters]), point
    return None, point


def flattened(layers):
    return [block for sending, _ in layers for block in sending] + [x for _, undoing in layers[::-1] for x in undoing]


def in_series(blocks):
    return functools.reduce(operator.rshift, blocks) if blocks else None


def coding(random, codes, kind, chance=0.6):
    code = random.choice(codes)
    choices = decoders(code, kind) if random.random() < chance else []
    return [([b.Encoder(code)], [b.BERMeter(), random.choice(choices)])] if choices else []


def plain_chain(random, codes, path, kind):
    return flattened(coding(random, codes, kind) + shuffling_layers(random) + path)


def adding_llrs(random, codes, path, kind):
    """Each branch has its own Demapper, and perhaps its own Mapper."""
    modulation = random.choice([*BINARY, b.PAM(4)])
    mapper, is_shared = [b.Mapper(modulation)], random.random() < 0.5
    ending = [b.Demapper(modulation, True, method=random.choice(["exact", "max-log"])), b.BERMeter()]
    shared = mapper + [random.choice(FADINGS + NOISES)] * (random.random() < 0.25)
    branches = [mapper * (not is_shared) + sometimes_forking(random, 1)[0] + ending for _ in range(2)]
    fork = [*shared * is_shared, b.Fork(*map(in_series, branches)), b.Combiner()]
    return plain_chain(random, codes, [(fork, [])], b.LLRs)


def retransmitting(random, codes, path, kind):
    chain = flattened(coding(random, DETECTING, kind, 1) + shuffling_layers(random) + path)
    arq = b.Retransmit(in_series([*chain, b.BERMeter()]), random.randint(1, 4), random.random() < 0.25)
    return flattened([*shuffling_layers(random), ([arq], [])])


def splitting(random, codes, path, kind):
    """The parts are whole links, or share the path or only its channel, or are dealt out by the receiver alone."""
    parts, meter = [coding(random, codes, kind) + shuffling_layers(random) for _ in range(2)], [b.BERMeter()]
    if (shared := random.randrange(4)) == 0:
        return [b.Split(*(in_series(flattened(part + path) + meter) for part in parts))]
    if shared == 1:
        return [*flattened(path), b.Split(*meter * 2, sizes=[1, 3])]
    if shared == 2 and len(path) > 1:
        modulations = random.choices(MODULATIONS[:8], k=2)
        for part, modulation in zip(parts, modulations, strict=True):
            part.append(([b.Mapper(modulation)], [b.Demapper(modulation, kind is b.LLRs)]))
        path = path[1:]
    senders = b.Split(*(in_series([block for sending, _ in part for block in sending]) for part in parts))
    receivers = b.Split(*(in_series([x for _, undoing in part[::-1] for x in undoing] + meter) for part in parts))
    return [senders, *flattened(shuffling_layers(random) * (shared == 3) + path), receivers]


def forking(random, noise_chance, depth=0):
    """Like `channels`, with branches that may be unequal, nested, or share their fading or their source of noise."""
    if noise_chance < 1:
        return channels(random, noise_chance / 3)

    def branch():
        if not depth and random.random() < 0.2:
            return in_series(forking(random, 1, 1)[0])
        fading = [random.choice(FADINGS)] * (random.random() < 0.7)
        return in_series([*maybe(GAINS), *fading, random.choice(NOISES), *maybe(GAINS)])

    def maybe(choices):
        return [random.choice(choices)] * (random.random() < 0.15)

    fork = b.Fork(branch(), branch()) if random.random() < 0.7 else b.Fork(branch(), copies=random.randint(1, 3))
    return [*maybe(FADINGS + GAINS), fork, *maybe(NOISES), b.Combiner(random.choice(["mrc", "egc", "selection"]))], []


def sometimes_forking(random, noise_chance):
    return (forking if random.random() < 0.25 else channels)(random, noise_chance)


def modem_layers(random, channels_of=None, prefers_binary=False):
    """From the Mapper to the Demapper, and the kind of signal that comes out."""
    channels_of = channels_of or channels
    modulation = random.choice(random.choice([BINARY, MODULATIONS, *[BINARY] * 3 * prefers_binary]))
    method = random.choice([None, None, "max-log", "exact"])
    demapper, points = b.Demapper(modulation, bool(method), method=method), modulation.points
    layers = [([b.Mapper(modulation)], [demapper])]
    if random.random() < 0.1:  # noise in the receiver
        layers.append(([], [b.AWGN(offset_db=4)]))
    if points.ndim == 1 and np.allclose(abs(points), 1) and random.random() < 0.25:
        layers.append(([b.DifferentialModulator(3)], [b.DifferentialDetector(3)]))
    if random.random() < 0.3:
        layers.insert(random.randint(1, len(layers)), interleaving(random))
    if points.ndim == 1 and random.random() < 0.3:
        if is_joint := modulation.order <= 4 and random.random() < 0.2:
            layers[0] = (layers[0][0], [b.JointDemapper(modulation, bool(method), method=method)])
        return layers + mixing_layers(random, channels_of, is_joint), demapper.gives
    if points.ndim == 2 and random.random() < 0.5:
        tones = b.Tones(points.shape[1], 4)
        layers += [channels_of(random, 0.15), ([b.ToneGenerator(tones)], [b.Correlator(tones, random.random() < 0.5)])]
    elif random.random() < 0.3:
        pulse = random.choice(PULSES)
        layers += [channels_of(random, 0.15), ([b.PulseShaper(pulse)], [b.MatchedFilter(pulse)])]
    return [*layers, channels_of(random, 1)], demapper.gives


def mixing_layers(random, channels_of, is_joint):
    """Multipath or antennas, with or without Alamouti's code and OFDM round them."""
    has_code, has_ofdm = random.random() < 0.25, random.random() < 0.55
    if has_code or random.random() < 0.35:
        mixers = [random.choice([each for each in ANTENNAS if each.transmit == 2 or not has_code])]
        mixers += [FADING_ISI[0]] * (has_ofdm and random.random() < 0.5)
    else:
        mixers = [random.choice(ISI + FADING_ISI)]
    layers = [([b.Alamouti()], [b.AlamoutiCombiner()])] * has_code
    is_mixed = not (has_code or is_joint)
    if is_mixed and (isinstance(mixers[0], b.MIMO) or random.random() < (0.3 if has_ofdm else 0.9)):
        layers.append(([], [random.choice(EQUALIZERS)]))
    if has_ofdm:
        ofdm = random.choice(OFDM_PLANS)
        layers.append(([b.OFDMModulator(ofdm)], [b.OFDMDemodulator(ofdm)]))
    if random.random() < 0.2:
        return [*layers, channels_of(random, 1)]
    gain = [random.choice(GAINS)] * (random.random() < 0.2)
    return [*layers, ([*mixers, *gain, random.choice(NOISES)], [])]


def channels(random, noise_chance):
    chances = [(GAINS, 0.15), (FADINGS, 0.3), (NOISES, noise_chance), (GAINS, 0.1), (NOISES, noise_chance / 5)]
    return [random.choice(choices) for choices, chance in chances if random.random() < chance], []


def interleaving(random):
    interleaver = random.choice(INTERLEAVERS)
    return [interleaver], [b.Deinterleaver(interleaver)]


def scrambling(random):
    scrambler = random.choice(SCRAMBLERS)
    return [scrambler], [b.Descrambler(scrambler)]


def shuffling_layers(random):
    return [layer(random) for layer in random.sample([interleaving, scrambling], 2) if random.random() < 0.22]


@functools.cache
def decoders(code, kind):
    """One for each method that takes this kind of input, but for searches that are slow."""
    names = [each.name for each in algorithms_of(code) if each.takes is kind]
    found = [b.Decoder(code, "syndrome", complete=True)] if "syndrome" in names and code.n <= 24 else []
    for name in names:
        if code.k <= 10 or name not in ("ml", "nearest"):
            with contextlib.suppress(b.LimitError):
                found.append(b.Decoder(code, name))
    return found


def assemble(layers, meters):
    """The link, with each meter wherever it fits. It ends early at a layer whose receiving blocks are None."""
    chain = [b.Source(), *(block for sending, _ in layers for block in sending)]
    first = len(chain)
    for _, receiving in takewhile(lambda layer: layer[1] is not None, reversed(layers)):
        chain += receiving
    for place in range(len(chain), first - 1, -1):
        sent, rest = chain[:place], chain[place:]
        if not any(isinstance(block, b.Demapper) for block in rest):
            fitting = meters[not any(isinstance(block, b.Mapper) for block in sent) :]
        else:  # symbols can be counted only where their gain is 1
            is_scaled = any(isinstance(block, b.Gain | b.Rician | b.Multipath | b.MIMO) for block in sent)
            fitting = [] if is_scaled or not wired([*sent, meters[0], *rest]) else meters[:1]
        chain[place:place] = fitting
    return wired(chain)


def wired(chain):
    """None for blocks that do not make a link."""
    with contextlib.suppress(b.WiringError):
        return b.Link(*chain)
