"""The shift registers of a convolutional encoder, read from octal generators."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Self

import numpy as np

from blocks.core.arguments import show, whole_number, within_limit

MAX_MEMORY = 14
MAX_INPUTS = 4
MAX_OUTPUTS = 8


@dataclass(frozen=True)
class Register:
    """The delay line of one input. In a tap word, the highest of the `memory + 1` bits is the undelayed one.

    Attributes:
        generators: The taps of each output.
        feedback: The taps that are added to the input. Its highest bit stands for the input itself.
    """

    memory: int
    generators: tuple[int, ...]
    feedback: int

    @classmethod
    def from_octal(cls, generators: Sequence[object], feedback: object, constraint_length: object) -> Self:
        taps = tuple(_octal("generators", generator) for generator in generators)
        loop = None if feedback is None else _octal("feedback", feedback)
        if not any(taps):
            raise ValueError(f"generators must connect each input to some output, not {show(generators)}")
        length = max(*taps, loop or 0).bit_length()
        if constraint_length is not None:
            length = whole_number("constraint_length", constraint_length, length)
        within_limit("the number of memory cells", length - 1, MAX_MEMORY)
        if loop is not None and loop.bit_length() != length:
            raise ValueError(f"feedback must have all {length} bits of the constraint length, not {loop:b} in binary")
        return cls(length - 1, taps, loop or 1 << (length - 1))

    @property
    def is_recursive(self) -> bool:
        return self.feedback != 1 << self.memory

    def binary(self, taps: int) -> str:
        return f"{taps:0{self.memory + 1}b}"


def read_registers(generators: Any, feedback: Any, constraint_length: Any) -> tuple[Register, ...]:
    """A register for each row of generators. A flat list is one row."""
    if not _is_list(generators) or not len(generators):
        raise TypeError(f"generators must be a list of octal strings, such as ['133', '171'], not {show(generators)}")
    rows = list(generators) if all(map(_is_list, generators)) else [generators]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) < len(rows):
        raise ValueError(
            "generators must have one row for each input, with an entry for each output and no fewer outputs than "
            f"inputs, not {show(generators)}"
        )
    within_limit("the number of inputs", len(rows), MAX_INPUTS)
    within_limit("the number of outputs", len(rows[0]), MAX_OUTPUTS)
    loops, lengths = _each("feedback", feedback, len(rows)), _each("constraint_length", constraint_length, len(rows))
    registers = tuple(map(Register.from_octal, rows, loops, lengths))
    within_limit("the number of memory cells", sum(register.memory for register in registers), MAX_MEMORY)
    return registers


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _each(name: str, value: Any, inputs: int) -> list[Any]:
    values = list(value) if _is_list(value) else [value] * inputs
    if len(values) != inputs:
        raise ValueError(f"{name} must have one entry for each of the {inputs} inputs, not {show(value)}")
    return values


def _octal(name: str, value: object) -> int:
    if isinstance(value, Integral) and (number := int(value)) >= 0:
        if number <= 7:
            return number
        digits = f" or '{number}' if {number} is the octal number from a table" if max(str(number)) < "8" else ""
        raise ValueError(
            f"{name} must be octal strings, not the integer {number}: write '{number:o}' if you mean the taps "
            f"{number:b}{digits}"
        )
    if isinstance(value, str) and (digits := value.strip().removeprefix("0o")) and set(digits) <= set("01234567"):
        return int(digits, 8)
    raise ValueError(f"{name} must be octal strings, such as '133', not {show(value)}")
