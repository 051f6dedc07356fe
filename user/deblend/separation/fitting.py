"""How the default method meets the record: exactly for impulsive sources, by descent for coded ones."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from deblend.acquisition.blending import Blending, as_mask
from deblend.acquisition.shift import TAIL, delay
from deblend.acquisition.timeline import Timeline
from deblend.arrays import Array
from deblend.errors import require
from deblend.separation.coded import Descent, whitener
from deblend.separation.grid import Grid
from deblend.separation.loop import Corrector
from deblend.separation.record import Projection, Record
from deblend.threads import Mapper

DESCENT_STEPS = 3


@dataclass(frozen=True)
class Shots:
    """Gathers (*times.shape, *receivers, nt), zero wherever they are not to be believed, and what is known of them."""

    gathers: Array
    times: Array
    dt: float
    live: Array
    fired: Array
    heard: Array | None
    codes: Any
    scale: float

    @classmethod
    def of(cls, gathers: Array, times: Array, dt: float, live: Array, fired: Any, gaps: Any, codes: Any) -> Shots:
        fired = np.ones(times.shape, bool) if fired is None else as_mask(fired, times.shape)
        require(fired.any(), "every shot is marked as a misfire; mark those that fired with 1")
        if not live.all():
            gathers = gathers * live[..., None]
        heard = _heard(times, dt, gathers.shape[-1], gaps)
        if heard is not None:
            require(codes is None, "gaps cannot be used with source codes; mask the shots that they touch")
            gathers = gathers * heard.reshape(*times.shape, *[1] * (gathers.ndim - times.ndim - 1), -1)
        return cls(gathers, times, dt, live, fired, heard, codes, float(max(gathers.max(), -gathers.min())))

    def sample_of_traces(self) -> Array:
        """A few live traces from all over, scaled."""
        numbers = np.flatnonzero(self.live)
        chosen = numbers[np.linspace(0, len(numbers) - 1, min(len(numbers), 48)).astype(int)]
        return self.gathers[np.unravel_index(chosen, self.live.shape)].astype(np.float64) / self.scale


def _heard(times: Array, dt: float, nt: int, gaps: Any) -> Array | None:
    edges = np.asarray(gaps, float).ravel()
    if not edges.size:
        return None
    require(edges.size % 2 == 0 and (edges[::2] < edges[1::2]).all(), "gaps must be pairs of a start and a later end")
    heard = np.ones((times.size, nt), bool)
    for start, end in edges.reshape(-1, 2):
        first, last = ((edge - times.reshape(-1, 1)) / dt for edge in (start, end))
        heard &= (np.arange(nt) < first - 0.5) | (np.arange(nt) > last - 0.5)
    return heard


class Fit(Protocol):
    shots: Shots
    disagreement: float
    fractions: Array
    """How far each shot's samples lie from its own time axis."""

    @property
    def correct(self) -> Corrector:
        """Works on the padded grid, in units of the data's scale."""

    def gathers(self, estimate: Array, exact: bool) -> Array:
        """An estimate in the data's units and on each shot's time axis; if exact, with all recorded energy."""


class RecordFit:
    def __init__(self, shots: Shots, grid: Grid, run: Mapper) -> None:
        self.shots = shots
        count, nt = shots.times.size, shots.gathers.shape[-1]
        timeline = Timeline.compact(shots.times, shots.dt, nt + TAIL)
        self.fractions = timeline.fractions
        self._traces, self._live = shots.gathers.reshape(count, -1, nt), shots.live.reshape(count, -1)
        self._record = Record(self._traces, timeline, self._live, shots.fired.ravel(), shots.heard, shots.scale)
        self.disagreement = self._record.disagreement
        self.correct = Projection(self._record, grid, run)

    def gathers(self, estimate: Array, exact: bool) -> Array:
        del self.correct
        traces, scale = self._traces, self.shots.scale
        estimate = estimate.reshape(traces.shape)
        gathers = np.empty_like(traces)
        unmeasured = ~(self._live & self.shots.fired.reshape(-1, 1) & exact)
        step = max(1, (1 << 18) // traces[0].size)
        for piece in (slice(at, at + step) for at in range(0, len(traces), step)):
            # Subtracting the interference, instead of shifting the estimate, leaves a lone shot untouched.
            others = self._record.interference(estimate[piece], piece).astype(traces.dtype, copy=False)
            gathers[piece] = traces[piece] - others * scale
            if unmeasured[piece].any():
                own = delay(estimate[piece], -self.fractions[piece]).astype(traces.dtype) * scale
                np.copyto(gathers[piece], own, where=unmeasured[piece, :, None])
        return gathers.reshape(self.shots.gathers.shape)


class CodedFit:
    """Here a dead trace is one that the record lacks: a missing source or a missing receiver."""

    def __init__(self, shots: Shots, grid: Grid) -> None:
        self.shots, self._grid = shots, grid
        self.fractions, self.disagreement = np.zeros(shots.times.size), 0.0
        present = shots.live & shots.fired.reshape(shots.times.shape + (1,) * len(grid.receivers))
        blending = Blending(
            shots.times, shots.dt, grid.shape[-1], grid.receivers, codes=shots.codes, mask=present, compact=True
        )
        assert blending.codes is not None
        self._strength = math.sqrt(np.square(blending.codes).sum(-1).max())
        require(self._strength > 0, "the source codes are all zero; give the signatures that were fired")
        blending.codes = blending.codes / self._strength
        pseudo = (shots.gathers / shots.scale * present[..., None]).astype(np.float32)
        self._descent = Descent(blending, pseudo, whitener(blending), DESCENT_STEPS)

    def correct(self, shaped: Array) -> tuple[Array, float]:
        estimate = shaped.copy()
        estimate[self._grid.inside], misfit = self._descent(shaped[self._grid.inside])
        return estimate, misfit

    def gathers(self, estimate: Array, exact: bool) -> Array:
        return estimate.astype(self.shots.gathers.dtype) * (self.shots.scale / self._strength**2)
