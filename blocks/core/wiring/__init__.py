"""What a link works out from its diagram: whether it nests, what it sends, and what each meter compares."""
