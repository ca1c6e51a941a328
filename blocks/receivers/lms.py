"""An adaptive transversal equaliser, trained by the least-mean-squares (LMS) algorithm."""

from dataclasses import dataclass, replace

import numpy as np

from blocks.channels.awgn import add_gaussian
from blocks.core.knowledge import power
from blocks.core.mixing import Mixing
from blocks.core.signals import Array, frozen
from blocks.receivers import transversal
from blocks.receivers.reception import Reception

#: Even on a fixed channel, the filter is retrained after this many symbols, so a sweep averages over filters.
FRAME = 2**12
_BATCH_ITEMS = 2**17


@dataclass(frozen=True, eq=False)
class Learner:
    """The LMS equaliser. Its estimate for channel use n is Σ filter[k] · y[n + first + k], over k below `taps`.

    Attributes:
        points: The alphabet of the training symbols.
        tracks: Whether the channel varies in time, so that the filter keeps adapting, to one training symbol a use.
    """

    taps: int
    step: float
    training: int
    first: int
    points: Array
    tracks: bool

    def estimates(self, reception: Reception, rng: np.random.Generator) -> tuple[Array, Array]:
        mixing, y = reception.mixing, frozen(reception.y.astype(np.complex64, copy=False))
        hold, shape = len(y) // len(mixing.taps), (len(y), mixing.transmit)
        estimates, variances, noises = np.empty(shape, np.complex64), np.empty(shape, np.float32), 1 / reception.weights
        energies = np.ones((1, mixing.transmit))
        channel = (mixing.taps, np.array(mixing.delays), reception.period, noises, energies, reception.is_skew)
        starts = (np.arange(0, len(y), hold)[:, None] + np.arange(0, hold, FRAME)).reshape(-1)
        if self.tracks:
            starts = np.arange(0, len(y), FRAME)
            noise = np.full(len(mixing.taps), 1 / reception.weights.mean())
            sent, received, steps = self._training_signal(reception, mixing, len(y), noise, rng)
        ends = np.append(starts[1:], len(y))
        batch = max(1, _BATCH_ITEMS // (self.training * max(mixing.transmit, mixing.receive)))
        for some in (slice(i, i + batch) for i in range(0, len(starts), batch)):
            filters = self._trained(reception, starts[some], ends[some], rng)[0]
            if not self.tracks:
                transversal.apply(y, filters, starts[some], ends[some], self.first, *channel, estimates, variances)
                continue
            for own, start, end in zip(filters, starts[some], ends[some], strict=True):
                for uses in np.array_split(np.arange(start, end), 1 + own.size * FRAME // 2**20):
                    if len(uses):
                        history = np.empty((len(uses), *own.shape), complex)
                        signal = (sent, received, steps, uses[0], len(uses), reception.period, self.first)
                        self._require_stable(transversal.adapt(own, *signal, history), mixing)
                        transversal.apply(y, history, uses, uses + 1, self.first, *channel, estimates, variances)
        return estimates, variances

    def learning(self, reception: Reception, rng: np.random.Generator) -> tuple[Array, float]:
        """The squared errors of one training, and the mean square error of the Wiener filter of the same length."""
        mixing, end = reception.mixing, min(FRAME, len(reception.y) // len(reception.mixing.taps))
        _, errors, noise = self._trained(reception, np.array([0]), np.array([end]), rng)
        delays, taps = np.array(mixing.delays), np.arange(self.taps)
        offset = max(delays[-1] - self.first, 0)
        matrix = np.zeros(
            (self.taps, mixing.receive, offset + max(self.first + self.taps - delays[0], 1), mixing.transmit), complex
        )
        for delay, tap in zip(delays, mixing.taps[0], strict=True):
            matrix[taps, :, offset + self.first + taps - delay] = tap
        rows = matrix.reshape(self.taps * mixing.receive, -1)
        wanted = matrix[:, :, offset].reshape(len(rows), -1)
        wiener = np.linalg.solve(rows @ rows.conj().T + noise[0] * np.eye(len(rows)), wanted)
        return errors[0], 1 - np.vdot(wanted, wiener).real / mixing.transmit

    def _trained(
        self, reception: Reception, starts: Array, ends: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """For each frame: a filter trained from zero on the channel at its start, its squared errors, and the noise."""
        mixing, weights = reception.mixing, reception.weights
        if len(weights) == 1:
            noise = np.full(len(starts), 1 / weights.mean())
        else:
            noise = (ends - starts) / np.add.reduceat(weights[starts[0] : ends[-1]].mean(axis=1), starts - starts[0])
        length = self.training + self.taps - 1 + mixing.spread  # so that the circular convolution repeats no sample
        held = Mixing(mixing.taps[starts // (len(reception.y) // len(mixing.taps))], mixing.delays, period=length)
        sent, received, steps = self._training_signal(reception, held, length * len(starts), noise, rng)
        filters = np.zeros((len(starts), mixing.transmit, self.taps, mixing.receive), complex)
        errors = transversal.train(filters, sent, received, steps, self.training, self.first)
        self._require_stable(errors, mixing)
        return filters, errors, noise

    def _training_signal(
        self, reception: Reception, mixing: Mixing, uses: int, noise: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """Training symbols, the same after the channel and its noise, and each stretch's normalised step size."""
        sent = rng.choice(self.points.astype(np.complex64), (uses, mixing.transmit))
        clean = replace(mixing, cell=1).apply(sent).reshape(len(noise), -1)
        unit_noise = add_gaussian(np.zeros(clean.shape, np.float32 if reception.is_real else np.complex64), 1, rng)
        received = clean + unit_noise * np.sqrt(noise / (1 if reception.is_real else 2))[:, None]
        steps = self.step / (power(mixing.taps).sum(axis=(1, 2, 3)) / mixing.receive + noise)
        return sent, received.reshape(uses, -1), steps

    def _require_stable(self, errors: Array, mixing: Mixing) -> None:
        """A filter of zeros has a mean square error of 1, so a filter whose error is far above 1 has diverged."""
        inputs = self.taps * mixing.receive
        if not (errors.max() < 1e6 and errors.mean(axis=-1).max() < 10 + 30 / errors.shape[-1]):
            raise ValueError(
                f"LMS diverges with step={self.step:g}: for a filter of {inputs} taps in all, "
                f"try step={min(self.step / 4, 0.1 / inputs):.2g}"
            )
