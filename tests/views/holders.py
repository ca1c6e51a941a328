"""Links with branches and loops, for the tests of diagrams and traces."""

import numpy as np

from blocks import (
    AWGN,
    BPSK,
    BSC,
    QPSK,
    BERMeter,
    Bits,
    Block,
    Combiner,
    Decoder,
    Deinterleaver,
    Demapper,
    Encoder,
    Fork,
    Gauge,
    Hamming,
    Holder,
    Iterate,
    Link,
    LLRs,
    Mapper,
    RandomInterleaver,
    Rayleigh,
    Repetition,
    Retransmit,
    Source,
    Split,
)

M, CHECKED, STRONG, WEAK, SHUFFLE = BERMeter(), Hamming(8, 4), Repetition(3), Hamming(7, 4), RandomInterleaver(12)


class BestOfThree(Holder):
    rounds = 3

    def process(self, x, context):
        return sum(self.rows[0].run(x, context, turn).values for turn in range(3)) >= 2


class Distance(Gauge):
    def measure(self, sent, received):
        return np.abs(sent - received).sum(axis=1)


def learner():
    """It mends one more of its wrong items in each pass, if zeros are sent."""

    def extrinsic(x, priors, context):
        onward = x.reshape(-1).copy()
        onward[np.flatnonzero(onward < 0)[: context.rounds[-1]]] = 1
        return onward.reshape(x.shape), x

    return Block.of(lambda x: x, LLRs, extrinsic=extrinsic, name="learner")


def slicer():
    return Block.of(lambda x: x < 0, LLRs, Bits, extrinsic=lambda x, priors, context: (x, x), name="slicer")


def air(channel=None, soft=False):
    return Mapper(BPSK()) >> (channel or AWGN()) >> Demapper(BPSK(), soft)


def arq(middle, **options):
    return Retransmit(Encoder(CHECKED) >> middle >> Decoder(CHECKED), **options)


def iterated(times=4):
    return Source() >> SHUFFLE >> air(soft=True) >> Iterate(learner() >> Deinterleaver(SHUFFLE) >> slicer() >> M, times)


DIVERSITY = Link.standard(None, QPSK(), Fork(Rayleigh() >> AWGN() >> Distance(), copies=8) >> Combiner())
LAYERS = Link(
    *(Source(), Split(Encoder(STRONG), Encoder(WEAK), None, sizes=[2, 4, 3]), air()),
    *(Split(Decoder(STRONG) >> M, M >> Decoder(WEAK), M), M),
)
ARQ = Source() >> arq(air()) >> M
VOTED = Source() >> Encoder(WEAK) >> BestOfThree(BSC() >> M) >> Decoder(WEAK) >> M
NESTED = Source() >> Split(arq(air(Fork(AWGN(), copies=2) >> Combiner())) >> M, air() >> M) >> M
