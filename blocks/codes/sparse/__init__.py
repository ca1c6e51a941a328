"""Holding a long parity-check matrix, and encoding from it, without ever writing it out."""
