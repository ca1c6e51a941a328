"""Receivers for echoes and antennas: equalisers, and detectors that decide on many symbols at once."""
