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


def base_graph(seed=0):
    """Random lines for `LDPC.nr`, with the size and structure of base graph 1, and its row weights down to rate 2/3.

    Four checks of weight 19 end in a dual diagonal. Each later check has a parity bit of its own, one or both of the
    two columns that are not sent, and others of the first 26. No set has a 4-cycle at its largest lifting.
    """
    rng, is_edge = np.random.default_rng(seed), np.eye(46, 68, 22, bool)
    is_edge[:4, :22] = True
    is_edge[np.arange(1, 22) % 4, np.arange(1, 22)] = False
    is_edge[[1, 3, 0, 1, 2], [22, 22, 23, 24, 25]] = True
    for row, weight in enumerate((3, 8, 9, 7, 10, 9, 7, 8, 7) + (6,) * 11 + (5,) * 22, 4):
        unsent = [row % 2] if row in (6, 9) or row >= 13 else [0, 1]
        rarest = 2 + np.argsort(is_edge[:row, 2:26].sum(axis=0) + 3 * rng.random(24))
        is_edge[row, [*unsent, *rarest[: weight - 1 - len(unsent)]]] = True
    sets = [_shifts(is_edge, lifting, rng)[is_edge] for lifting in (256, 384, 320, 224, 288, 352, 208, 240)]
    return np.column_stack([np.argwhere(is_edge), *sets])


def _shifts(is_edge, lifting, rng):
    base = np.full(is_edge.shape, -1)
    base[:4, 22:26], base[4:, 26:] = is_edge[:4, 22:26] - 1, is_edge[4:, 26:] - 1
    base[[0, 3], 22] = 1
    for row, column in np.argwhere(is_edge & (base < 0)):
        closes_cycle = np.outer(base[:, column] >= 0, base[row] >= 0) & (base >= 0)
        taken = (base[:, [column]] - base + base[row])[closes_cycle] % lifting
        base[row, column] = rng.choice(np.setdiff1d(np.arange(lifting), taken))
    return base
