"""The same link for several values of one parameter."""

import hashlib
import inspect
import os
import re
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from blocks.core.arguments import show, time_limit, within_limit
from blocks.core.curve import Curve
from blocks.core.errors import CheckpointError
from blocks.core.text import without_addresses
from blocks.family import Family
from blocks.link import Link
from blocks.simulation.checks.preflight import require_complete
from blocks.simulation.progress import Listener, Progress, listening

MAX_VALUES = 1000


def vary(make_link: Callable[..., Link], /, **parameter: Iterable[Any]) -> "Variation":
    """Build a link for each value of one parameter, to compare them in a parameter sweep.

    The result has the methods `sweep`, `theory` and `estimate` of a Link, and each gives a Family of curves. All the
    links are simulated with the same seed.

    Args:
        make_link: A function that takes one value and returns a Link.
        **parameter: One keyword, which names the parameter and lists up to 1,000 different values, such as `n=[1, 3]`.

    Examples:
        With hard decisions, the (3,1) repetition code is worse than no code.

        >>> from blocks import Repetition
        >>> family = vary(lambda n: Link.standard(Repetition(n)), n=[1, 3]).theory(ebn0_db=6)
        >>> print(f"{family[1].ber[0]:.2e} {family[3].ber[0]:.2e}")
        2.39e-03 7.73e-03
    """
    if not callable(make_link) or isinstance(make_link, Link):
        raise TypeError(f"make_link must be a function that gives a Link for a value, not {show(make_link)}")
    if len(parameter) != 1:
        raise TypeError(f"give one parameter, such as iterations=[1, 2, 4], not {' and '.join(parameter) or 'none'}")
    ((name, given),) = parameter.items()
    if not isinstance(given, Iterable) or isinstance(given, str | bytes):
        raise TypeError(f"{name} must be a list of values, not {show(given)}")
    values = list(islice(given, MAX_VALUES + 1))
    within_limit(f"the number of values of {name}", len(values), MAX_VALUES)
    keys = [_key(value) for value in values]
    if not keys or len(set(keys)) < len(keys):
        raise ValueError(f"{name} must hold one or more different values, not {show(values)}")
    links = {}
    for key, value in zip(keys, values, strict=True):
        links[key] = make_link(**{name: value}) if _takes_by_name(make_link, name) else make_link(value)
        if not isinstance(links[key], Link):
            raise TypeError(f"make_link must return a Link, and for {name}={show(value)} it gave {show(links[key])}")
    return Variation(name, links)


class Variation:
    """A link for each value of a parameter, as `vary` gives them.

    Attributes:
        parameter: The name of the parameter.
        links: The link for each value.
    """

    def __init__(self, parameter: str, links: dict[Any, Link]) -> None:
        self.parameter, self.links = parameter, links

    def theory(self, *points: Any, **options: Any) -> Family:
        """The theoretical curve of each link, as a Family.

        Args:
            *points: The points, as for `Link.theory`.
            **options: Any other arguments of `Link.theory`, such as `ebn0_db=`.
        """
        return self._family({value: link.theory(*points, **options) for value, link in self.links.items()})

    def sweep(
        self,
        *points: Any,
        seed: int | None = None,
        max_seconds: float | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
        progress: bool | Listener | None = None,
        **options: Any,
    ) -> Family:
        """Simulate each link at the same points and with the same seed, and give a Family. Ctrl-C stops all of them.

        Args:
            *points: The points, as for `Link.sweep`.
            seed: The seed that all the links share. By default, a new one is drawn.
            max_seconds: A time limit for the whole family, in seconds.
            checkpoint: A folder, which gets a checkpoint file for each value.
            progress: Whether to show one progress bar for the whole family, or a function to call with the progress.
            **options: Any other arguments of `Link.sweep`, such as `ebn0_db=` or `min_errors=`.
        """
        return self._run("sweep", points, options, seed, max_seconds, checkpoint, progress)

    def estimate(
        self,
        *points: Any,
        seed: int | None = None,
        max_seconds: float | None = 600,
        progress: bool | Listener | None = None,
        **options: Any,
    ) -> Family:
        """Estimate error rates that are too low to count, for each link, and give a Family.

        Args:
            *points: The points, as for `Link.estimate`.
            seed: The seed that all the links share. By default, a new one is drawn.
            max_seconds: A time limit for the whole family, in seconds.
            progress: Whether to show one progress bar for the whole family, or a function to call with the progress.
            **options: Any other arguments of `Link.estimate`.
        """
        return self._run("estimate", points, options, seed, max_seconds, None, progress)

    def _run(
        self,
        method: str,
        points: tuple[Any, ...],
        options: dict[str, Any],
        seed: int | None,
        max_seconds: float | None,
        checkpoint: str | os.PathLike[str] | None,
        progress: bool | Listener | None,
    ) -> Family:
        for link in self.links.values():
            require_complete(link._chain)
        deadline = monotonic() + time_limit(max_seconds)
        points, options = tuple(map(_kept, points)), {name: _kept(value) for name, value in options.items()}
        curves: dict[Any, Curve] = {}
        shared_seed, is_interrupted = seed, False
        labels = {} if checkpoint is None else {value: self._file_label(value) for value in self.links}
        with listening(progress) as listener:
            for value, link in self.links.items():
                path = None if checkpoint is None else self._file(checkpoint, value, labels)
                try:
                    curve = getattr(link, method)(
                        *points,
                        **options,
                        seed=seed if path and path.exists() else shared_seed,
                        max_seconds=0 if is_interrupted else min(max(deadline - monotonic(), 0), 1e18),
                        **({"checkpoint": path} if path else {}),
                        progress=self._relay(listener, value, curves) if listener else False,
                    )
                except Exception as error:
                    if (partly := getattr(error, "curve", None)) is not None:
                        vars(error)["curve"] = self._family(curves | {value: partly})
                    raise
                curves[value] = _interrupted(curve) if is_interrupted else curve
                shared_seed, is_interrupted = curve.seed, is_interrupted or "interrupted" in curve.stop_reasons
        return self._family(curves)

    def _family(self, curves: dict[Any, Curve]) -> Family:
        return Family(self.parameter, {value: curve.named(self._label(value)) for value, curve in curves.items()})

    def _label(self, value: Any) -> str:
        return f"{self.parameter} = {getattr(value, '__name__', value)}"

    def _file(self, folder: str | os.PathLike[str], value: Any, labels: dict[Any, str]) -> Path:
        if not isinstance(folder, str | os.PathLike):
            raise TypeError(f"checkpoint must be the path of a folder, not {show(folder)}")
        if Path(folder).is_file():
            raise CheckpointError(f"the checkpoint of a family must be a folder, and {folder} is a file")
        # Values may share a label. Numbering those values keeps their files apart.
        label = labels[value]
        twins = [other for other in labels if labels[other] == label]
        mark = hashlib.sha256(f"{label} {twins.index(value)}".encode()).hexdigest()[:8]
        return Path(folder, f"{re.sub(r'[^0-9A-Za-z.]+', '-', label)[:60]}-{mark}.json")

    def _file_label(self, value: Any) -> str:
        """The label without addresses: those that Python writes, and the value's own in any form."""
        own_address = rf"(?i:(0x)?0*{id(value):x})|{id(value)}"
        # Saved files are also named without a short number in lower case that only looks like an address.
        return re.sub(rf" at 0x[0-9a-f]+|{own_address}", "", without_addresses(self._label(value)))

    def _relay(self, listener: Listener, value: Any, curves: dict[Any, Curve]) -> Listener:
        def relay(now: Progress) -> None:
            done = sum(len(curve.x) for curve in curves.values())
            share = (len(curves) + now.share) / len(self.links)
            listener(Progress(share, done + now.points_done, f"{self._label(value)}, {now.text}", now.curve))

        return relay


def _interrupted(curve: Curve) -> Curve:
    reasons = tuple("interrupted" if reason == "max_seconds" else reason for reason in curve.stop_reasons)
    return replace(curve, stop_reasons=reasons, meters=tuple(map(_interrupted, curve.meters)))


def _kept(argument: Any) -> Any:
    """An iterator of points would be used up by the first link."""
    return list(islice(argument, 10**6)) if hasattr(argument, "__next__") else argument


def _key(value: Any) -> Hashable:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return tuple(map(_key, value))
    return value if isinstance(value, Hashable) else str(value)


def _takes_by_name(function: Callable[..., Link], name: str) -> bool:
    try:
        inspect.signature(function).bind_partial(**{name: None})
    except (TypeError, ValueError):
        return False
    return True
