"""Plots and diagrams. Matplotlib is imported only when one is drawn."""
