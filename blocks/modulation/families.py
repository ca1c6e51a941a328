"""The standard constellations, with unit mean energy. PAM, PSK and square QAM have MATLAB's Gray labels."""

import numpy as np
from numpy.typing import ArrayLike

from blocks.compiled.packing import all_words
from blocks.core.arguments import one_of, real_number, show, whole_number
from blocks.core.declaration import declared
from blocks.core.signals import Array, numbers
from blocks.modulation.constellation import MAX_ORDER, Constellation

MAX_TONES = 256
#: Each label's ring, and its angle in steps of π/24.
# fmt: off
_RINGS = {
    16: [(1, 6), (1, -6), (1, 18), (1, -18), (1, 2), (1, -2), (1, 22), (1, -22),
         (1, 10), (1, -10), (1, 14), (1, -14), (0, 6), (0, -6), (0, 18), (0, -18)],
    32: [(1, 6), (1, 10), (1, -6), (1, -10), (1, 18), (1, 14), (1, -18), (1, -14),
         (2, 3), (2, 9), (2, -6), (2, -12), (2, 18), (2, 12), (2, -21), (2, -15),
         (1, 2), (0, 6), (1, -2), (0, -6), (1, 22), (0, 18), (1, -22), (0, -18),
         (2, 0), (2, 6), (2, -3), (2, -9), (2, 21), (2, 15), (2, 24), (2, -18)],
}
# fmt: on


@declared
class PAM(Constellation):
    r"""Pulse amplitude modulation (PAM): M equally spaced real amplitudes, with Gray labels and unit mean energy.

    $$x_i = (2i - M + 1) \sqrt{\frac{3}{M^2 - 1}}, \qquad i = 0, \dots, M - 1.$$

    The label of $x_i$ is the Gray code of $i$, so label 0 is the most negative point. `PAM(2)` therefore has the
    opposite sign to `BPSK()`. In AWGN, the symbol error rate is

    $$P_s = \frac{2(M-1)}{M} \, Q\left(\sqrt{\frac{6}{M^2 - 1} \frac{E_s}{N_0}}\right).$$

    Args:
        M: The number of amplitudes, a power of two from 2 to 4,096.

    Examples:
        >>> (PAM(4).points * 5**0.5).round()  # for the labels 00, 01, 10 and 11
        array([-3., -1.,  3.,  1.])
    """

    def __init__(self, M: int) -> None:
        M = _order(M)
        super().__init__(_gray_levels(M), normalize=True, name=f"{M}-PAM")


@declared
class QAM(Constellation):
    r"""Quadrature amplitude modulation (QAM): a grid of M points in the complex plane, with unit mean energy.

    Square QAM is two Gray-labelled PAM signals, one in phase (I) and one in quadrature (Q):

    $$x = (a + jb) \sqrt{\frac{3}{2(M-1)}}, \qquad a, b \in \{\pm 1, \pm 3, \dots, \pm(\sqrt{M} - 1)\}.$$

    With the Gaussian tail probability $Q(z)$, its symbol error rate in AWGN is

    $$P_s = 1 - \left[1 - 2\left(1 - \frac{1}{\sqrt{M}}\right) Q\left(\sqrt{\frac{3 E_s}{(M-1) N_0}}\right)\right]^2.$$

    `QAM(8)` is a Gray-labelled rectangle of 4 by 2 points. For M = 32, 128, ... the constellation is a cross: a
    Gray-labelled rectangle whose outer columns are moved to the top and the bottom. A cross has no perfect Gray
    labelling.

    Args:
        M: The number of points, a power of two from 4 to 4,096.
        labels: With "matlab", the first half of a label chooses I, counted from the left, and the second half chooses
            Q, counted from the top. Square QAM has two more choices. "802.11" counts Q from the bottom. In "3gpp", as
            in LTE and 5G, the bits alternate between I and Q, and the first two are the signs.

    Examples:
        >>> (QAM(16).points[:4] * 10**0.5).round()
        array([-3.+3.j, -3.+1.j, -3.-3.j, -3.-1.j])
    """

    def __init__(self, M: int, *, labels: str = "matlab") -> None:
        M = whole_number("M", M, 4, MAX_ORDER)
        if M & (M - 1):
            raise ValueError(f"M must be a power of two, not {M}")
        labels = one_of("labels", str(labels).lower().removeprefix("ieee").strip(), ("matlab", "3gpp", "802.11"))
        rows = 1 << (M.bit_length() - 1) // 2
        if labels != "matlab" and rows * rows != M:
            raise ValueError(f"M must be a power of four for labels={labels!r}, not {M}")
        points = (_gray_levels(M // rows)[:, None] - 1j * _gray_levels(rows)).reshape(-1)
        if labels == "802.11":
            points = points.conj()
        elif labels == "3gpp":
            bits = all_words(M.bit_length() - 1)
            points = _folded_levels(bits[:, 0::2]) + 1j * _folded_levels(bits[:, 1::2])
        elif rows * rows != M and M > 8:
            points = _cross(points, rows // 2)
        super().__init__(
            points, normalize=True, name=f"{M}-QAM" + ("" if labels == "matlab" else f" ({labels.upper()})")
        )


@declared
class PSK(Constellation):
    r"""Phase-shift keying (PSK): M equally spaced points on the unit circle, with Gray labels.

    $$x_i = e^{j(2\pi i / M + \phi)}, \qquad i = 0, \dots, M - 1.$$

    The label of $x_i$ is the Gray code of $i$. In AWGN, for $M \ge 4$ and at high SNR, the symbol error rate is

    $$P_s \approx 2 Q\left(\sqrt{\frac{2 E_s}{N_0}} \sin\frac{\pi}{M}\right).$$

    Args:
        M: The number of phases, a power of two from 2 to 4,096.
        phase: The angle $\phi$ of the point with label 0, in radians.

    Examples:
        >>> np.angle(PSK(8).points, deg=True).round() % 360  # for the labels 000, 001, 010, ...
        array([  0.,  45., 135.,  90., 315., 270., 180., 225.])
    """

    def __init__(self, M: int, phase: float = 0.0) -> None:
        M = _order(M)
        points = np.exp(1j * (2 * np.pi * _gray_positions(M) / M + real_number("phase, in radians,", phase, -7, 7)))
        super().__init__(points.round(15), name=f"{M}-PSK")


@declared
class BPSK(Constellation):
    r"""Binary phase-shift keying (BPSK), or antipodal signalling: 0 is sent as +1, and 1 as −1.

    The bit $b$ is sent as $x = 1 - 2b$. In AWGN, the LLR of a received value $y$ and the bit error rate are

    $$L = \frac{4y}{N_0}, \qquad P_b = Q\left(\sqrt{\frac{2 E_b}{N_0}}\right),$$

    where $Q(z)$ is the probability that a standard Gaussian variable exceeds $z$.

    Examples:
        >>> BPSK().points
        array([ 1., -1.])
    """

    def __init__(self) -> None:
        super().__init__([1, -1], name="BPSK")


@declared
class QPSK(PSK):
    r"""Quadrature phase-shift keying (QPSK): Gray-labelled 4-PSK, with its points on the diagonals.

    The label $b_0 b_1$ is sent as

    $$x = \frac{(1 - 2 b_1) + j (1 - 2 b_0)}{\sqrt{2}}.$$

    Each bit is a BPSK signal on its own axis, so the bit error rate in AWGN is that of BPSK, $Q(\sqrt{2 E_b / N_0})$.

    Examples:
        >>> (QPSK().points * 2**0.5).round()  # for the labels 00, 01, 10 and 11
        array([ 1.+1.j, -1.+1.j,  1.-1.j, -1.-1.j])
    """

    def __init__(self) -> None:
        super().__init__(4, np.pi / 4)
        self.name = "QPSK"


@declared
class OOK(Constellation):
    r"""On-off keying (OOK): the carrier is off for a 0 and on for a 1. The mean energy is 1.

    The bit $b$ is sent as $x = \sqrt{2}\,b$. With coherent detection in AWGN, OOK needs 3 dB more than BPSK:

    $$P_b = Q\left(\sqrt{\frac{E_b}{N_0}}\right).$$

    Examples:
        >>> OOK().points.round(3)
        array([0.   , 1.414])
    """

    def __init__(self) -> None:
        super().__init__([0, 1], normalize=True, name="OOK")


@declared
class APSK(Constellation):
    r"""Amplitude and phase-shift keying (APSK): the concentric rings of DVB-S2, with unit mean energy.

    16-APSK has rings of 4 and 12 points, and 32-APSK adds a ring of 16. The points of ring $i$, which has $M_i$ of
    them, are

    $$x = R_i \, e^{j(2\pi m / M_i + \phi_i)}, \qquad m = 0, \dots, M_i - 1,$$

    with $\phi_1 = \pi/4$, $\phi_2 = \pi/12$ and $\phi_3 = 0$.

    Args:
        M: The number of points, 16 or 32.
        ratios: The radius of each outer ring over that of the inner ring, $R_2/R_1$ and for 32 points also $R_3/R_1$.
            By default they are DVB-S2's for the code rate 3/4: 2.85 for 16 points, and 2.84 and 5.27 for 32.

    Examples:
        >>> np.unique(np.abs(APSK(16).points).round(3), return_counts=True)
        (array([0.397, 1.132]), array([ 4, 12]))
    """

    def __init__(self, M: int, ratios: ArrayLike | None = None) -> None:
        M = one_of("M", whole_number("M", M), _RINGS)
        rings, angles = np.transpose(_RINGS[M])
        given = {16: [2.85], 32: [2.84, 5.27]}[M] if ratios is None else numbers(ratios, "ratios").reshape(-1)
        radii = np.array([1, *(real_number("ratios", ratio) for ratio in given)])
        if len(radii) != rings.max() + 1 or (np.diff(radii) <= 0).any():
            raise ValueError(f"ratios must be {rings.max()} increasing numbers above 1, not {show(ratios)}")
        super().__init__(radii[rings] * np.exp(1j * np.pi / 24 * angles), normalize=True, name=f"{M}-APSK")


@declared
class FSK(Constellation):
    r"""Orthogonal frequency-shift keying (FSK) in signal space: a symbol is M real values, one for each tone.

    Label $i$ is sent as the unit vector $\mathbf{e}_i$, so the received vector is the output of the $M$ correlators of
    a coherent receiver. For $M = 2$ in AWGN,

    $$P_b = Q\left(\sqrt{\frac{E_b}{N_0}}\right).$$

    For the waveform itself, or for non-coherent detection, add a `ToneGenerator` and a `Correlator`. Add them for a
    frequency offset or multipath too: without them, those channels take the values as $M$ successive time slots, as in
    pulse-position modulation (PPM). The two values of `FSK(2)` are not I and Q.

    Args:
        M: The number of tones, a power of two from 2 to 256.

    Examples:
        >>> FSK(4).points[2]
        array([0., 0., 1., 0.])
    """

    _has_orthogonal_dimensions = True

    def __init__(self, M: int) -> None:
        M = _order(M, MAX_TONES)
        super().__init__(np.eye(M), name="BFSK" if M == 2 else f"{M}-FSK")


def _cross(rectangle: Array, step: int) -> Array:
    across, up = np.abs(rectangle.real), np.abs(rectangle.imag)
    moved = np.where(up > step, across - 2 * step + 1j * (4 * step - up), 4 * step - across + 1j * (up + 2 * step))
    signed = np.sign(rectangle.real) * moved.real + 1j * np.sign(rectangle.imag) * moved.imag
    return np.where(across > 3 * step, signed, rectangle)


def _folded_levels(bits: Array) -> Array:
    """3GPP's s0·(4 − s1·(2 − s2)) for rows of any length, where s is +1 for a 0 and −1 for a 1."""
    signs = 1 - 2.0 * bits.T
    levels = signs[-1]
    for depth, sign in enumerate(signs[-2::-1], start=1):
        levels = sign * (2**depth - levels)
    return levels


def _order(M: int, limit: int = MAX_ORDER) -> int:
    M = whole_number("M", M, 2, limit)
    if M & (M - 1):
        raise ValueError(f"M must be a power of two, not {M}")
    return M


def _gray_positions(count: int) -> Array:
    """The position of each label in the Gray code, in which neighbours differ by one bit."""
    places = np.arange(count)
    return np.argsort(places ^ (places >> 1))


def _gray_levels(count: int) -> Array:
    return 2.0 * _gray_positions(count) - (count - 1)
