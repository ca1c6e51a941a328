"""Compiles the inner loops with Numba, which is imported only when the first of them runs."""

import functools
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

R = TypeVar("R")

_lock = threading.RLock()


class _ThisThread(threading.local):
    dismissed: threading.Event | None = None


_this_thread = _ThisThread()


def stop_when(dismissed: threading.Event) -> None:
    """Once the event is set, this thread's next kernel raises KeyboardInterrupt, as Ctrl-C does in the main thread."""
    _this_thread.dismissed = dismissed


class Kernel(Generic[R]):
    """A function that is compiled on its first call, is cached on disk, and runs without the GIL."""

    def __init__(self, function: Callable[..., R]) -> None:
        self._function = function
        self._dispatcher: Any = None
        functools.update_wrapper(self, function)

    def __call__(self, *arguments: Any) -> R:
        if _this_thread.dismissed and _this_thread.dismissed.is_set():
            raise KeyboardInterrupt
        try:
            return (self._dispatcher or self._load())(*arguments)
        except SystemError as error:
            # Ctrl-C during a kernel is noticed while Numba hands back the result, which wraps it up.
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            raise cause if isinstance(cause, KeyboardInterrupt) else error from None

    @property
    def _numba_type_(self) -> Any:
        """Numba looks for this when one kernel calls another."""
        return self._load()._numba_type_

    def _load(self) -> Any:
        from blocks.compiled.compiler import Dispatcher

        with _lock:
            if self._dispatcher is None:
                self._dispatcher = Dispatcher(self._function)
        return self._dispatcher


def kernel(function: Callable[..., R]) -> Kernel[R]:
    """Mark a function as a kernel."""
    return Kernel(function)
