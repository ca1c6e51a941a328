"""Continuous-phase modulation: the signal, its modulator, and its two receivers, the trellis and the discriminator."""
