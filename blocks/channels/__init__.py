"""Channels: what happens to a signal between the transmitter and the receiver."""
