"""Tables of our own making, in the forms that the standards use for their LDPC codes."""

import numpy as np


def address_table(n=64800, weights=(8,) * 36 + (3,) * 54, seed=0):
    """Random rows for `LDPC.from_addresses`, with no 4-cycle. The defaults are the degrees of DVB-S2 at rate 1/2.

    As there, the addresses fall evenly on the remainders modulo q, which gives the checks equal weights.
    """
    rng, m = np.random.default_rng(seed), n - 360 * len(weights)
    q = m // 360
    remainders = iter(rng.permutation(np.arange(sum(weights)) % q).tolist())

    def pair(x, y):
        """Two checks share a bit of this group if they, or any turn of them by q, are x and y."""
        return x % q, (y - x) % m

    taken, rows = {pair(x, x + step) for x in range(q) for step in (-1, 0, 1)}, []
    for weight in weights:
        row = []
        for _ in range(weight):
            for x in (next(remainders) + q * rng.permutation(360)).tolist():
                pairs = {each for y in row for each in (pair(x, y), pair(y, x))}
                if len(pairs) == 2 * len(row) and taken.isdisjoint(pairs):
                    break
            else:
                raise ValueError("the code is too short for these weights")
            taken |= pairs
            row.append(x)
        rows.append(row)
    return rows
