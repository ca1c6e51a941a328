"""What a sweep checks before it starts, for the mistakes that would otherwise give a plausible curve."""
