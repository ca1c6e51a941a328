"""The files that one command writes. One that fails is reported, and the others are still written."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from blocks.formats.files import write_bytes


class Outputs:
    """`status` is the command's exit status: 1 once a file has failed."""

    def __init__(self) -> None:
        self.status = 0

    def write(self, path: Path, content: str | bytes) -> bool:
        """Whether the file was written."""
        with self.attempt():
            write_bytes(path, content.encode() if isinstance(content, str) else content)
            return True
        return False

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except OSError as failure:
            self.fail(describe_failure(failure))

    def fail(self, message: str) -> None:
        self.status = 1
        print(f"linkblocks: {message}", file=sys.stderr)


def describe_failure(failure: OSError) -> str:
    return f"{failure.filename}: {failure.strerror}" if failure.filename else str(failure)
