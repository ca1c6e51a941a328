"""Numba's cache on disk, made safe: what is stale, damaged or cannot be saved is compiled again.

All of this rests on Numba's private classes. If they change, making a `Cache` fails, or it finds and saves nothing.
"""

import hashlib
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numba.core import caching, serialize


class Cache(caching.FunctionCache):  # type: ignore[misc]
    """Its files hold for as long as `stamp` is the same, and are then written over."""

    _cache_file: Any

    def __init__(self, function: Callable[..., Any], stamp: str) -> None:
        super().__init__(function)
        if not isinstance(self._cache_file, caching.IndexDataCacheFile):
            raise TypeError("Numba would use files of its own, which go stale when a callee is edited")
        # With the line number in their names, each edit above a kernel would leave files behind.
        name = re.sub(r"-\d+(?=\.py\d+\w*$)", "", self._impl.filename_base)
        self._cache_file = _SealedFiles(self.cache_path, name, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(Exception):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # a full disk, or a damaged index that cannot be replaced
            super().save_overload(signature, compiled)


class _SealedFiles(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Each data file has a checksum, since damaged machine code would run.

    It also says what it was made for, since the index points to the wrong one if two processes write at once.
    """

    def __init__(self, folder: str, name: str, stamp: str) -> None:
        super().__init__(folder, name, stamp)
        self.stamp = stamp

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((self.stamp, key, data))
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (None, b"")
        if checksum != hashlib.sha256(content).digest():
            return None
        stamp, saved_key, data = pickle.loads(content)
        return data if (stamp, saved_key) == (self.stamp, key) else None
