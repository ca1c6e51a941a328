"""Maximum-likelihood detection of symbols that echoes or antennas have mixed."""
