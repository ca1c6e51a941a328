"""The failing frames that an estimate hands over."""

from collections.abc import Sequence

import numpy as np

from blocks.codes.decoder import Decoder
from blocks.codes.encoder import Encoder
from blocks.codes.ldpc.decoding import SumProduct
from blocks.core.block import Block
from blocks.core.context import Context
from blocks.core.signals import Array, LLRs, as_bits
from blocks.core.wire import Stage
from blocks.core.wiring.brackets import pending
from blocks.estimation.script import Script
from blocks.estimation.trial import Scoring, Trial, level_of
from blocks.tracing.messages import read_message
from blocks.tracing.signals import follow
from blocks.views.traces import Trace


class Failure:
    r"""A frame that the link receives in error: a message, with the noise and fading that make it fail.

    `Link.estimate` makes these, and keeps them in `curve.failures`. Each is approximately a sample of the frame's
    randomness $\mathbf{z}$ given a frame error, $p(\mathbf{z} \mid \text{error})$, so it shows a typical error event.

    Args:
        trial: The link as a function of its randomness. `Link.estimate` supplies all the arguments.
        blocks: The link's blocks, for the trace.
        x: The point of the curve.
        state: The standard normal numbers $\mathbf{z}$ behind the frame.

    Attributes:
        x: The point at which the frame fails: an SNR in dB, or a probability $p$.

    Examples:
        >>> from blocks import Hamming, Link
        >>> failure = Link.standard(Hamming(7, 4)).estimate(4, seed=1, workers=1).failures[0]
        >>> failure.x, len(failure.message)
        (4.0, 4)
        >>> len(failure.code_errors) >= 3  # a wrong codeword is at least the minimum distance away
        True
    """

    def __init__(self, trial: Trial, blocks: Sequence[Block], x: float, state: Array) -> None:
        self.x, self._trial, self._blocks, self._states = x, trial, blocks, state[None]

    @property
    def message(self) -> Array:
        """The information bits that were sent."""
        return self._signals()[self._trial.chain.stages[0]][1].reshape(-1).copy()

    @property
    def errors(self) -> Array:
        """The positions of the bits that the last meter finds wrong."""
        return np.flatnonzero(self._scoring().run(self._context()))

    @property
    def code_errors(self) -> Array:
        """The positions of the wrong code bits after the last Decoder, in its worst codeword.

        After belief propagation they are the variable nodes of the trapping set.

        Raises:
            ValueError: If the link has no Encoder with its Decoder outside any `Iterate`.
        """
        signals = self._signals()
        stage = next((stage for stage in reversed(signals) if isinstance(stage.block, Decoder)), None)
        encoder = stage and pending(stage.input, Encoder)
        sender = next((each for each in signals if each.block is encoder), None)
        if not (stage and sender and isinstance(decoder := stage.block, Decoder) and decoder.code):
            raise ValueError("code_errors needs a link with an Encoder and its Decoder, outside any Iterate")
        taken, given = (signal.reshape(len(signals[stage][1]), -1) for signal in signals[stage])
        if isinstance(decoder.algorithm, SumProduct):
            llrs = taken if stage.input.kind is LLRs else 1 - 2 * taken.astype(np.float32)
            beliefs = decoder.algorithm._settled(llrs, soft=True)[0]
            wrong = (as_bits(beliefs) != signals[sender][1]) | (beliefs == 0)
        else:
            wrong = decoder.code.encode(as_bits(given)) != signals[sender][1]
        return np.flatnonzero(wrong[wrong.sum(axis=1).argmax()])

    def trace(self) -> Trace:
        """The frame's signal on every wire, as `Link.trace` shows it."""
        trial, context = self._trial, self._context()
        later = [draw for draw in trial.draws if draw.role != "message"]
        context.rng = Script(later, self._states[:, len(trial.columns["message"]) :])  # type: ignore[assignment]
        signals, padding = follow(trial.chain, read_message(trial.chain, self.message, context), None, context)
        return Trace(signals, self._blocks, padding)

    def _context(self) -> Context:
        return self._trial.context(level_of(self._trial.axis, self.x))

    def _scoring(self) -> Scoring:
        return Scoring(self._trial.chain, Script(self._trial.draws, self._states))

    def _signals(self) -> dict[Stage, tuple[Array, Array]]:
        """What each stage took and gave."""
        return {run.stage: (run.taken, run.given) for run in self._scoring().record(self._context())}

    def __repr__(self) -> str:
        return f"Failure at {self._trial.axis}={self.x:g}, wrong bits: {len(self.errors)}"
