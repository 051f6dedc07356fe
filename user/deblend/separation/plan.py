"""The default method's settings, and the windows and thresholds that it chooses from the data."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deblend.arrays import Array
from deblend.errors import require, require_choice, require_within


class Effort(NamedTuple):
    """One long run fits the record's incoherent part too well, so more effort buys the mean of several runs."""

    niter: int
    runs: int
    last_level: float  # the last threshold, over the largest coefficient
    momentum: float  # less for a longer run, for the same reason


EFFORTS = {
    "quick": Effort(14, 1, 8e-4, 0.68),
    "normal": Effort(30, 1, 2.5e-4, 0.68),
    "high": Effort(42, 3, 2e-4, 0.65),
    "best": Effort(54, 9, 2e-4, 0.6),
}
CLOCK_MOMENTUM = 0.45  # for the long runs that repair clocks
OVERSHOOT = 0.6  # the next shrinkage starts beyond the projection, by this share of its step
AVERAGED = 0.15  # the share of the iterates, counted from the end, whose mean is a run's result
FIRST_LEVEL = 0.2
DESCENT = 0.9  # under 1, the threshold falls faster at first
SHORTEST_AXIS = 6  # shorter ones, such as a list of sources, are not filtered along

# Window shapes, taken in turn: traces along the shots, traces along the receivers, and time in base lengths.
LINE_WINDOWS = [(32, 0, 1.0), (16, 0, 1.0), (32, 0, 2.0), (32, 0, 0.5), (16, 0, 1.5)]
CUBE_WINDOWS = [(16, 4, 1.0), (16, 8, 1.0), (16, 4, 2.0)]
CODED_CUBE_WINDOWS = [(32, 32, 0.5), (32, 16, 1.0)]  # wide, since a band may have to be carried across many shots
PATCH_WINDOWS = [(16, 4, 1.0), (8, 4, 1.5)]
# Each run in turn stretches the windows: along the shots, and in time.
RUN_STRETCHES = [(1, 1.0), (1, 1.4), (1, 0.7), (2, 1.0), (1, 1.2), (1, 1.7), (1, 0.85), (1, 1.0), (1, 1.4)]
# Irrational steps, so that the grid never returns to a place; time first.
PHASE_STEPS = (0.7549, 0.5698, 0.3820, 0.2929, 0.6823, 0.4142, 0.1716, 0.8284, 0.2360)


@dataclass(frozen=True)
class Settings:
    """Everything is optional.

    effort:    quick, normal, high or best.
    niter:     iterations per run, in place of the effort's.
    window:    one window's size on each axis, in the data's order; 0 chooses it, and 1 leaves the axis unfiltered.
    noise:     keep the incoherent background in the result, or remove it to the residual.
    fill:      interpolate dead traces instead of leaving them zero.
    timeerror: the largest error of the firing times, in seconds; shots come out at their estimated true times.
    balance:   divide each shot by its estimated strength.
    threads:   cores to use; all by default. The result does not depend on it.
    """

    effort: str = "normal"
    niter: int | None = None
    window: tuple[int, ...] | None = None
    noise: str = "keep"
    fill: bool = False
    timeerror: float = 0.0
    balance: bool = False
    threads: int | None = None

    def __post_init__(self) -> None:
        require_choice("effort", self.effort, EFFORTS)
        require_choice("noise", self.noise, ("keep", "remove"))
        require_within(0, 0.1, timeerror=self.timeerror)
        require(self.niter is None or self.niter > 0, f"niter={self.niter} must be at least 1")
        require(self.threads is None or self.threads > 0, f"threads={self.threads} must be at least 1")
        if self.window is not None:
            whole = np.ndim(self.window) == 1 and all(size == int(size) for size in self.window)
            require(whole, "window takes a whole number for each axis of the data")
            object.__setattr__(self, "window", tuple(map(int, self.window)))
        for size in self.window or ():
            require(
                0 <= size <= 1024 and (size < 2 or size % 2 == 0),
                f"window size {size} must be 0, 1, or even up to 1024",
            )

    @property
    def iterations(self) -> int:
        # Clocks are found while the threshold is still high, which takes a slower descent.
        return self.niter or EFFORTS[self.effort].niter * (3 if self.timeerror else 1)

    @property
    def momentum(self) -> float:
        return CLOCK_MOMENTUM if self.timeerror else EFFORTS[self.effort].momentum

    @property
    def steps(self) -> int:
        """Iterations in all runs together."""
        return self.iterations * EFFORTS[self.effort].runs


def level(index: int, settings: Settings) -> float:
    """The threshold at an iteration, over the largest coefficient."""
    progress = (index / max(settings.iterations - 1, 1)) ** DESCENT
    return FIRST_LEVEL * (EFFORTS[settings.effort].last_level / FIRST_LEVEL) ** progress


def phases(index: int, axes: int) -> tuple[float, ...]:
    return tuple(index * step % 1 for step in PHASE_STEPS[:axes])[::-1]


def filtered_axes(shape: tuple[int, ...], window: tuple[int, ...] | None) -> list[bool]:
    """For each spatial axis, whether the filter runs along it."""
    window = window or (0,) * len(shape)
    require(len(window) == len(shape), f"window has {len(window)} sizes but the data has {len(shape)} axes")
    require(window[-1] != 1, "the time axis cannot have a window of 1; give an even size, or 0 to have it chosen")
    return [size > 1 or (size == 0 and n >= SHORTEST_AXIS) for n, size in zip(shape[:-1], window, strict=False)]


def window_sizes(
    shape: tuple[int, ...], shot_axes: int, base_length: int, window: tuple[int, ...] | None, run: int, coded: bool
) -> list[tuple[int, ...]]:
    """The window shapes that a run cycles through."""
    widening, stretch = RUN_STRETCHES[run]
    filtered = filtered_axes(shape, window)
    family = (
        PATCH_WINDOWS if sum(filtered[:shot_axes]) > 1 else CUBE_WINDOWS if any(filtered[shot_axes:]) else LINE_WINDOWS
    )
    if coded and family is CUBE_WINDOWS and any(filtered[:shot_axes]):
        family = CODED_CUBE_WINDOWS
    cycle = []
    for along_shots, along_receivers, lengths in family:
        chosen = [
            min(along_shots * widening if axis < shot_axes else along_receivers, 1 << (n - 1).bit_length())
            if filtered[axis]
            else 1
            for axis, n in enumerate(shape[:-1])
        ]
        chosen.append(min(round(base_length * lengths * stretch / 4), -(-shape[-1] // 4)) * 4)
        cycle.append(tuple(given or own for given, own in zip(window or [0] * len(shape), chosen, strict=True)))
    return cycle


def base_length(traces: Array, dt: float) -> int:
    """Samples in a window: four to eight periods of the data's mean frequency, and 128 ms where that allows."""
    spread = traces - traces.mean(-1, keepdims=True)
    power, lagged = np.einsum("ij,ij->i", spread, spread), np.einsum("ij,ij->i", spread[:, 1:], spread[:, :-1])
    if not power.any():
        return 32
    # A sinusoid's correlation at a lag of one sample is the cosine of its frequency.
    correlation = float(np.mean(lagged[power > 0] / power[power > 0]))
    period = 2 * math.pi / max(math.acos(min(correlation, 1)), 1e-3)
    return int(np.clip(round(np.clip(0.128 / dt, 4 * period, 8 * period) / 8) * 8, 16, 128))
