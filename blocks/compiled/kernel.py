"""Compiles the inner loops with Numba, which is imported only when the first of them runs."""

import functools
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from blocks.compiled.garbage import collection_paused

R = TypeVar("R")

_lock = threading.Lock()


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
            return (self._dispatcher or self.dispatcher)(*arguments)
        except SystemError as error:
            # Ctrl-C during a kernel is noticed while Numba hands back the result, which wraps it up.
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            raise cause if isinstance(cause, KeyboardInterrupt) else error from None

    @property
    def dispatcher(self) -> Any:
        """No lock is held while it is made, since a thread that holds Numba's may ask for it too."""
        if self._dispatcher is None:
            with collection_paused():
                from blocks.compiled.compiler import dispatcher_of

            made = dispatcher_of(self._function)
            with _lock:
                self._dispatcher = self._dispatcher or made
        return self._dispatcher


def kernel(function: Callable[..., R]) -> Kernel[R]:
    """Mark a function as a kernel."""
    return Kernel(function)
