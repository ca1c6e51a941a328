"""Product codes and their iterative decoders."""
