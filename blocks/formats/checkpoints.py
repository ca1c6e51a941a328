"""A sweep's progress, saved so that it can go on after any kind of stop."""

import hashlib
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from blocks.core.arguments import show
from blocks.core.chain import Chain
from blocks.core.errors import CheckpointError, warn
from blocks.core.meter import Counts
from blocks.core.sums import Sums
from blocks.formats.files import read_text, remove_drafts, write_text
from blocks.simulation.checkpoints.fingerprint import changed_code, compare, fingerprint
from blocks.simulation.chunks import choose_seed
from blocks.simulation.tally import Tally

FORMAT = "linkblocks checkpoint"
#: Version 2 adds the sums of gauges, and 3 the state of streams. A link is written as the oldest that can hold it.
VERSION = 3
SAVE_SECONDS = 2.0


class Checkpoint:
    """The seed and the tallies of one link on one axis. `probe` is the point at which a new one is fingerprinted."""

    def __init__(self, path: Path, chain: Chain, axis: str, probe: float, seed: int | None) -> None:
        self.path, self._saved_at, self._has_warned = path, time.monotonic(), False
        self.tallies: dict[float, Tally] = {}
        self._version = 3 if chain.stateful else 2 if chain.gauges else 1
        readings = [binding.name for binding in chain.gauges]
        if not path.exists():
            link = fingerprint(chain, axis, probe)
            self._head: dict[str, Any] = {"axis": axis, "seed": choose_seed(seed), "probe": probe, "link": link}
            self._head |= {"readings": readings} if readings else {}
            self._write()  # the seed is safe from here on, and a bad path fails before any work
            return
        self._head = _read(path)
        self.tallies = {record["x"]: _tally(record) for record in self._head.pop("points")}
        for name, given in (("axis", axis), ("seed", seed)):
            if given not in (None, self._head[name]):
                raise _refusal(path, f"its {name} is {self._head[name]}, not {given}")
        link = fingerprint(chain, axis, self._head["probe"])
        verdict = compare(self._head["link"], link)
        if verdict.difference:
            raise _refusal(path, f"it is from a different link: {verdict.difference}")
        if len(kept := self._head.get("readings", [])) != len(readings):
            raise _refusal(path, f"it is from a different link: its readings are {kept}, not {readings}")
        if verdict.may_have_other_checks:
            warn(
                f"{path} does not record its parity-check matrix, and rounding hides whether the decoder is the same. "
                "Its code and settings match, so it goes on: start a new one if you have changed H."
            )
            self._head["link"] = link
        if doubt := changed_code(self._head["link"], link):
            warn(
                f"{doubt}. The settings and a short test run match, so {path} goes on. A change in a rare event "
                "would not show in that run: if you have made one, start a new checkpoint."
            )

    @property
    def seed(self) -> int:
        return self._head["seed"]

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved_at >= SAVE_SECONDS:
            self.save()

    def save(self, is_last: bool = False) -> None:
        """A failure must not end the run, whose counts are still good. If the last save fails, it goes to a copy."""
        try:
            self._write(keep_copy=is_last)
        except OSError as error:
            if is_last or not self._has_warned:
                self._has_warned = True
                warn(f"{self.path} keeps its last good state, as saving failed: {error.strerror}")
        self._saved_at = time.monotonic()

    def _write(self, keep_copy: bool = False) -> None:
        content = self._head | {"points": [_record(x, tally) for x, tally in self.tallies.items()]}
        record = {"format": FORMAT, "version": self._version, "sha256": _checksum(content), "content": content}
        write_text(self.path, json.dumps(record, indent=1) + "\n", keep_copy)


@contextmanager
def open_checkpoint(
    path: str | os.PathLike[str], chain: Chain, axis: str, probe: float, seed: int | None
) -> Iterator[Checkpoint]:
    """The system holds the lock, so it ends with the process, however that ends."""
    import filelock

    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"checkpoint must be the path of a file, not {show(path)}")
    path = Path(path).resolve()
    if path.is_dir():
        raise CheckpointError(f"checkpoint must be the path of a file, not the folder {path}")
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        held = filelock.FileLock(path.with_name(f".{path.name}.lock")).acquire(blocking=False)
    except filelock.Timeout:
        raise _refusal(path, "another run is using it") from None
    except OSError as error:  # the user knows nothing of the lock's hidden file
        raise type(error)(error.errno, error.strerror, str(path)) from None
    with held:
        checkpoint = Checkpoint(path, chain, axis, probe, seed)
        remove_drafts(path)
        try:
            yield checkpoint
        finally:
            checkpoint.save(is_last=True)


def _read(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise _refusal(path, f"it is damaged, or is no checkpoint: {error}") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise _refusal(path, f'it does not say "format": "{FORMAT}"')
    if (version := record.get("version")) not in range(1, VERSION + 1):
        origin = "from a newer linkblocks" if isinstance(version, int) and version > VERSION else "damaged"
        raise _refusal(
            path, f"it is {origin}: its format version is {show(version)}, and this one reads 1 to {VERSION}"
        )
    if record.get("sha256") != _checksum(record.get("content")):
        raise _refusal(path, "it is damaged: its content does not match its checksum")
    return record["content"]


def _record(x: float, tally: Tally) -> dict[str, Any]:
    counts = {name: [row._asdict() for row in getattr(tally, name)] for name in ("whole", "tail")}
    stream = {name: getattr(tally, name) for name in ("batches", "tail_batches", "state") if getattr(tally, name)}
    return {"x": x, "chunks": tally.chunks, "tail_bits": tally.tail_bits, **counts, **stream}


def _tally(record: dict[str, Any]) -> Tally:
    whole, tail = (tuple(map(_row, record[name])) for name in ("whole", "tail"))
    batches, tail_batches = (
        tuple(tuple(map(tuple, row)) for row in record.get(name, ())) for name in ("batches", "tail_batches")
    )
    return Tally(record["chunks"], whole, tail, record["tail_bits"], batches, tail_batches, record.get("state"))


def _row(record: dict[str, Any]) -> Counts | Sums:
    return Counts(**record) if "bits" in record else Sums(**record)._replace(histogram=tuple(record["histogram"]))


def _checksum(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def _refusal(path: Path, cause: str) -> CheckpointError:
    return CheckpointError(f"the checkpoint {path} is left untouched, because {cause}")
