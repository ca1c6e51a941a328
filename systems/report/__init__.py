"""A study's results as terminal text and as files."""
