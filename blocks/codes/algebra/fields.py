"""Finite fields, built by galois."""

import functools
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from blocks.codes.algebra.library import load_galois
from blocks.codes.algebra.notation import read_polynomial
from blocks.core.signals import Array, frozen

MAX_DEGREE = 16

_lock = threading.RLock()


@contextmanager
def quick_galois() -> Iterator[Any]:
    """galois, in its pure-Python mode: building a code takes a few operations, and compiling them takes seconds.

    The mode belongs to the field and so to the whole process. Each field gets its own back afterwards.
    """
    galois = load_galois()
    with _lock:
        modes = {field: field.ufunc_mode for field in galois.FieldArray.__subclasses__()}
        galois.GF(2, compile="python-calculate")  # GF2.compile would be undone by the first call of GF(2)
        try:
            yield galois
        finally:
            for field in galois.FieldArray.__subclasses__():
                field.compile(modes.get(field, "auto"))


def as_gf2(bits: Array) -> Any:
    """A copy of `bits` as a galois.GF2 array. Codes keep plain arrays, which pickle safely."""
    return load_galois().GF2(bits)


def as_polynomial(polynomial: int) -> Any:
    return load_galois().Poly.Int(polynomial)


class Field(NamedTuple):
    """GF(2^m) as plain tables, for the kernels.

    `powers[i]` is α^i, and runs on for two periods so that a sum of two logarithms needs no reduction. The logarithm
    of zero points past those, where `powers` holds zeros, so that a product needs no test for zero.
    """

    polynomial: int
    powers: Array
    logs: Array

    @property
    def degree(self) -> int:
        return self.polynomial.bit_length() - 1

    @property
    def period(self) -> int:
        return len(self.logs) - 1

    def in_powers_of(self, step: int) -> "Field":
        """The same elements, with α^step in the place of α. It must be primitive too."""
        return _tabulate(self.polynomial, self.powers[np.arange(self.period) * step % self.period])

    def polynomial_with_roots(self, exponents: Array) -> Array:
        """The coefficients of the product of x − α^e, highest power first."""
        coefficients = np.ones(1, np.uint16)
        for exponent in exponents % self.period:
            scaled = self.powers[self.logs[coefficients] + exponent]
            coefficients = np.pad(coefficients, (0, 1)) ^ np.pad(scaled, (1, 0))
        return coefficients

    def as_polynomial(self, coefficients: Array) -> Any:
        with quick_galois() as galois:
            return galois.Poly(_galois_field(galois, self.polynomial)(coefficients))

    def minimal_polynomials_product(self, exponents: list[int]) -> int:
        with quick_galois() as galois:
            elements = _galois_field(galois, self.polynomial)(self.powers[exponents])
            return int(functools.reduce(lambda a, b: a * b, (element.minimal_poly() for element in elements)))


def primitive_polynomial(degree: int, given: object = None, name: str = "field_polynomial") -> int:
    """MATLAB's default for GF(2^degree), or the user's own."""
    with quick_galois() as galois:
        if given is None:
            return int(galois.matlab_primitive_poly(2, degree))
        polynomial = as_polynomial(read_polynomial(name, given))
        if not (degree <= polynomial.degree <= MAX_DEGREE and polynomial.is_primitive()):
            rule = f"{name} must be a primitive binary polynomial of degree {degree} to {MAX_DEGREE}"
            raise ValueError(f"{rule}, not {polynomial}")
        return int(polynomial)


@functools.cache
def build_field(polynomial: int) -> Field:
    with quick_galois() as galois:
        field = _galois_field(galois, polynomial)
        period = field.order - 1
        known = field([1])
        while len(known) < period:
            known = np.concatenate([known, known * (known[-1] * field(2))])
        return _tabulate(polynomial, np.array(known[:period], np.uint16))


def _tabulate(polynomial: int, cycle: Array) -> Field:
    period = len(cycle)
    logs = np.full(period + 1, 2 * period, np.uint32)
    logs[cycle] = np.arange(period)
    return Field(polynomial, frozen(np.concatenate([cycle, cycle, np.zeros(2 * period + 1, np.uint16)])), frozen(logs))


def _galois_field(galois: Any, polynomial: int) -> Any:
    order = 1 << (polynomial.bit_length() - 1)
    return galois.GF(order, irreducible_poly=polynomial, primitive_element=2, verify=False, compile="python-calculate")
