"""Sampled waveforms: pulses, tones, and their statistics."""
