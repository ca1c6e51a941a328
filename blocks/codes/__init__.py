"""Error-correcting codes, their decoding algorithms, and the blocks that hold them."""
