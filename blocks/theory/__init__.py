"""Closed forms and bounds, derived from the blocks of a link."""
