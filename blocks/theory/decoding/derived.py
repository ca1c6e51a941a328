"""Which formula serves an extended or shortened code that is decoded by one of its mother's methods."""

from blocks.codes.algorithm import Algorithm
from blocks.codes.bch import BerlekampMassey
from blocks.codes.code import Code
from blocks.codes.derivation.inherited import Inherited
from blocks.codes.extended import ParityChecking
from blocks.codes.reed_muller import MajorityLogic
from blocks.codes.reed_solomon.code import ReedSolomon
from blocks.codes.repetition import Majority
from blocks.codes.shortened import ZeroFilling
from blocks.core.errors import NoTheoryError
from blocks.theory.channels.gaussian import DiscreteChannel


def equivalent(algorithm: Algorithm, channel: DiscreteChannel) -> tuple[Code, Algorithm]:
    """A code and an algorithm that the formulas know, with the same error rates at the same channel level."""
    if not isinstance(algorithm, Inherited) or isinstance(algorithm.origin, BerlekampMassey | Majority | MajorityLogic):
        return algorithm.code, algorithm
    if isinstance(algorithm, ParityChecking) and not (algorithm.reads_parity and algorithm.radius):
        if channel.width > 1:  # the unread bit shifts each word against the symbols
            raise NoTheoryError("the formula needs bits that fail independently: try approximation='independent-bits'")
        return equivalent(algorithm.algorithm, channel)
    if isinstance(algorithm, ZeroFilling):
        mother, inner = equivalent(algorithm.algorithm, channel)
        if isinstance(mother, ReedSolomon) and algorithm.code._keeps_whole_symbols(mother.symbol_bits):
            k = algorithm.code.k // mother.symbol_bits
            n = k + mother.n_symbols - mother.k_symbols
            return ReedSolomon(n, k, field_polynomial=mother.field.polynomial), inner
    raise NoTheoryError(f"no formula is known for {algorithm.code} with the method {algorithm.name!r}")
