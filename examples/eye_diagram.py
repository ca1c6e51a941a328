"""The eye of root-raised-cosine pulses after the matched filter, for a narrow and a wide roll-off."""

from matplotlib import pyplot

from blocks import AWGN, PAM, Mapper, PulseShaper, RootRaisedCosine, Source, plot_eye

figure, axes = pyplot.subplots(1, 2, figsize=(10, 4), sharey=True, layout="constrained")
for ax, rolloff in zip(axes, (0.25, 1), strict=True):
    pulse = RootRaisedCosine(rolloff, samples_per_symbol=16)
    received = (Source() >> Mapper(PAM(4)) >> PulseShaper(pulse) >> AWGN())(512, ebn0_db=24, seed=1)
    plot_eye(pulse.filter(received), pulse.samples_per_symbol, ax=ax).set_title(f"Roll-off {rolloff}")
pyplot.show()
