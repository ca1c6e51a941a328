"""Compiles the inner loops with Numba, which is imported only when the first of them runs."""

import functools
import sys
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
        import numba

        import blocks.compiled.lane_compiler  # noqa: F401

        # Sums may be regrouped, so that they vectorise. NaN and infinity keep their meaning.
        options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "reassoc"}}
        with _lock:
            _listen_for_compiling()
            if self._dispatcher is None:
                try:
                    self._dispatcher = numba.njit(cache=True, **options)(self._function)
                except RuntimeError:  # there is nowhere to write a cache
                    self._dispatcher = numba.njit(**options)(self._function)
        return self._dispatcher


@functools.cache
def _listen_for_compiling() -> None:
    """Explain the first pause. Numba sends this event only when its cache has missed."""
    from numba.core import event

    class Announcer(event.Listener):  # type: ignore[misc]
        has_spoken = False

        def on_start(self, started: Any) -> None:
            module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
            if not self.has_spoken and module.startswith("blocks."):
                self.has_spoken = True
                print("linkblocks: compiling its inner loops, which later runs find cached", file=sys.stderr)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Announcer())


def kernel(function: Callable[..., R]) -> Kernel[R]:
    """Mark a function as a kernel.

    Numba's cache notices a change to the kernel's own file only, so after editing one that kernels in other files call,
    delete the __pycache__ folders.
    """
    return Kernel(function)
