"""The links that the benchmark runs, each with its Eb/N0 and its target in G."""

import os
from functools import partial
from math import pi
from pathlib import Path

from blocks import (
    APSK,
    AWGN,
    BCH,
    BPSK,
    GMSK,
    LDPC,
    MIMO,
    OFDM,
    PCM,
    PSK,
    QAM,
    QPSK,
    AnalogSource,
    BERMeter,
    CarrierRecovery,
    Combiner,
    Convolutional,
    CPMDemodulator,
    CPMModulator,
    Deframer,
    Delay,
    Demapper,
    DistortionMeter,
    Equalizer,
    Fork,
    Framer,
    Golay,
    Hamming,
    Huffman,
    JointDemapper,
    Link,
    Mapper,
    MatchedFilter,
    Multipath,
    OFDMDemodulator,
    OFDMModulator,
    Polar,
    Product,
    PulseShaper,
    QPPInterleaver,
    Rayleigh,
    ReedSolomon,
    RootRaisedCosine,
    Rotation,
    Source,
    SourceDecoder,
    SourceEncoder,
    SyncWord,
    TimingRecovery,
    Turbo,
)
from tests.tables import address_table, base_graph

LETTERS = [0.5, 0.25, 0.125, 0.125]
FADING = Rayleigh() >> AWGN()
IN_PULSES = PulseShaper(RootRaisedCosine()) >> AWGN() >> MatchedFilter(RootRaisedCosine())
CARRIERS = OFDM(64, 16)
ON_CARRIERS = OFDMModulator(CARRIERS) >> Multipath.rayleigh([0] * 8) >> AWGN() >> OFDMDemodulator(CARRIERS)
WIMAX_FILE = Path(os.environ.get("LINKBLOCKS_MATRICES", "absent"), "WIMAX_288_576.alist")
STANDARDS = Path(os.environ.get("LINKBLOCKS_PUBLIC", "absent"), "standards")
DVB_FILE, NR_FILE = STANDARDS / "dvbs2_ldpc_normal_r1_2.txt", STANDARDS / "nr_ldpc_bg1.txt"
WIMAX = "WiMAX (576,288)" if WIMAX_FILE.exists() else "regular (576,288) in place of WiMAX"
DVB = "DVB-S2 (64800,32400)" if DVB_FILE.exists() else "random (64800,32400) in place of DVB-S2"
NR = "5G (12672,8448)" if NR_FILE.exists() else "random (12672,8448) in place of 5G"
NR_EBN0_DB = 1.85 if NR_FILE.exists() else 1.98  # where the FER is about 1e-2


def wimax(method):
    code = LDPC.from_file(WIMAX_FILE) if WIMAX_FILE.exists() else LDPC.regular(576)
    return Link.standard(code, soft=True, method=method, iterations=20)


def dvb():
    lines = DVB_FILE.read_text("utf-8").splitlines() if DVB_FILE.exists() else []
    rows = [map(int, line.split()) for line in lines if line[:1].isdigit()] or address_table()
    return Link.standard(LDPC.from_addresses(rows, 64800), soft=True, method="offset-min-sum")


def nr(method):
    code = LDPC.nr(NR_FILE if NR_FILE.exists() else base_graph(), 8448, 12672)
    return Link.standard(code, soft=True, method=method)


def jointly(modulation, channel):
    return Source() >> Mapper(modulation) >> channel >> AWGN() >> JointDemapper(modulation) >> BERMeter()


def burst_receiver():
    qpsk, pulse, frame = QPSK(), RootRaisedCosine(0.35, 4), SyncWord("0x1ACFFC1D", payload_bits=2048)
    transmitter = Framer(frame) >> Mapper(qpsk) >> PulseShaper(pulse)
    channel = Delay((0, 40)) >> Rotation(phase=(0, 2 * pi), frequency=(-1e-3, 1e-3)) >> AWGN()
    receiver = TimingRecovery(pulse) >> CarrierRecovery(qpsk) >> Demapper(qpsk) >> Deframer(frame)
    return Source() >> transmitter >> channel >> receiver >> BERMeter()


def source_coded(source, code, meter):
    modem = Mapper(BPSK()) >> AWGN() >> Demapper(BPSK())
    return source >> SourceEncoder(code) >> modem >> SourceDecoder(code) >> meter


def turbo(method):
    code = Turbo(1024, interleaver=QPPInterleaver(1024, 31, 64))
    return Link.standard(code, soft=True, method=method, iterations=6)


LINKS = {
    "uncoded BPSK": (Link.standard, 6, 2.5),
    "uncoded 16-QAM": (lambda: Link.standard(None, QAM(16)), 10, 2.5),
    "16-QAM, exact LLRs": (lambda: Link.standard(None, QAM(16), soft=True), 10, 1.5),
    "64-QAM, exact LLRs": (lambda: Link.standard(None, QAM(64), soft=True), 14, 1.2),
    "8-PSK, exact LLRs": (lambda: Link.standard(None, PSK(8), soft=True), 10, 0.7),
    "32-APSK, exact LLRs": (lambda: Link.standard(None, APSK(32), soft=True), 13, 0.3),
    "16-QAM on Rayleigh fading, exact LLRs": (lambda: Link.standard(None, QAM(16), FADING, soft=True), 20, 0.8),
    "QPSK with root-raised-cosine pulses, 8 samples": (lambda: Link.standard(None, QPSK(), IN_PULSES), 6, 0.22),
    "QPSK on OFDM (64, prefix 16), 8 Rayleigh taps": (lambda: Link.standard(None, QPSK(), ON_CARRIERS), 20, 0.5),
    "Hamming (7,4), 16-QAM, hard": (lambda: Link.standard(Hamming(7, 4), QAM(16)), 10, 1.0),
    "Hamming (15,11), soft": (lambda: Link.standard(Hamming(15, 11), soft=True), 5, 0.4),
    "Golay (24,12), soft": (lambda: Link.standard(Golay(24), soft=True), 3, 0.08),
    "BCH (255,131), 16-QAM": (lambda: Link.standard(BCH(255, 131), QAM(16)), 8, 0.25),
    "(133,171), BPSK, soft": (lambda: Link.standard(Convolutional(["133", "171"]), soft=True), 3, 0.8),
    "(133,171), soft, 10^6 bits a message": (
        lambda: Link.standard(Convolutional(["133", "171"], 10**6), soft=True),
        3,
        0.4,
    ),
    "RS (255,223), BPSK": (lambda: Link.standard(ReedSolomon(255, 223)), 6, 0.6),
    "LDPC (576,288), min-sum": (
        lambda: Link.standard(LDPC.regular(576), soft=True, method="min-sum", iterations=20),
        2.5,
        0.10,
    ),
    f"{WIMAX}, min-sum": (partial(wimax, "min-sum"), 2.5, 0.7),
    f"{WIMAX}, sum-product": (partial(wimax, "sum-product"), 2.5, 0.2),
    f"{DVB}, offset min-sum": (dvb, 1.5, 0.35),
    f"{NR}, min-sum": (partial(nr, "min-sum"), NR_EBN0_DB, 0.3),
    f"{NR}, offset min-sum": (partial(nr, "offset-min-sum"), NR_EBN0_DB, 0.3),
    "polar (1024,512), SC": (lambda: Link.standard(Polar(1024, 512), soft=True), 2.5, 0.75),
    "polar, list of 8, CRC-16": (lambda: Link.standard(Polar(1024, 496, 2, crc="CRC-16"), soft=True), 2, 0.25),
    "turbo (3084,1024), max-log": (partial(turbo, "max-log"), 1, 0.4),
    "turbo (3084,1024), log-MAP": (partial(turbo, "log-map"), 1, 0.1),
    "product (32,26)², Chase-Pyndiah": (
        lambda: Link.standard(Product(Hamming(32, 26), Hamming(32, 26)), soft=True),
        2.5,
        0.022,
    ),
    "Huffman on 4 letters, BPSK": (
        lambda: source_coded(Source(probabilities=LETTERS), Huffman(LETTERS), BERMeter()),
        7,
        0.4,
    ),
    "8-bit PCM, BPSK": (lambda: source_coded(AnalogSource("uniform"), PCM(8, 3**0.5), DistortionMeter()), 7, 0.4),
    "QPSK bursts with timing and carrier recovery, 4 samples": (burst_receiver, 7, 0.12),
    "GMSK with MLSE, 4 samples": (
        lambda: Source() >> CPMModulator(GMSK(0.3, 4)) >> AWGN() >> CPMDemodulator(GMSK(0.3, 4)) >> BERMeter(),
        7,
        0.1,
    ),
    "QPSK on 2 × 2 with MMSE": (lambda: Link.standard(None, QPSK(), MIMO(2, 2) >> AWGN() >> Equalizer()), 10, 0.4),
    "BPSK on three taps with MMSE": (
        lambda: Link.standard(channel=Multipath([0.407, 0.815, 0.407]) >> AWGN() >> Equalizer()),
        10,
        0.4,
    ),
    "BPSK on three taps with sequence detection": (lambda: jointly(BPSK(), Multipath([0.407, 0.815, 0.407])), 8, 0.3),
    "QPSK on 2 x 2 with maximum likelihood": (lambda: jointly(QPSK(), MIMO(2, 2)), 10, 0.3),
}
#: A link, the one that it is measured against, their Eb/N0, and the least ratio of their speeds.
PAIRS = {
    f"Fork of two faded branches, {name}": (
        partial(Link.standard, None, modulation, Fork(FADING, copies=2) >> Combiner(), soft),
        partial(Link.standard, None, modulation, FADING, soft),
        10,
        0.4,
    )
    for name, modulation, soft in (("BPSK", BPSK(), False), ("QPSK, soft", QPSK(), True))
}
