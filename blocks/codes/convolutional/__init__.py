"""Convolutional codes: the shift register, its trellis, its distances and its decoders."""
