"""Source coding: the codes, the two blocks that hold them, and the meter of distortion."""
