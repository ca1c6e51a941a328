"""Turbo codes and their iterative decoder."""
