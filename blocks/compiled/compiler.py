"""How Numba compiles a kernel: with which options, into which cache, and even where it is switched off."""

import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import config, event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from blocks.compiled import lane_compiler, lanes, row_compiler, square_compiler
from blocks.compiled.cache import Cache
from blocks.compiled.dependencies import digest

# Sums may be regrouped, so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS = {"nopython": True, "nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "reassoc"}}
_OPTIONS["no_cfunc_wrapper"] = True  # no kernel is called from C, and the wrapper takes time to compile
_SWITCHES = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
_COMPILERS = (lane_compiler, row_compiler, square_compiler, sys.modules[__name__])
_TOOLS = digest(
    [library.__version__ for library in (llvmlite, numba, np)],
    [module.__spec__.loader.get_code(module.__name__) for module in _COMPILERS],  # type: ignore[union-attr]
    lanes.LANES,
)


class Dispatcher(CPUDispatcher):  # type: ignore[misc]
    """Compiles a function for each set of argument types that it meets."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions=dict(_OPTIONS))
        config.reload_config()
        stamp = digest(function, _TOOLS, [getattr(config, name, None) for name in _SWITCHES])
        with suppress(RuntimeError, OSError):  # there is nowhere to write a cache
            self._cache = Cache(function, stamp)

    def compile(self, signature: Any) -> Any:
        """DISABLE_JIT is lifted meanwhile. As plain Python a kernel is wrong, since its small integers overflow."""
        with global_compiler_lock:
            config.reload_config()  # or Numba would notice a new environment halfway through
            was_disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
            try:
                return super().compile(signature)
            finally:
                config.DISABLE_JIT = was_disabled


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the first pause. Numba sends this event only when its cache has missed."""

    has_spoken = False

    def on_start(self, started: Any) -> None:
        module = getattr(started.data["dispatcher"].py_func, "__module__", None) or ""
        if not self.has_spoken and module.startswith("blocks."):
            self.has_spoken = True
            print("linkblocks: compiling its inner loops, which later runs find cached", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
