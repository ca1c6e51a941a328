"""Synchronisation: the blocks that find the frame, the timing, the phase and the gain of each burst."""
