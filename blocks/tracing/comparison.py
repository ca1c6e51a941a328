"""Says which items of a trace are wrong, and what a Decoder made of them."""

from collections.abc import Sequence

import numpy as np

from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.core.chain import Chain
from blocks.core.context import Context
from blocks.core.holder import Inlet, Junction, every_stage
from blocks.core.meter import Meter
from blocks.core.recorder import Run
from blocks.core.signals import Array, Kind, LLRs, as_bits, frozen
from blocks.core.wire import Stage, Wire
from blocks.core.wiring.references import channel_of, level
from blocks.core.wiring.routes import Route
from blocks.modulation.mapper import Demapper
from blocks.structure.combiner import Combiner
from blocks.tracing.symbols import is_mixed

RIGHT, WRONG, CORRECTED, ADDED = range(4)


class Comparison:
    """Compares each signal with what its wire of the transmitter last carried, which it finds in `signals`."""

    def __init__(self, chain: Chain, message: Array) -> None:
        self.signals: dict[Wire, Array] = {}
        #: A link with no source has no block that gives its message.
        self._unsourced = {} if chain.has_source else {level(chain.wires[0]): message}
        self._routes = {stage: route for route in chain.routes for stage in route.own}
        has_channel = channel_of(chain.stages) is not None
        self._sending = set() if has_channel else set(every_stage(chain.stages[: chain.channel_input]))

    def marks(self, run: Run) -> Array:
        """A symbol is wrong if the Demapper would get any of its bits wrong. An erasure, an LLR of 0, is wrong too.

        A mix of several symbols is neither right nor wrong.
        """
        route, wire = self._routes[run.stage], run.stage.output
        if is_mixed(run) or not self.is_received(run.stage):
            return np.zeros(len(run.given), bool)
        if not wire.kind.is_analog:
            return self._wrong(route, wire, run.given)
        if run.stage.block._reconstructs and (bits := self._sent(route, run.stage.input)) is not None:
            return run.given != run.stage.run(frozen(bits), Context()).reshape(-1)  # quantisation is no error
        stage = _demapper(route.stages[route.index_of(wire) :])
        if not stage or stage.input.density != wire.density or len(run.given) % stage.block.size_in:
            return np.zeros(len(run.given), bool)
        wrong = self._wrong(route, stage.output, stage.run(frozen(run.given), run.context.snapshot()).reshape(-1))
        return np.repeat(wrong.reshape(-1, stage.block.size_out).any(axis=1), stage.block.size_in)

    def fates(self, run: Run) -> tuple[Array, Array] | tuple[None, None]:
        """A Decoder's decision as code bits, and what became of each."""
        stage, route = run.stage, self._routes[run.stage]
        if not (isinstance(stage.block, Decoder) and self.is_received(stage)) or stage.input.kind.is_analog:
            return None, None
        path, index, dealt = route.reference(route.index_of(stage.input)) if stage.input.driver else ((), None, ())
        encoder = path[index - 1] if index and not dealt else None
        if not (encoder and isinstance(encoder.block, Encoder) and encoder.block.size_in == stage.block.size_out):
            return None, None
        sent = self.signals[encoder.output]
        if len(sent) != len(run.taken):
            return None, None
        codeword = encoder.run(as_bits(run.given), Context()).reshape(-1)
        if run.failed is not None:
            codeword = np.where(np.repeat(run.failed, stage.block.size_in), as_bits(run.taken), codeword)
        was_wrong, is_wrong = self._wrong(route, stage.input, run.taken), codeword != sent
        return codeword, np.select([was_wrong & is_wrong, was_wrong, is_wrong], [WRONG, CORRECTED, ADDED], RIGHT)

    def is_received(self, stage: Stage) -> bool:
        """Whether its output can be judged. A window cannot, since its items are not aligned with those sent."""
        if stage.output.burst and stage.output.burst.is_window:
            return False
        route = self._routes[stage]
        return stage not in self._sending and not route.is_before_channel(route.index_of(stage.output) - 1)

    def sent(self, run: Run) -> Array | None:
        """What its output should have been, if the transmitter has such a wire."""
        sent = self._sent(self._routes[run.stage], run.stage.output)
        return sent if sent is not None and len(sent) == len(run.given) else None

    def reference(self, stage: Stage) -> Wire | None:
        """The transmitter's wire that all its output should equal, if there is one."""
        route = self._routes[stage]
        path, index, dealt = route.reference(route.index_of(stage.output))
        return path[index - 1].output if index and not dealt and self.is_received(stage) else None

    def _sent(self, route: Route, wire: Wire) -> Array | None:
        path, index, dealt = route.reference(route.index_of(wire))
        sent = self.signals.get(path[index - 1].output) if index else self._unsourced.get(level(wire))
        for word, start, end in dealt:
            sent = None if sent is None or len(sent) % word else sent.reshape(-1, word)[:, start:end].reshape(-1)
        return sent

    def _wrong(self, route: Route, wire: Wire, values: Array) -> Array:
        sent = self._sent(route, wire)
        if sent is None or len(sent) != len(values):
            return np.zeros(len(values), bool)
        return differences(values, sent, wire.kind)


def differences(values: Array, sent: Array, kind: Kind) -> Array:
    return (as_bits(values) != as_bits(sent)) | ((values == 0) & (kind is LLRs))


def _demapper(stages: Sequence[Stage]) -> Stage | None:
    """The one that these stages lead straight to. A branch is judged as if the Combiner had taken it alone."""
    stage = next((s for s in stages if not isinstance(s.block, Meter | Inlet | Junction | Combiner)), None)
    return stage if stage and isinstance(stage.block, Demapper) else None
