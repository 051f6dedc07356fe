"""The continuous record behind a set of gathers, and the exact projection onto it.

Shots stay on the record's own sample grid throughout, so blending is addition and the projection is exact.
"""

from __future__ import annotations

import math

import numpy as np

from deblend.acquisition.shift import TAIL, delay
from deblend.acquisition.timeline import Timeline, add_windows, cut_windows
from deblend.arrays import Array, energy, fit_length
from deblend.kernels.machine import compiled, lanes
from deblend.separation.grid import Grid
from deblend.shaping.scratch import Scratch
from deblend.threads import Mapper, pieces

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
        self.share = (fold > 0) / np.maximum(fold, np.float32(1))
        self.known = (known[:1] if live.all() else known).astype(np.float32)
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

    def __init__(self, record: Record, grid: Grid, run: Mapper) -> None:
        self.record, self._run, self._scratch = record, run, Scratch()
        self._turns = [np.zeros(grid.padded, np.float32) for _ in range(2)]
        rows = grid.rows()[record.fired]
        free = np.ones(math.prod(grid.padded[:-1]), bool)
        free[rows] = False
        self._free = np.flatnonzero(free)
        self._places = record.timeline.starts[record.fired], rows[:, 0] * record.nt, (rows[0] - rows[0, 0]) * record.nt

    def __call__(self, shaped: Array) -> tuple[Array, float]:
        self._turns.reverse()
        record, estimate, kernel = self.record, self._turns[0], compiled("project")
        assert shaped.shape == estimate.shape and shaped.dtype == np.float32
        receivers, length = record.samples.shape
        energies = np.empty((receivers, lanes()), np.float32)
        arrays = shaped, estimate, record.samples, record.known, record.share
        sizes = len(self._places[0]), record.nt, length, length * (len(record.known) > 1)
        self._run(
            lambda part: kernel(
                *arrays, self._scratch("residual", (length + lanes(),)), *self._places, energies, *part, *sizes
            ),
            pieces(self._run, receivers, estimate.size),
        )
        estimate.reshape(-1, record.nt)[self._free] = shaped.reshape(-1, record.nt)[self._free]
        return estimate, math.sqrt(float(energies.sum(dtype=float)) / record.energy)
