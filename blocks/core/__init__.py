"""What every link is made of. Read it in this order.

1. `signals`: the four things that a wire can carry.
2. `block` and `context`: one box of the diagram, and what it may know besides its input.
3. `wire` and `chain`: blocks in a row, checked and run.
4. `axes`: from Eb/N0 to a level of noise.
5. `meter` and `curve`: counting errors, and the result. `gauge`, `sums` and `readings` do the same for other numbers.
6. `knowledge` and `mixing`: the record of what the channel did.
7. `holder`: a block that holds blocks, for branches and loops.

`wiring` holds the rules that `chain` applies, and `foreign` those for users' own blocks.
"""
