"""What every link is made of. Read it in this order.

1. `signals`: the four things that a wire can carry.
2. `block` and `context`: one box of the diagram, and what it may know besides its input.
3. `wire` and `chain`: a chain of blocks, checked and run.
4. `axes`: from Eb/N0 to the noise density N0.
5. `meter`, `counting` and `curve`: counting errors, and the result. `gauge`, `sums` and `readings` do the same for
   other quantities.
6. `knowledge` and `mixing`: the channel state information that travels with the signal.
7. `holder`: a block that holds blocks, for branches and loops.
8. `declaration`, `traits` and `state`: what the link knows of a user-defined block, and how it runs one with state.
9. `packets`: packets of varying length, on wires whose words do not vary.

`wiring` holds the rules that `chain` applies. `hooks` and `recorder` serve the rest of the package.
"""
