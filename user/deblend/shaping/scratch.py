"""Memory that a loop uses again and again."""

from __future__ import annotations

import math
import threading

import numpy as np

from deblend.arrays import Array

ALIGNMENT = 16  # floats in a cache line


class Scratch(threading.local):
    """Named float32 buffers, a set per thread. Fresh pages would cost as much as the work done on them."""

    def __init__(self) -> None:
        self._buffers: dict[object, Array] = {}

    def __call__(self, name: object, shape: tuple[int, ...]) -> Array:
        size = math.prod(shape)
        if name not in self._buffers or self._buffers[name].size < size:
            self._buffers.pop(name, None)
            # Room to grow is free until it is touched.
            memory = np.empty(max(size + size // 2, 1 << 19) + ALIGNMENT, np.float32)
            self._buffers[name] = memory[-(memory.ctypes.data // 4) % ALIGNMENT :]
        return self._buffers[name][:size].reshape(shape)
