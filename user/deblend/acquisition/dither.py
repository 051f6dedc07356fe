"""The dithering operator."""

from __future__ import annotations

from typing import Any

from deblend.acquisition.blending import receivers_of
from deblend.acquisition.operator import Operator
from deblend.acquisition.shift import delay
from deblend.acquisition.timeline import as_times
from deblend.arrays import Array
from deblend.errors import require_positive


class Dither(Operator):
    """T of d = d1 + T d2: (T d)_k(t) = d_k(t - delays_k), on gathers of shape (*delays.shape, *receivers, nt).

    The adjoint shifts back, and is the inverse for all that stayed inside the trace.
    """

    def __init__(self, delays: Any, dt: float, shape: tuple[int, ...]) -> None:
        require_positive(dt=dt)
        self._samples = as_times(delays, dt) / dt
        receivers_of(shape, self._samples.shape)
        self.model_shape = self.data_shape = shape

    def _forward(self, model: Array) -> Array:
        return delay(model, self._samples)

    def _adjoint(self, data: Array) -> Array:
        return delay(data, -self._samples)
