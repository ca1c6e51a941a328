"""Low-density parity-check codes: their matrices and their decoders."""
