"""Block diagrams: where each block goes, and the figure and the texts made from that."""
