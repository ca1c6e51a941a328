"""Packs a link, or its state, for another process, with any code of the user's that it cannot import."""

import functools
import io
import os
import pickle
import site
import sys
import sysconfig
import threading
from types import ModuleType
from typing import Any

import cloudpickle

_lock = threading.Lock()  # cloudpickle has one list of the modules to carry


def pack(link: object) -> bytes:
    """The link with the code of scripts and study files, and a spare with that of the user's modules as well.

    The spare comes second, because a worker's own copy of a module may have been set up for that worker.
    """
    own = own_modules()
    scripts = [module for module in own if _is_script(module)]
    pickles, failure = [], ""
    for carried in (scripts, own, []):
        try:
            pickles.append(_dump(link, carried))
        except (pickle.PicklingError, TypeError, ValueError, RuntimeError) as error:
            failure = str(error)
        if pickles and carried is own:
            break
    if not pickles:
        raise TypeError(f"the link cannot be sent to the executor: {failure}. check_block finds the block")
    return pickle.dumps((list(dict.fromkeys(pickles)), failure))


def unpack(payload: bytes) -> Any:
    pickles, failure = pickle.loads(payload)
    for content in pickles:
        try:
            return pickle.loads(content)
        except (ImportError, AttributeError) as error:
            missing = error
    remark = f", and that code could not be sent to it: {failure}" if failure else ""
    raise ImportError(f"a worker lacks code that the link needs ({missing}){remark}") from missing


class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Adds functools' caches, which are made anew: one holds a lock, and the other would go by its name."""

    def reducer_override(self, part: Any) -> Any:
        if type(part) is functools.cached_property:
            return functools.cached_property, (part.func,), {"attrname": part.attrname}
        is_cached = isinstance(part, functools._lru_cache_wrapper)
        if is_cached and part.__module__ in {"__main__", *cloudpickle.list_registry_pickle_by_value()}:
            return _cached, (part.__wrapped__, part.cache_parameters())
        return super().reducer_override(part)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _dump(link: object, carried: list[ModuleType]) -> bytes:
    with _lock, io.BytesIO() as file:
        registered = cloudpickle.list_registry_pickle_by_value()
        added = [module for module in carried if module.__name__ not in registered]
        try:
            for module in added:
                cloudpickle.register_pickle_by_value(module)
            Pickler(file).dump(link)
        finally:
            for module in added:
                cloudpickle.unregister_pickle_by_value(module)
        return file.getvalue()


def own_modules() -> list[ModuleType]:
    """Those that are neither installed, nor part of Python or of linkblocks."""
    folders = sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages()
    installed = tuple(folder + os.sep for folder in folders)
    return [
        module
        for name, module in sys.modules.copy().items()
        if type(module) is ModuleType and vars(module).get("__name__") == name
        if name.partition(".")[0] not in ("blocks", "systems", "_linkblocks")
        if (source := _source(module)).endswith(".py") and not source.startswith(installed)
    ]


def _source(module: ModuleType) -> str:
    """A folder of modules counts as a package, even without an __init__.py."""
    members = vars(module)
    implied = (f"{folder}{os.sep}__init__.py" for folder in members.get("__path__") or ())
    return members.get("__file__") or next(implied, "")


def _is_script(module: ModuleType) -> bool:
    """Whether it was run from a file that its name does not lead to."""
    path = _source(module).removesuffix(".py").removesuffix(f"{os.sep}__init__")
    return not path.endswith(os.sep + module.__name__.rpartition(".")[2])
