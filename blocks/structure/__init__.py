"""Branches and loops: the blocks that hold blocks."""
