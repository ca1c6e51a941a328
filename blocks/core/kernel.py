"""Compiles the inner loops with Numba, which is imported only when the first of them runs."""

import functools
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

R = TypeVar("R")

_lock = threading.RLock()


class Kernel(Generic[R]):
    """A function that is compiled on its first call, is cached on disk, and runs without the GIL."""

    def __init__(self, function: Callable[..., R]) -> None:
        self._function = function
        self._dispatcher: Any = None
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> R:
        return (self._dispatcher or self._load())(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Numba looks for this when one kernel calls another."""
        return self._load()._numba_type_

    def _load(self) -> Any:
        import numba

        # Sums may be regrouped, so that they vectorise. NaN and infinity keep their meaning.
        options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "reassoc"}}
        with _lock:
            if self._dispatcher is None:
                try:
                    self._dispatcher = numba.njit(cache=True, **options)(self._function)
                except RuntimeError:  # there is nowhere to write a cache
                    self._dispatcher = numba.njit(**options)(self._function)
        return self._dispatcher


def kernel(function: Callable[..., R]) -> Kernel[R]:
    """Mark a function as a kernel.

    Numba's cache notices a change to the kernel's own file only, so a kernel calls no kernel of another file.
    """
    return Kernel(function)
