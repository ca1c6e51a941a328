"""What extended, shortened and punctured codes share."""
