"""Sends a user's own data through a link."""

from typing import Any

import numpy as np

from blocks.core.arguments import show
from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.errors import WiringError
from blocks.core.signals import Array, Bits, LLRs, as_bits, frozen
from blocks.simulation.chunks import chunk_bits


def send(chain: Chain, data: Any, context: Context) -> Any:
    """What arrives when `data` is sent, in the type and shape of `data`."""
    if isinstance(data, str):
        raise TypeError(f"data must be bytes or bits, not the text {show(data)}: send data.encode()")
    if isinstance(data, bytes | bytearray | memoryview):
        arrived = _send_bits(chain, np.unpackbits(np.frombuffer(bytes(data), np.uint8)), context)
        return type(data)(np.packbits(arrived).tobytes())
    try:
        bits = Bits.check(data, "data")
    except ValueError as error:
        raise ValueError(f"{error} (to send an array of other values, send its .tobytes())") from None
    arrived = _send_bits(chain, bits.reshape(-1), context).reshape(bits.shape)
    if isinstance(data, np.ndarray):
        return arrived.astype(data.dtype).view(type(data))
    return tuple(arrived.tolist()) if isinstance(data, tuple) else arrived.tolist()


def _send_bits(chain: Chain, bits: Array, context: Context) -> Array:
    first, last = chain.wires[0], chain.wires[-1]
    if first.kind is not Bits or last.kind not in (Bits, LLRs) or last.density != 1:
        raise WiringError(
            f"send needs a link that takes bits and gives them back, but {chain.blocks[-1].label} gives {last.density} "
            f"{last.kind.value} for each of the {first.kind.value} taken: is a Demapper or a Decoder missing?"
        )
    stages = chain.stages[1:] if chain.has_source else chain.stages
    arrived, size = np.empty(len(bits), np.uint8), chunk_bits(chain)
    for start in range(0, len(bits), size):
        part = bits[start : start + size]
        context.start, context.side = start, {}
        signal = frozen(np.pad(part, (0, -len(part) % chain.period)))
        for stage in stages:
            signal = stage.run(signal, context)
        arrived[start : start + size] = as_bits(signal).reshape(-1)[: len(part)]
    return arrived
