"""Trials that end quietly at the first error or warning, and leave other threads alone."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar

import numpy as np

from blocks.core.errors import BlockError, divert_warnings

_is_trying = ContextVar("is_trying", default=False)


class _WhileTrying(type):
    def __subclasscheck__(cls, category: type) -> bool:
        return _is_trying.get()


class _InTrial(Warning, metaclass=_WhileTrying):
    """To Python's filters, which all threads share, every warning in a trial is one of these, and no other is.

    NumPy's cannot be diverted, and it only warns when a block drops the imaginary part of its input.
    """


def _raise(warning: Warning) -> None:
    raise warning


@contextmanager
def tentatively() -> Iterator[None]:
    """For a trial of a link that the user did not write, and in which a block may well fail."""
    if not warnings.filters or warnings.filters[0][2] is not _InTrial:  # a new filter makes Python repeat old warnings
        warnings.simplefilter("error", _InTrial)
    token = _is_trying.set(True)
    try:
        with divert_warnings(_raise), suppress(BlockError, ValueError, Warning), np.errstate(all="ignore"):
            yield
    finally:
        _is_trying.reset(token)
