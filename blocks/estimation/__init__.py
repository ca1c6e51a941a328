"""Error rates too low to count, by sequential Monte Carlo over the randomness of one frame."""
