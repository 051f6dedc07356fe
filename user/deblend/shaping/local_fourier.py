"""Shrinkage in overlapping local Fourier windows, in any number of dimensions.

Every transform is a small matrix product. Time goes first and is shared by all spatial windows; its columns
(frequency, frame) are then independent, and go through space in batches that fit the cache.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from deblend.arrays import Array
from deblend.shaping.scratch import Scratch
from deblend.shaping.window_matrices import space_factors, space_matrix, time_matrices
from deblend.threads import Mapper, in_turn

BATCH = 1 << 17  # floats of coefficients at a time
LANES = 16  # floats in a vector register; batches hold a multiple of this many columns
FACTORED_SIZE, FACTORED_COLUMNS = 16, 96  # from these up, the transform in two factors is the quicker

Action = Callable[[slice, Array, Array], None]
"""Works in place, for some columns, on coefficients (window, re/im, wavenumber x column) and weights (window, 1)."""


class Windows(NamedTuple):
    """One grid of windows.

    sizes:  an even size for each axis, time last; 1 leaves a spatial axis alone.
    phases: where the grid starts on each axis, as a share of its hop.
    band:   the share of the frequencies up to Nyquist that is kept.
    """

    sizes: tuple[int, ...]
    phases: tuple[float, ...]
    band: float = 1.0


class LocalFourier:
    """For float32 arrays of one shape. Spatial axes wrap around, so each must be a multiple of its hop.

    shots:  the product of the leading axes, over which `delays` and `gains` vary.
    weight: per trace, a factor on the squared threshold; each window takes its tapered mean.
    """

    def __init__(self, shape: tuple[int, ...], shots: int, weight: Array | None = None, run: Mapper = in_turn):
        self.shape, self.run = shape, run
        self.traces = (shots, math.prod(shape[:-1]) // shots, shape[-1])
        self.weight = np.ones(math.prod(shape[:-1]), np.float32) if weight is None else weight.ravel()
        self._scratch = Scratch()
        self._numbers = np.arange(self.weight.size).reshape(shape[:-1])

    def shrink(
        self,
        samples: Array,
        windows: Windows,
        threshold: float,
        delays: Array | None = None,
        gains: Array | None = None,
        out: Array | None = None,
    ) -> Array:
        """Scale each coefficient c by max(1 - threshold² / |c|², 0). `out` may be `samples`.

        Coherence is judged as if each shot were moved up by its delay, in samples, and divided by its gain.
        """
        squared, infinity = np.float32(max(threshold**2, 1e-26)), np.float32(np.inf)

        def garrote(_: slice, coefficients: Array, weight: Array) -> None:
            floor = squared * weight
            power = self._power(coefficients)
            power.clip(floor, infinity, out=power)
            np.divide(floor, power, out=power)
            np.subtract(1, power, out=power)
            coefficients *= power[:, None]

        out = np.empty(self.shape, np.float32) if out is None else out
        frames = _Frames(self.traces, windows, delays, gains, self._scratch)
        self.run(lambda piece: frames.analyse(samples, piece), frames.pieces)
        self._across_space(frames.spectra, windows, garrote, back=True)
        self.run(lambda piece: frames.synthesize(out, piece), frames.pieces)
        return out

    def peaks(self, samples: Array, windows: Windows, delays: Array | None = None) -> Array:
        """For each frequency of the window, the least threshold that removes all of it."""
        frames = _Frames(self.traces, windows, delays, None, self._scratch)
        numbers = np.arange(frames.frequencies * frames.count)
        found = []

        def measure(columns: slice, coefficients: Array, weight: Array) -> None:
            power = self._power(coefficients)
            power /= weight
            found.append((columns, power.max(0).reshape(-1, len(numbers[columns])).max(0)))

        self.run(lambda piece: frames.analyse(samples, piece), frames.pieces)
        self._across_space(frames.spectra, windows, measure, back=False)
        largest = np.zeros(len(numbers))
        for columns, power in found:
            np.maximum(largest[columns], power, out=largest[columns])
        return np.sqrt(largest.reshape(frames.frequencies, -1).max(1))

    def noise_level(self, samples: Array, windows: Windows, delays: Array | None = None) -> float:
        """The rms size of a coefficient of the background, from the median: signal fills few of them."""
        found = []
        frames = _Frames(self.traces, windows, delays, None, self._scratch)
        self.run(lambda piece: frames.analyse(samples, piece), frames.pieces)
        self._across_space(
            frames.spectra, windows, lambda _, c, __: found.append(self._power(c[..., ::37]).copy()), False
        )
        return math.sqrt(float(np.median(np.concatenate(found, axis=None))) / math.log(2))

    def _power(self, coefficients: Array) -> Array:
        squares = self._scratch("power", (2, len(coefficients), coefficients.shape[-1]))
        np.square(coefficients.swapaxes(0, 1), out=squares)
        return np.add(squares[0], squares[1], out=squares[0])

    def _across_space(self, spectra: Array, windows: Windows, act: Action, back: bool) -> None:
        spectra = spectra.reshape(2, self.weight.size, 2, -1)
        axes = [axis for axis, size in enumerate(windows.sizes[:-1]) if size > 1]
        sizes = [windows.sizes[axis] for axis in axes]
        # The traces in window order: each axis turned to the grid's phase, and wrapped by one hop.
        order = self._numbers
        for axis, size in zip(axes, sizes, strict=True):
            turned = np.arange(order.shape[axis] + size // 2) + int(windows.phases[axis] * (size // 2))
            order = order.take(turned, axis, mode="wrap")
        order = order.transpose([axis for axis in range(order.ndim) if axis not in axes] + axes)
        order = np.ascontiguousarray(order.reshape(-1, *order.shape[order.ndim - len(axes) :]))
        once = (slice(None), *(slice(-(size // 2)) for size in sizes))
        weight = _window_means(self.weight[order], sizes)

        def batch(job: tuple[int, slice]) -> None:
            columns = spectra[job[0], :, :, job[1]]
            block = columns[order]
            self._through_windows(block, sizes, weight, partial(act, job[1]), back)
            if back:
                for axis, size in enumerate(sizes, 1):
                    wrapped = block.swapaxes(0, axis)
                    wrapped[: size // 2] += wrapped[-(size // 2) :]
                columns[order[once]] = block[once]

        count = spectra.shape[-1]
        batches = max(1, round(count * 2 * weight.size * math.prod(sizes) / BATCH))
        width = max(2, -(-count // (batches * LANES))) * LANES
        self.run(batch, [(parity, slice(at, at + width)) for parity in (0, 1) for at in range(0, count, width)])

    def _through_windows(
        self, block: Array, sizes: Sequence[int], weight: Array, act: Callable[[Array, Array], None], back: bool
    ) -> None:
        """Transform block (batch, *space, re/im, columns) along its last spatial axis, recurse, and come back."""
        if not sizes:
            act(block, weight.reshape(-1, 1))
            return
        size, inner = sizes[-1], sizes[:-1]
        step = max(1, BATCH // (block[0].size << len(sizes)))
        if step < len(block):
            by_batch = weight.reshape(-1, len(block))
            for at in range(0, len(block), step):
                self._through_windows(block[at : at + step], sizes, by_batch[:, at : at + step], act, back)
            return
        *outer, n, _, columns = block.shape
        count = n // (size // 2) - 1
        rows = block.reshape(-1, 2 * n, columns)
        framed = _view(rows, (count, len(rows), 2 * size, columns), (size * rows.strides[1], *rows.strides))
        coefficients = self._scratch(len(sizes), framed.shape)
        factored = size >= FACTORED_SIZE and columns >= FACTORED_COLUMNS
        if factored:
            matrix, butterflies = space_factors(size)
            framed = framed.reshape(count, -1, size, 2 * columns)
            waves = np.matmul(matrix, framed, out=self._scratch("waves", framed.shape))
            pairs = waves.reshape(-1, size // 2, 4, columns)
            mixed = coefficients.reshape(-1, 4, size // 2, columns).swapaxes(1, 2)
            np.matmul(butterflies, pairs, out=mixed)
        else:
            matrix = space_matrix(size)
            waves = np.matmul(matrix, framed, out=coefficients)
        self._through_windows(coefficients.reshape(-1, *outer[1:], 2, size * columns), inner, weight, act, back)
        if not back:
            return
        if factored:
            np.matmul(butterflies.swapaxes(1, 2), mixed, out=pairs)
        # Even windows tile the axis, and so do odd ones.
        np.matmul(matrix.T, waves[::2], out=framed[::2])
        if count % 2 == 0:
            rows[:, -size:] = 0
        odd = framed[1::2]
        odd += np.matmul(matrix.T, waves[1::2], out=self._scratch("power", odd.shape))


class _Frames:
    """The transform along time: traces (shots, receivers, nt) to spectra (parity, shots, receivers, rows, frames)."""

    def __init__(
        self,
        traces: tuple[int, int, int],
        windows: Windows,
        delays: Array | None,
        gains: Array | None,
        scratch: Scratch,
    ) -> None:
        self.traces, self.scratch = traces, scratch
        shots, receivers, nt = traces
        self.length = windows.sizes[-1]
        self.hop = self.length // 2
        self.frequencies = min(self.hop, math.ceil(windows.band * self.hop))
        self.lags = np.zeros(shots, int) if delays is None else np.rint(delays).astype(int)
        self.fractions = None if delays is None else delays - self.lags
        self.gains = None if gains is None else gains.astype(np.float32)[:, None, None]
        self.reach = int(np.abs(self.lags).max())
        self.lead = self.hop + int(windows.phases[-1] * self.hop) + self.reach
        self.count = -(-(self.lead + nt + self.reach) // self.length)
        self.spectra = scratch("spectra", (2, shots, receivers, 2 * self.frequencies, self.count))
        step = -(-shots // max(1, round(shots * receivers * nt / BATCH)))
        self.pieces = [slice(at, at + step) for at in range(0, shots, step)]
        self._only: Array | None = None

    def analyse(self, samples: Array, piece: slice) -> None:
        source = samples.reshape(self.traces)[piece]
        padded = self.scratch("power", (*source.shape[:2], self.count * self.length + self.hop))
        padded[..., : self.lead + self.reach] = 0
        padded[..., self.lead - self.reach + source.shape[-1] :] = 0
        padded[..., self._place(0)] = source
        for lag, shots in self._moved(piece):
            padded[shots] = 0
            padded[shots, :, self._place(lag)] = source[shots]
        if self.gains is not None:
            padded *= 1 / self.gains[piece]
        # Even and odd frames each tile the padded trace, so both are plain matrices over the same memory.
        shape, strides = (2, *source.shape[:2], self.length, self.count), padded.strides[:2]
        framed = _view(padded, shape, (4 * self.hop, *strides, 4, 4 * self.length))
        np.matmul(self._matrices(piece), framed, out=self.spectra[:, piece])

    def synthesize(self, out: Array, piece: slice) -> None:
        target = out.reshape(self.traces)[piece]
        both = self.scratch("power", (2, *target.shape[:2], self.count, self.length))
        np.matmul(self.spectra[:, piece].swapaxes(-1, -2), self._matrices(piece), out=both)
        even, odd = both.reshape(2, *target.shape[:2], -1)
        np.add(even[..., self._place(0)], odd[..., self._place(self.hop)], out=target)
        for lag, shots in self._moved(piece):
            target[shots] = even[shots, :, self._place(lag)] + odd[shots, :, self._place(lag + self.hop)]
        if self.gains is not None:
            target *= self.gains[piece]

    def _place(self, lag: int) -> slice:
        return slice(self.lead - lag, self.lead - lag + self.traces[-1])

    def _moved(self, piece: slice) -> list[tuple[int, Array]]:
        lags = self.lags[piece]
        return [(lag, np.flatnonzero(lags == lag)) for lag in set(lags.tolist()) - {0}] if self.reach else []

    def _matrices(self, piece: slice) -> Array:
        if self._only is not None:
            return self._only
        fractions = None if self.fractions is None else self.fractions[piece]
        by_column = self.count >= 16  # measured: the quicker order for BLAS, with this many frames
        matrices = time_matrices(self.length, self.frequencies, fractions, by_column, self.scratch)[:, None]
        if len(self.pieces) == 1:
            self._only = matrices
        return matrices


def _view(base: Array, shape: tuple[int, ...], strides: tuple[int, ...]) -> Array:
    return np.ndarray(shape, base.dtype, base, 0, strides)


def _window_means(values: Array, sizes: Sequence[int]) -> Array:
    """The tapered mean over each window of values (batch, *space), as (*windows, batch)."""
    for size in reversed(sizes):
        hop = size // 2
        taper = np.square(space_matrix(size)[0, ::2]) * 2
        halves = values.reshape(*values.shape[:-1], -1, hop)
        means = halves[..., :-1, :] @ taper[:hop] + halves[..., 1:, :] @ taper[hop:]
        values = means.transpose(-1, *range(means.ndim - 1))
    return np.ascontiguousarray(values)
