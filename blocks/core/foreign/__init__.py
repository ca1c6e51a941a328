"""Blocks that users write: made from a function, told from the built-in ones, and tried for noise."""
