"""Work that runs beside the server, so that pages stay responsive."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from nicegui import app, ui

from blocks import Progress
from systems.app.widgets import button

T = TypeVar("T")
MAX_JOBS = 4
MAX_JOB_SECONDS = 900

_running: set["Runner"] = set()
easel = ThreadPoolExecutor(1, "easel")  # Matplotlib cannot draw in two threads at once


@app.on_shutdown
def _cancel_all() -> None:
    for runner in list(_running):
        runner.cancel()


async def drawn(draw: Callable[..., T], *arguments: Any) -> T:
    return await asyncio.wrap_future(easel.submit(draw, *arguments))


class Runner:
    """Run and Cancel buttons with a progress bar, for one job at a time in one tab.

    Attributes:
        latest: The job's newest report.
        is_abandoned: Whether the tab has closed, after which nothing may be drawn in it.
    """

    def __init__(self, verb: str, start: Callable[[], Any]) -> None:
        self.latest: Progress | None = None
        self.is_abandoned = False
        self._cancelled = threading.Event()
        self._start = button(verb, start, is_main=True)
        self._cancel = button("Cancel", self.cancel)
        self._cancel.disable()
        with ui.column().classes("grow gap-1"):
            self._bar = ui.linear_progress(0, show_value=False, size="8px").props("instant-feedback")
            self.status = ui.label().classes("status")
        ui.context.client.on_delete(self._abandon)

    def _abandon(self) -> None:
        self.is_abandoned = True
        self.cancel()

    def cancel(self) -> None:
        self._cancelled.set()

    def listen(self, progress: Progress | None = None) -> None:
        """The job calls this often, from its own thread."""
        self.latest = progress or self.latest
        if self._cancelled.is_set():
            raise KeyboardInterrupt

    async def run(self, work: Callable[[], object], refresh: Callable[[], Any]) -> bool:
        """Await `refresh` now and then while `work` runs, and once after it. True if it ran to its end."""
        if self in _running or len(_running) >= MAX_JOBS:
            self.status.text = f"The limit is one run in a tab and {MAX_JOBS} in all: try again when one has ended."
            return False
        _running.add(self)
        self._cancelled.clear()
        self.latest, self._bar.value, self.status.text = None, 0, "Starting"
        self._start.enabled, self._cancel.enabled = False, True
        limit = asyncio.get_running_loop().call_later(MAX_JOB_SECONDS, self.cancel)
        job = asyncio.ensure_future(asyncio.to_thread(self._outcome, work))
        try:
            while not (await asyncio.wait([job], timeout=0.2))[0]:
                if self.latest:
                    self._bar.value, self.status.text = self.latest.share, self.latest.text
                await refresh()
            await refresh()
            outcome = job.result()
        except Exception as failure:
            self.cancel()
            await job
            outcome = in_words(failure)
        finally:
            limit.cancel()
            _running.discard(self)
        self._start.enabled, self._cancel.enabled = True, False
        self._bar.value, self.status.text = float(outcome == "Done"), outcome
        return outcome == "Done"

    def _outcome(self, work: Callable[[], object]) -> str:
        try:
            work()
        except KeyboardInterrupt:
            pass
        except Exception as failure:
            return in_words(failure)
        return "Cancelled" if self._cancelled.is_set() else "Done"


def in_words(failure: Exception) -> str:
    return f"Failed: {failure or type(failure).__name__}"
