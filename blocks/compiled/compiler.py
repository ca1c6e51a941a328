"""How Numba compiles a kernel: with which options, into which cache, and even where it is switched off.

Numba may rename anything in `numba.core`. So each use of that is optional, and a kernel gives the same without it.
"""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import llvmlite
import numba
import numpy as np
from numba import config, extending

from blocks.compiled import lane_compiler, lanes, row_compiler, square_compiler
from blocks.compiled.dependencies import digest
from blocks.compiled.garbage import collection_paused
from blocks.compiled.kernel import Kernel

# Sums may be regrouped, so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "reassoc"}}
with suppress(Exception):
    from numba.core.cpu import CPUTargetOptions

    if hasattr(CPUTargetOptions, "no_cfunc_wrapper"):
        _OPTIONS["no_cfunc_wrapper"] = True  # no kernel is called from C, and the wrapper takes time to compile

try:
    from numba.core.compiler_lock import global_compiler_lock as _lock
except ImportError:
    _lock = threading.RLock()

_SWITCHES = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
_COMPILERS = (lane_compiler, row_compiler, square_compiler, sys.modules[__name__])
_TOOLS = digest(
    [library.__version__ for library in (llvmlite, numba, np)],
    [module.__spec__.loader.get_code(module.__name__) for module in _COMPILERS],  # type: ignore[union-attr]
    lanes.LANES,
    lane_compiler.PACKS_BY_HALVES,
)


def dispatcher_of(function: Callable[..., Any]) -> Any:
    """What compiles the function for each set of argument types that it meets."""
    with _compiling():
        dispatcher = numba.njit(**_OPTIONS)(function)
        stamp = digest(function, _TOOLS, [getattr(config, name, None) for name in _SWITCHES])
    if dispatcher is function:
        raise RuntimeError("linkblocks needs Numba to compile its inner loops: unset NUMBA_DISABLE_JIT")
    with suppress(AttributeError):
        dispatcher.compile = _compiling()(dispatcher.compile)
    with suppress(Exception):  # there is nowhere to write a cache, or Numba's is no longer as we know it
        from blocks.compiled.cache import Cache

        dispatcher._cache = Cache(function, stamp)
    return dispatcher


@contextmanager
def _compiling() -> Iterator[None]:
    """DISABLE_JIT is lifted meanwhile. As plain Python a kernel is wrong, since its small integers overflow."""
    with _lock, collection_paused():
        with suppress(AttributeError):
            config.reload_config()  # or Numba would notice a new environment halfway through
        was_disabled, config.DISABLE_JIT = getattr(config, "DISABLE_JIT", 0), 0
        try:
            yield
        finally:
            config.DISABLE_JIT = was_disabled


@extending.typeof_impl.register(Kernel)  # type: ignore[untyped-decorator]
def _type_of(callee: Kernel[Any], context: Any) -> Any:
    """Numba asks this when one kernel calls another."""
    return numba.typeof(callee.dispatcher)


with suppress(Exception):
    from numba.core import event

    class _Announcer(event.Listener):  # type: ignore[misc]
        """Explains the first pause. Numba sends this event only when its cache has missed."""

        has_spoken = False

        def on_start(self, started: Any) -> None:
            with suppress(AttributeError, KeyError):
                if not self.has_spoken and started.data["dispatcher"].py_func.__module__.startswith("blocks."):
                    self.has_spoken = True
                    print("linkblocks: compiling its inner loops, which later runs find cached", file=sys.stderr)

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", _Announcer())
