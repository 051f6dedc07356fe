"""Which trace of a file belongs to which shot and receiver."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from deblend.arrays import Array, sizes
from deblend.errors import DeblendError, require


class Layout(NamedTuple):
    """Shot s at receiver r is trace shots[s] + receivers[r] of gathers of this `shape`.

    `times`, `fired` and `shots` share one grid. A shot that has no gather, as another survey's, has shots[s] = -1.
    """

    shape: tuple[int, ...]
    shot_axes: range
    times: Array
    fired: Array
    shots: Array
    receivers: Array

    @classmethod
    def of(cls, shape: tuple[int, ...], times: Array, shotaxis: int | None = None) -> Layout:
        """For times whose axes are the data's last, or begin at RSF axis `shotaxis`. NaN marks a shot never fired."""
        shape = (1,) * (times.ndim + 1 - len(shape)) + shape if times.size == 1 else shape
        first = 0 if shotaxis is None else len(shape) - shotaxis - times.ndim + 1
        axes = range(first, first + times.ndim)
        if first < 0 or axes.stop >= len(shape) or shape[first : axes.stop] != times.shape:
            raise DeblendError(
                f"the firing times are {sizes(times.shape)} but the traces are {sizes(shape[:-1])}; give one time per "
                "shot, with the shots on the last axes or at shotaxis= (a continuous record needs nt=)"
            )
        strides = [math.prod(shape[axis + 1 : -1]) for axis in range(len(shape) - 1)]

        def offsets(chosen: list[int]) -> Array:
            return np.asarray(sum(np.ix_(*(np.arange(shape[axis]) * strides[axis] for axis in chosen)), np.int64(0)))

        others = [axis for axis in range(len(shape) - 1) if axis not in axes]
        fired = np.isfinite(times)
        return cls(shape, axes, with_placeholders(times), fired, offsets(list(axes)), offsets(others))

    @property
    def gathers(self) -> tuple[int, ...]:
        return (*self.times.shape, *self.receivers.shape, self.shape[-1])

    @property
    def data_shots(self) -> Array:
        """For each shot, its flat index along the data's shot axes, or -1."""
        return np.where(self.shots < 0, -1, self.shots // math.prod(self.shape[self.shot_axes.stop : -1]))

    def by_shot(self, values: Array, name: str) -> Array:
        """Values given along the data's shot axes, and perhaps one more, on the grid of the times."""
        shots = self.shape[self.shot_axes.start : self.shot_axes.stop]
        require(
            shots in (values.shape, values.shape[:-1]),
            f"{name} is {sizes(values.shape)} but the shots are {sizes(shots)}",
        )
        return values.reshape(-1, *values.shape[len(shots) :])[self.data_shots]


def trace_numbers(shots: Array, receivers: Array) -> Array:
    shots = shots.reshape(shots.shape + (1,) * receivers.ndim)
    return np.where(shots < 0, -1, shots + receivers)


def with_placeholders(times: Array) -> Array:
    """Shots that were never fired take a neighbour's time, so that they stay with it when work is cut up."""
    flat = times.ravel()
    known = np.flatnonzero(np.isfinite(flat))
    require(known.size, "no shot has a firing time")
    return flat[known[(np.searchsorted(known, np.arange(flat.size), "right") - 1).clip(0)]].reshape(times.shape)
