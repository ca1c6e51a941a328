"""Figures of merit, and the limits that Shannon set for them. All are in dB."""

import math

import numpy as np

from blocks.codes.code import Code, require_code
from blocks.codes.convolutional.code import Convolutional
from blocks.core.arguments import one_of, real_number, whole_number


def shannon_limit(rate: float, channel: str) -> float:
    """The least Eb/N0 at which `rate` bits a symbol can be sent reliably.

    Args:
        channel: "complex" for any complex symbols, (2^R − 1)/R. "real" for any real ones, (2^2R − 1)/2R. "bpsk" for
            the symbols ±1, which is the limit that applies to a binary code on BPSK.

    >>> [round(shannon_limit(1 / 2, channel), 3) for channel in ("complex", "real", "bpsk")]
    [-0.817, 0.0, 0.187]
    """
    from scipy.optimize import brentq

    one_of("channel", channel, ("complex", "real", "bpsk"))
    if real_number("rate", rate, 1e-6, 64) >= 1 and channel == "bpsk":
        raise ValueError(f"rate must be below 1 for BPSK, not {rate}")
    if channel == "bpsk":
        return float(brentq(lambda ebn0_db: bpsk_information(rate * 10 ** (ebn0_db / 10))[0] - rate, -2, 30))
    bits = rate if channel == "complex" else 2 * rate
    return _decibels((2**bits - 1) / bits)


def normal_approximation(n: int, k: int, fer: float) -> float:
    """About the least Eb/N0 at which any (n, k) code on BPSK reaches a frame error rate.

    It solves k = nC − √(nV)·Q⁻¹(fer) + ½ log2 n, after Polyanskiy, Poor and Verdú. It is an estimate, not a bound.

    >>> round(normal_approximation(128, 64, 1e-4), 1)
    2.9
    """
    from scipy import optimize, special

    n = whole_number("n", n, 16)
    k, tail = whole_number("k", k, n.bit_length(), n - 1), -special.ndtri(real_number("fer", fer, 1e-30, 0.5))

    def surplus(ebn0_db: float) -> float:
        capacity, dispersion = bpsk_information(k / n * 10 ** (ebn0_db / 10))
        return n * capacity - math.sqrt(n * dispersion) * tail + math.log2(n) / 2 - k

    return float(optimize.brentq(surplus, -20, 40))


def bpsk_information(esn0: float) -> tuple[float, float]:
    """The mean and the variance of the bits that one BPSK symbol conveys: its capacity and its dispersion."""
    z, step = np.linspace(-12, 12, 4001, retstep=True)
    weights = step * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    information = 1 - np.logaddexp(0, -(4 * esn0 + np.sqrt(8 * esn0) * z)) / np.log(2)
    capacity = weights @ information
    return capacity, weights @ (information - capacity) ** 2


def energy_penalty(code: Code) -> float:
    """How much less energy a coded bit has than an information bit: 10 log10(1/R)."""
    return _decibels(1 / require_code(code).rate)


def normalized_gain(gain_db: float, code: Code) -> float:
    """A coding gain over the redundancy that bought it, (n − k)/k."""
    if require_code(code).n == code.k:
        raise ValueError(f"code must have some redundancy, and {code} has none")
    return real_number("gain_db", gain_db) * code.k / (code.n - code.k)


def asymptotic_gain(code: Code, soft: bool = True) -> float:
    """The gain on BPSK as the BER goes to zero: 10 log10(R·d) with soft decisions, and 10 log10(R·⌈d/2⌉) with hard."""
    if isinstance(code, Convolutional):
        rate, distance = code.nominal_rate, code.free_distance
    elif (distance := getattr(require_code(code), "minimum_distance", 0)) > 0:
        rate = code.rate
    else:
        raise TypeError(f"code must have a minimum_distance or a free_distance, and {code} has neither")
    return _decibels(rate * (distance if one_of("soft", soft, (False, True)) else math.ceil(distance / 2)))


def _decibels(ratio: float) -> float:
    return 10 * math.log10(ratio)
