"""The third way to add a code: subclass Encoder and Decoder. The link reads the rate from their sizes."""

from blocks import AWGN, QPSK, BERMeter, Decoder, Demapper, Encoder, Mapper, Source
from blocks.testing import check_code


class Triple(Encoder):
    size_in, size_out = 1, 3

    def process(self, x, context):
        return x.repeat(3, axis=1)


class Vote(Decoder):
    size_in, size_out = 3, 1

    def process(self, x, context):
        return x.sum(axis=1, keepdims=True) >= 2


check_code(Triple(), Vote(), t=1)
link = Source() >> Triple() >> Mapper(QPSK()) >> AWGN() >> Demapper(QPSK()) >> Vote() >> BERMeter()
print(f"rate {link.rate:.3f}")
print(link.sweep(ebn0_db=[2, 4, 6], seed=1))
