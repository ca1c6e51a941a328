"""A link's warnings, brought from whichever thread gave them to the tab that asked for the work."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from nicegui import ui

_MAX_SHOWN = 8
_heard: ContextVar[list[str] | None] = ContextVar("heard", default=None)


def listen_for_warnings() -> None:
    """`warnings.catch_warnings` would mix up the tabs, as it is not safe between threads."""
    usual = warnings.showwarning
    printed: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *place: Any, **named: Any) -> None:
        said = _heard.get()
        text = f"{'Warning' if category is UserWarning else category.__name__}: {message}"
        if said is not None and issubclass(category, UserWarning | RuntimeWarning):
            said += [text] * (text not in said)
        elif text not in printed:
            printed.add(text)
            usual(message, category, *place, **named)

    warnings.showwarning = show
    for category in (UserWarning, RuntimeWarning):  # every tab must hear, unless the user's own filter says not
        warnings.filterwarnings("always", category=category, append=True)


@contextmanager
def heard() -> Iterator[list[str]]:
    """The warnings of this task, and of the threads that copy its context."""
    said: list[str] = []
    token = _heard.set(said)
    try:
        yield said
    finally:
        _heard.reset(token)


class Notices:
    """A strip that holds each warning once."""

    def __init__(self) -> None:
        self._texts: list[str] = []
        self._strip = ui.element().classes("notices").props("role=alert")

    def add(self, texts: Iterable[str]) -> None:
        for text in list(texts):
            if text not in self._texts and len(self._texts) < _MAX_SHOWN:
                self._texts.append(text)
                with self._strip:
                    ui.label(text)

    def clear(self) -> None:
        self._texts = []
        self._strip.clear()
