import numpy as np
import pytest

from blocks import AWGN, Combiner, Fork, Gain, Rayleigh
from blocks.core.block import Block
from blocks.core.signals import Symbols


@pytest.mark.parametrize(
    ("method", "offsets"), [("mrc", [0, 0]), ("mrc", [0, 5, -3] * 3), ("egc", [0, 4]), ("selection", [0, 4, -2])]
)
def test_estimates_follow_their_definition(method, offsets):
    seen = []

    def note(x, context):
        seen.append([np.array(part, complex).reshape(101, -1) for part in (x, context.gains, context.noise)])
        return x

    fork = Fork(*(Rayleigh() >> AWGN(offset_db=offset) for offset in offsets))
    (fork >> Block.of(note, Symbols) >> Combiner(method) >> Block.of(note, Symbols))(np.ones(101), n0=0.3, seed=1)
    (y, gains, noise), (estimates, _, variances) = seen[-2:]
    snrs = abs(gains) ** 2 / noise.real
    is_best = snrs == snrs.max(axis=1, keepdims=True)
    weights = gains.conj() * {"mrc": 1 / noise, "egc": 1 / abs(gains), "selection": is_best}[method]
    weights /= np.sum(weights * gains, axis=1, keepdims=True)
    np.testing.assert_allclose(estimates[:, 0], np.sum(weights * y, axis=1), rtol=1e-6)
    np.testing.assert_allclose(variances[:, 0], np.sum(abs(weights) ** 2 * noise, axis=1), rtol=1e-6)


def test_branches_of_real_and_complex_items_take_turns():
    turned = Block.of(lambda x: x * 1j, Symbols)
    assert Fork(None, turned, Gain(20))([1.0, 2.0]).tolist() == [1, 1j, 10, 2, 2j, 20]
