"""The mutual information of a constellation on the AWGN channel.

Below the public function, distances are in standard deviations of the noise, and information is in nats.
"""

import math
from collections.abc import Iterable
from itertools import product
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from blocks.core.arguments import instance_of, one_of, within_limit
from blocks.core.axes import Points, choose_axis
from blocks.core.signals import Array
from blocks.modulation.constellation import Constellation

#: The most points of the table, times values of Es/N0, in one call.
MAX_WORK = 2**18
#: The grid's step, how far a Gaussian reaches, and the side of a tile of the grid.
_STEP, _REACH, _TILE = 0.5, 7, 32
#: Points that are this far apart are never confused.
_APART = 13
_SAMPLES = 2**17


@overload
def capacity(
    modulation: Constellation, esn0_db: float, bitwise: bool = False, *, probabilities: ArrayLike | None = None
) -> float: ...
@overload
def capacity(
    modulation: Constellation,
    esn0_db: Iterable[float],
    bitwise: bool = False,
    *,
    probabilities: ArrayLike | None = None,
) -> Array: ...
def capacity(
    modulation: Constellation, esn0_db: Points, bitwise: bool = False, *, probabilities: ArrayLike | None = None
) -> float | Array:
    r"""The constellation-constrained capacity of the AWGN channel, in bits per symbol.

    It is the mutual information between $y = x + n$ and $x$, which is uniform over the $M$ points of $\mathcal{X}$:

    $$C = \log_2 M - \operatorname{E}\left[\log_2 \frac{\sum_{x' \in \mathcal{X}} p(y \mid x')}{p(y \mid x)}\right],
    \qquad p(y \mid x) \propto e^{-\lVert y - x \rVert^2 / N_0}.$$

    The capacity of bit-interleaved coded modulation (BICM) is $\sum_i I(b_i; y)$, over the bits $b_i$ of a label. It
    depends on the labelling, and is never more than $C$. Both are accurate to $10^{-4}$ bit for points in a plane and
    for FSK, and to 0.01 bit for any other constellation.

    Args:
        modulation: Any constellation.
        esn0_db: $E_s/N_0$ in dB: a number or an array. The number of values times $M$ may be up to $2^{18}$.
        bitwise: Whether to give the BICM capacity, which a soft Demapper and a binary decoder can reach.
        probabilities: The probability of each label, for points in a plane. The result is then $I(x; y)$ or
            $\sum_i I(b_i; y)$ for that distribution, and $E_s$ is the mean energy that is sent.

    Returns:
        A float for a number, and otherwise an array with a value for each SNR.

    Examples:
        >>> from blocks import QAM
        >>> round(capacity(QAM(16), 5), 4), round(capacity(QAM(16), 5, bitwise=True), 4)
        (1.9732, 1.9316)
    """
    from scipy.spatial.distance import pdist

    instance_of("modulation", modulation, Constellation, "QAM(16)")
    one_of("bitwise", bitwise, (False, True))
    if esn0_db is None:
        raise TypeError("esn0_db must be a number or an array of them, not None")
    is_array = isinstance(esn0_db, np.ndarray)
    decibels = choose_axis(esn0_db=np.ravel(esn0_db) if is_array else esn0_db)[1]  # type: ignore[arg-type]
    within_limit("the number of points times that of the values of esn0_db", modulation.order * len(decibels), MAX_WORK)
    shares = np.full(modulation.order, 1 / modulation.order)
    if probabilities is not None:
        shares = modulation._checked_probabilities(probabilities, "probabilities")
    if not (energy := shares @ np.sum(modulation.coordinates**2, axis=1)):
        raise ValueError(f"probabilities must send some energy, and these send only the point 0 of {modulation}")
    points = _flattened(modulation.coordinates / math.sqrt(energy))
    if probabilities is not None and points.shape[1] > 2:
        raise ValueError(f"probabilities needs points in a plane, and {modulation} has {points.shape[1]} dimensions")
    distances = pdist(points)
    nearest, labels = distances.min(), modulation.labels if bitwise else None
    is_simplex = points.shape[1] > 2 and distances.max() < nearest * (1 + 1e-9)

    def nats(scale: float) -> float:
        if nearest * scale > _APART:
            return _entropy(shares) if labels is None else _bit_entropies(shares, labels)
        if is_simplex:
            return _of_simplex(modulation.order, nearest * scale / math.sqrt(2), bitwise)
        return _in_plane(points * scale, shares, labels) if points.shape[1] == 2 else _in_space(points * scale, labels)

    bits = np.array([nats(math.sqrt(2 * 10 ** (db / 10))) / math.log(2) for db in decibels])
    bits = bits.clip(0, modulation.bits_per_symbol).reshape(np.shape(esn0_db) if is_array else -1)  # type: ignore[arg-type]
    return bits if bits.ndim and isinstance(esn0_db, Iterable) else bits.item()


def _entropy(shares: Array) -> float:
    from scipy.special import entr

    return float(entr(shares).sum())


def _bit_entropies(shares: Array, labels: Array) -> float:
    return _entropy(shares @ labels) + _entropy(shares @ (1 - labels))


def _flattened(points: Array) -> Array:
    """The same points in as few dimensions as hold them, but at least two."""
    if points.shape[1] > 2:
        left, sizes, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
        points = (left * sizes)[:, sizes > 1e-9 * sizes[0]]
    return np.pad(points, ((0, 0), (0, max(0, 2 - points.shape[1]))))


def _in_plane(points: Array, shares: Array, labels: Array | None) -> float:
    """h(Y) − h(Y | what was sent), summed over those tiles of a grid that a point reaches."""
    points = points - points.min(axis=0) + _REACH
    tiles: dict[tuple[int, ...], list[int]] = {}
    for index, ends in enumerate(np.stack([points - _REACH, points + _REACH], axis=-1) // _TILE):
        for tile in product(*({int(low), int(high)} for low, high in ends)):
            tiles.setdefault(tile, []).append(index)
    nodes, whole, given = np.arange(0, _TILE, _STEP), 0.0, 0.0
    for tile, near in tiles.items():
        across, up = (np.exp(-((nodes + _TILE * tile[i] - points[near, i, None]) ** 2) / 2) for i in (0, 1))
        across *= shares[near, None] / (2 * np.pi)
        whole += _entropy(across.T @ up) * _STEP**2
        for bit in () if labels is None else labels[near].T:
            given += sum(_entropy(across[half].T @ up[half]) for half in (bit == 0, bit == 1)) * _STEP**2
    if labels is None:
        return whole - math.log(2 * math.pi * math.e)
    return labels.shape[1] * whole + _bit_entropies(shares, labels) - given  # I(b; Y) = h(Y) + H(b) − h(b, Y)


def _of_simplex(order: int, amplitude: float, bitwise: bool) -> float:
    """Orthogonal signals have independent likelihoods, so the Laplace transform of their sum is a product.

    The mean logarithm of the sum is an integral of that transform, here over u = log t.
    """
    noise, step = np.linspace(-8, 8, 641), 0.25
    weights = np.exp(-(noise**2) / 2)
    u = np.arange(-(amplitude**2) - 8 * amplitude - 30, 8 * amplitude + 5, step)[:, None]
    sent, other = (
        np.exp(-np.exp(u + amplitude * noise + lead)) @ weights / weights.sum() for lead in (amplitude**2, 0)
    )

    def among(size: int) -> float:
        return math.log(size) - float(np.sum(sent * (1 - other ** (size - 1)))) * step

    return math.log2(order) * (among(order) - among(order // 2)) if bitwise else among(order)


def _in_space(points: Array, labels: Array | None) -> float:
    """The mean over evenly spread samples of the noise, which are the same at every call."""
    from scipy.special import ndtri
    from scipy.stats.qmc import Sobol

    order, sampler, equivocation = len(points), Sobol(points.shape[1], seed=0), 0.0
    for index, point in enumerate(points):
        noise, offsets = ndtri(sampler.random(_SAMPLES // order).clip(1e-12)), points - point
        odds = np.exp(noise @ offsets.T - np.sum(offsets**2, axis=1) / 2)
        agreeing = 1 if labels is None else odds @ (labels == labels[index])
        equivocation += np.log(odds.sum(axis=1, keepdims=True) / agreeing).sum() / _SAMPLES
    return math.log(order) - equivocation
