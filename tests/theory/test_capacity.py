import numpy as np
import pytest
from scipy.special import logsumexp

from blocks import BPSK, FSK, PAM, PSK, QAM, QPSK, Constellation, LimitError, capacity
from tests.helpers import every_word, ratio


def by_hermite(table, esn0_db, nodes):
    """Both capacities, from their definitions."""
    points = table.coordinates * np.sqrt(2 * ratio(esn0_db) / table.energy)
    x, w = np.polynomial.hermite_e.hermegauss(nodes)
    grid = np.indices([nodes] * points.shape[1]).reshape(points.shape[1], -1).T
    noise, weights = x[grid], (w / w.sum())[grid].prod(axis=1)
    lost = np.zeros(2)
    for index, (point, label) in enumerate(zip(points, table.labels, strict=True)):
        logs = -((point + noise[:, None] - points) ** 2).sum(axis=2) / 2
        total = logsumexp(logs, axis=1)
        bits = sum(total - logsumexp(logs[:, same], axis=1) for same in (table.labels == label).T)
        lost += [weights @ (total - logs[:, index]), weights @ bits]
    return table.bits_per_symbol - lost / table.order / np.log(2)


def test_known_values():
    assert capacity(QAM(16), 5) == pytest.approx(1.9732, abs=5e-5)
    assert capacity(QAM(16), 5, bitwise=True) == pytest.approx(1.9316, abs=5e-5)
    assert capacity(BPSK(), 0.187 - 10 * np.log10(2)) == pytest.approx(0.5, abs=1e-4)
    assert capacity(QAM(64), -30) == pytest.approx(np.log2(1.001), rel=1e-3)
    assert capacity(PSK(8), [-300, 300]) == pytest.approx([0, 3], abs=1e-8)


@pytest.mark.parametrize(
    ("table", "esn0_db", "nodes"),
    [(PAM(8), 22, 150), (PSK(8), 9, 60), (QAM(16), 17, 60), (FSK(2), 3, 60), (FSK(4), 2, 14)],
    ids=str,
)
def test_it_agrees_with_the_definition(table, esn0_db, nodes):
    found = [capacity(table, esn0_db, bitwise) for bitwise in (False, True)]
    assert found == pytest.approx(by_hermite(table, esn0_db, nodes), abs=1e-4)


@pytest.mark.parametrize("bitwise", [False, True])
def test_a_cube_is_so_many_uses_of_bpsk(bitwise):
    cube = Constellation(1 - 2.0 * every_word(5))
    assert capacity(cube, 6, bitwise) == pytest.approx(5 * capacity(BPSK(), 6 - 10 * np.log10(5)), abs=0.01)


def test_it_gives_the_shape_that_it_is_given():
    assert type(capacity(QPSK(), np.float32(1))) is type(capacity(QPSK(), np.array(1))) is float
    assert capacity(QPSK(), range(1)).shape == (1,)
    assert capacity(QPSK(), np.arange(6).reshape(2, 3))[1, 0] == capacity(QPSK(), 3)


def test_mistakes():
    with pytest.raises(TypeError, match="modulation must be a Constellation"):
        capacity(16, 5)
    with pytest.raises(ValueError, match="esn0_db must be a finite number"):
        capacity(QPSK(), [1, np.nan])
    with pytest.raises(LimitError, match="limit is 262,144"):
        capacity(QAM(256), np.zeros(2000))
