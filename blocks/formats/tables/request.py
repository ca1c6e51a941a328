"""The arguments of `Curve.load` that settle what a table means."""

from collections.abc import Mapping
from dataclasses import dataclass

from blocks.core.arguments import instance_of, one_of, show
from blocks.core.axes import AXES
from blocks.formats.tables.headings import RATE_ROLES


@dataclass(frozen=True)
class Request:
    """None leaves the choice to the headings."""

    axis: str | None = None
    x: str | None = None
    rate: str | None = None
    column: str | None = None
    where: Mapping[str, object] | None = None

    def __post_init__(self) -> None:
        one_of("axis", self.axis, (None, *AXES))
        one_of("rate", self.rate, (None, *RATE_ROLES))
        if self.x is not None:
            instance_of("x", self.x, str, "'SNR (dB)' or 'column 2'")
        if self.column is not None:
            instance_of("column", self.column, str, "'BER soft' or 'column 3'")
        is_mapping = isinstance(self.where, Mapping) and all(isinstance(key, str) for key in self.where)
        if self.where is not None and not is_mapping:
            raise TypeError(f"where must map headings to values, such as {{'code': 'Golay'}}, not {show(self.where)}")
