"""Polar codes: their design and their decoders."""
