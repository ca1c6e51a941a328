"""The progress bar of a sweep."""

import sys

from blocks.core.axes import AXES
from blocks.core.meter import Counts
from blocks.simulation.chunks import Point


class ProgressBar:
    """Fills by one step for each point. By default it shows in a terminal or a notebook, once a run gets long."""

    def __init__(self, points: int, shown: bool | None) -> None:
        self.bar = None
        if shown or (shown is None and ("ipykernel" in sys.modules or (sys.stderr and sys.stderr.isatty()))):
            from tqdm import tqdm

            layout = "{percentage:3.0f}%|{bar:20}| {elapsed} {desc}"
            self.bar = tqdm(total=points, bar_format=layout, leave=bool(shown), delay=0 if shown else 0.5, miniters=0)

    def update(self, points_done: float, point: Point, counts: Counts, stop_reason: str) -> None:
        if self.bar is not None:
            errors = f"{counts.frame_errors:,} frame errors in {counts.bits:.2g} bits"
            stop = f", stopped by {stop_reason}" if stop_reason else ""
            self.bar.set_description_str(f"{AXES[point.axis]} = {point.value:g}: {errors}{stop}", refresh=False)
            self.bar.update(points_done - self.bar.n)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
