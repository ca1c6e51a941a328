"""The one place that imports galois."""

import functools
import threading
from typing import Any

from blocks.compiled.garbage import collection_paused

_lock = threading.Lock()


@functools.cache
def load_galois() -> Any:
    """On a new machine, a plain import would compile functions that building a code never calls."""
    with _lock, collection_paused():
        from blocks.compiled.deferred import import_uncompiled

        return import_uncompiled("galois")
