"""Decoding algorithms that serve any small or linear code. A family keeps its own beside it."""
