"""Finds why a link with a user's blocks fails even without noise: their order of subcarriers, or their pairing."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from blocks.core.block import Channel
from blocks.core.errors import BlockError, MismatchWarning, warn
from blocks.core.meter import Counts
from blocks.core.recorder import Run
from blocks.core.signals import Bits
from blocks.core.wire import Stage
from blocks.simulation.checks.measurement import GROSS_BER
from blocks.simulation.chunks import Point

_HIGH_SNR_DB, _ITEMS, _LEAST_BITS = 80.0, 2**12, 32
#: This near a BER of 1/2, what a meter receives has next to nothing to do with its reference.
_UNRELATED = 0.1


def warns_of_subcarrier_order(point: Point, runs: Sequence[Run]) -> bool:
    """Its word holds only part of an OFDM symbol, it reads the matrices, and the link fails even without noise."""
    run = next(filter(_splits_ofdm_symbols, runs), None)
    if not (run and run.known.mixing and point.chain.meters) or (ber := bers_without_noise(point)[-1]) < GROSS_BER:
        return False
    antennas, subcarriers = run.known.mixing.receive, run.known.mixing.cell
    warn(
        f"even without noise, {ber:.0%} of the bits are wrong. {run.stage.block.label} takes words of "
        f"{run.stage.block.size_in}, but after OFDM the order is all {subcarriers} subcarriers of the first antenna, "
        f"and then those of the next. Give it size_in = {antennas * subcarriers}: "
        f"x.reshape(-1, {antennas}, {subcarriers}).swapaxes(1, 2).reshape(-1, {antennas}) then has a row for each "
        "subcarrier, as context.taps has. Give its output in the order of its input.",
        MismatchWarning,
    )
    return True


def _splits_ofdm_symbols(run: Run) -> bool:
    block, mixing = run.stage.block, run.known.mixing
    if block._holds_rows or not (run.context.visit.reads_taps and mixing and mixing.has_antennas):
        return False
    return mixing.cell > 1 and not mixing.spread and block.size_in % (mixing.receive * mixing.cell) > 0


def warn_of_unpaired_blocks(point: Point) -> None:
    """A user's block changes the bits between a meter's two wires, and nothing changes them back."""
    suspects = [[stage.block for stage in binding.between if _recodes_bits(stage)] for binding in point.chain.meters]
    if not any(suspects):
        return
    for binding, blocks, ber in zip(point.chain.meters, suspects, bers_without_noise(point), strict=True):
        if blocks and abs(ber - 0.5) <= _UNRELATED:
            warn(
                f"even without noise, {binding.name} finds {ber:.0%} of the bits wrong. Its reference is from before "
                f"{blocks[0].label}. If a later block undoes that, check it, and name the pair with its undoes. If "
                f"{blocks[0].label} makes the message, derive it from Source. If the errors are deliberate, give it "
                "impairs = True.",
                MismatchWarning,
            )
            return


def _recodes_bits(stage: Stage) -> bool:
    block = stage.block
    is_plain = not (block.impairs or block._holds_rows or isinstance(block, Channel))
    return stage.traits.is_opaque and is_plain and stage.input.kind is Bits and stage.output.kind is Bits


def bers_without_noise(point: Point, items: int = _ITEMS) -> list[float]:
    """That of each meter, or 0 where it is not known."""
    meters = len(point.chain.meters)
    with suppress(BlockError, ValueError):
        noiseless = replace(point.cut_to(items), value=0.0 if point.axis == "p" else _HIGH_SNR_DB)
        counts = noiseless.run(range(1))[0][-meters:]
        return [
            each.bit_errors / each.bits if isinstance(each, Counts) and each.bits >= _LEAST_BITS else 0.0
            for each in counts
        ]
    return [0.0] * meters
