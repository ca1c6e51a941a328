import numpy as np
import pytest

from blocks.compiled.tiles import transpose


@pytest.mark.parametrize("shape", [(16, 1), (16, 8), (16, 29), (3, 16), (21, 16), (9, 13)])
def test_a_tile_is_transposed_and_no_other_is_touched(shape):
    source = np.random.default_rng(0).standard_normal((3, *shape), np.float32)
    target = np.zeros((3, *shape[::-1]), np.float32)
    transpose(source, 2, target, 1)
    assert np.array_equal(target[1], source[2].T)
    assert not target[::2].any()
