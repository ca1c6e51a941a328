"""References that share no code with the package."""

import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy import stats

ROOT = Path(__file__).parent.parent

#: Statistical tests allow this many standard errors: a correct result fails one in 16,000 comparisons.
SIGMAS = 4


def Q(x):
    return stats.norm.sf(x)


def ratio(decibels):
    return 10 ** (np.asarray(decibels, float) / 10)


def bits(text):
    return np.array([int(digit) for digit in text if digit in "01"], np.uint8)


def matrix(text):
    return np.array([bits(row) for row in text.split()])


def every_word(length):
    return np.array(list(itertools.product((0, 1), repeat=length)), np.uint8)


def random_bits(shape, seed=0):
    return np.random.default_rng(seed).integers(0, 2, shape, np.uint8)


def error_patterns(words, length, weight, seed=0):
    """Rows with `weight` ones each. `weight` may be a column, for a different weight in each row."""
    return np.random.default_rng(seed).permuted(np.arange(length) < np.broadcast_to(weight, (words, 1)), axis=1)


def standard_error(curve, rate="ber"):
    """From the 95% interval, whose coverage has a test of its own."""
    return (getattr(curve, f"{rate}_high") - getattr(curve, f"{rate}_low")) / (2 * 1.96)


def assert_agrees(curve, expected, rate="ber", reference_error=0.0):
    """`reference_error` is the relative standard error of a reference that was itself simulated."""
    assert (curve.frame_errors >= 30).all(), "too few errors to compare"
    sigma = np.hypot(standard_error(curve, rate), reference_error * np.asarray(expected))
    distance = np.abs(getattr(curve, rate) - expected) / sigma
    assert (distance < SIGMAS).all(), f"{getattr(curve, rate)} is {distance} standard errors from {expected}"


def assert_near(estimate, expected, rate="fer"):
    """An estimate's interval is even in the logarithm."""
    assert not estimate.not_converged.any(), estimate.note
    value = getattr(estimate, rate)
    sigma = np.log(getattr(estimate, f"{rate}_high") / value) / 1.96
    assert (np.abs(np.log(value / expected)) < SIGMAS * sigma).all(), f"{estimate} is far from {expected}"


def run_python(*arguments, **options):
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, encoding="locale", **options)
    assert done.returncode == 0, done.stderr
    return done
