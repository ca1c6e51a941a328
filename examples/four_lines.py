"""A link in four lines.

A Hamming-coded 16-QAM link, simulated and plotted over its exact theory.
"""

from matplotlib import pyplot

from blocks import AWGN, QAM, BERMeter, Decoder, Demapper, Encoder, Hamming, Mapper, Source

code, qam = Hamming(7, 4), QAM(16)
link = Source() >> Encoder(code) >> Mapper(qam) >> AWGN() >> Demapper(qam) >> Decoder(code) >> BERMeter()
link.sweep(ebn0_db=range(13), seed=1).plot()

pyplot.show()
