"""The continuous record behind a set of gathers, and the exact projection onto it.

Shots stay on the record's own sample grid throughout, so blending is addition and the projection is exact.
"""

from __future__ import annotations

import math

import numpy as np

from deblend.acquisition.shift import TAIL, delay
from deblend.acquisition.timeline import Timeline, add_windows, cut_windows
from deblend.arrays import Array, energy, fit_length
from deblend.separation.grid import Grid

EDGE = 32  # samples at either end of a gather where a shift between samples is not to be trusted


class Record:
    """The record (receivers, samples) of gathers (shots, receivers, nt), divided by `scale`.

    live:  (shots, receivers), false where a trace says nothing about the record.
    fired: (shots,), false where a shot put nothing into it.
    heard: (shots, nt) or None, false while the recorder was off.
    """

    def __init__(
        self, gathers: Array, timeline: Timeline, live: Array, fired: Array, heard: Array | None, scale: float
    ) -> None:
        self.timeline, self.fired, self.scale = timeline, fired, scale
        _, receivers, self.nt = gathers.shape
        shape = (receivers, int(timeline.starts.max()) + self.nt)
        on_grid = np.divide(gathers, scale, out=np.empty(gathers.shape, np.float32))
        on_grid[np.abs(on_grid) < 1e-15] = 0  # their squares would be denormal, which is slow
        if not timeline.on_grid:
            on_grid = delay(on_grid, timeline.fractions)

        inward = np.minimum(np.minimum(np.arange(self.nt), np.arange(self.nt)[::-1]) + 1, EDGE) / EDGE
        trust = (inward**4).astype(np.float32), np.ones(self.nt, np.float32)
        self.samples, cover = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
        shots = zip(on_grid, live, timeline.starts.tolist(), timeline.fractions.tolist(), strict=True)
        for traces, alive, start, fraction in shots:
            weight = alive[:, None] * trust[fraction == 0]
            self.samples[:, start : start + self.nt] += traces * weight
            cover[:, start : start + self.nt] += weight
        if heard is not None:
            deaf = add_windows(np.zeros(shape[1], bool), ~heard, timeline.starts)
            cover[:, deaf] = self.samples[:, deaf] = 0
        known = cover > 0
        np.divide(self.samples, cover, out=self.samples, where=known)
        self.disagreement = self._disagreement(on_grid, live)

        fold = add_windows(
            np.zeros(shape[1], np.float32), np.broadcast_to(fired[:, None], (len(fired), self.nt)), timeline.starts
        )
        self.share = (fold > 0) / np.maximum(fold, 1)
        self.known = None if live.all() and heard is None else known
        self.energy = max(energy(self.samples), 1e-30)

    def _disagreement(self, on_grid: Array, live: Array) -> float:
        """Where gathers overlap, the share of their energy that they do not have in common."""
        shared = (self.timeline.fold(self.nt) > 1).astype(np.float32)
        apart = together = 0.0
        for shot in range(0, len(live), max(1, len(live) // 32)):
            place = slice(self.timeline.starts[shot], self.timeline.starts[shot] + self.nt)
            own = on_grid[shot] * shared[place]
            error = (own - self.samples[:, place] * shared[place])[live[shot]]
            apart += float(np.vdot(error, error))
            together += float(np.vdot(own, own))
        return apart / together if together else 0.0

    def interference(self, estimate: Array, shots: slice) -> Array:
        """All in each shot's gather that is not its own estimate, back on the gather's own time axis."""
        tail = 0 if self.timeline.on_grid else TAIL
        others = cut_windows(self.samples, self.timeline.starts[shots] - tail, self.nt + 2 * tail)
        others -= fit_length(estimate, self.nt + 2 * tail, tail) if tail else estimate
        return delay(others, -self.timeline.fractions[shots])[..., tail : tail + self.nt] if tail else others


class Projection:
    """m + Γᴴ((record - Γm) / fold), for estimates that hold free traces too. Two buffers take turns as the result."""

    def __init__(self, record: Record, grid: Grid) -> None:
        self.record = record
        self._residual = np.empty_like(record.samples)
        by_receiver = self._residual.reshape(*grid.receivers, -1)
        starts = record.timeline.starts[record.fired].tolist()
        self._windows = [by_receiver[..., start : start + record.nt] for start in starts]
        self._turns = []
        for _ in range(2):
            estimate = np.zeros(grid.padded, np.float32)
            self._turns.append((estimate, grid.shots_of(estimate, record.fired)))

    def __call__(self, shaped: Array) -> tuple[Array, float]:
        self._turns.reverse()
        record, residual, (estimate, shots) = self.record, self._residual, self._turns[0]
        np.copyto(estimate, shaped)
        np.copyto(residual, record.samples)
        for window, shot in zip(self._windows, shots, strict=True):
            window -= shot
        if record.known is not None:
            residual *= record.known
        misfit = math.sqrt(float(np.vdot(residual, residual)) / record.energy)
        residual *= record.share
        for window, shot in zip(self._windows, shots, strict=True):
            shot += window
        return estimate, misfit
