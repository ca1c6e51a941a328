"""Reed-Solomon codes and their algebraic decoder."""
