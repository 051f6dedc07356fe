"""Traces that can be read, a few at a time, from a file or from memory."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from deblend.arrays import Array
from deblend.errors import require

CHUNK = 1 << 20  # samples at a time, where a whole file streams past


class Traces(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...

    def read(self, numbers: Array) -> Array:
        """These traces, counted from 0 in file order, as (*numbers.shape, nt); zeros for a negative number."""

    def identity(self) -> object:
        """Something that changes when the samples do."""


def chunks(traces: Traces) -> Iterator[Array]:
    """Every trace in order."""
    count, step = math.prod(traces.shape[:-1]), max(1, CHUNK // traces.shape[-1])
    for first in range(0, count, step):
        yield traces.read(np.arange(first, min(first + step, count)))


def runs(numbers: Array) -> Iterator[tuple[int, int, int]]:
    """(position, first number, count) for each run of consecutive, non-negative numbers."""
    breaks = np.flatnonzero((np.diff(numbers) != 1) | (numbers[:-1] < 0)) + 1
    edges = [0, *breaks.tolist(), len(numbers)]
    for start, stop in zip(edges, edges[1:], strict=False):
        if start < stop and numbers[start] >= 0:
            yield start, int(numbers[start]), stop - start


def file_identity(path: str) -> object:
    status = os.stat(path)
    return [status.st_size, status.st_mtime_ns]


@dataclass(frozen=True)
class ArrayTraces:
    samples: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return self.samples.shape

    def read(self, numbers: Array) -> Array:
        traces = self.samples.reshape(-1, self.shape[-1]).take(numbers, 0, mode="clip")
        traces[numbers < 0] = 0
        return traces

    def stretch(self, numbers: Array, first: int, last: int) -> Array:
        return self.samples.reshape(-1, self.shape[-1])[numbers, first:last]

    def identity(self) -> object:
        import hashlib

        return hashlib.sha256(np.ascontiguousarray(self.samples).data).hexdigest()


@dataclass(frozen=True)
class Difference:
    first: Traces
    second: Traces

    @property
    def shape(self) -> tuple[int, ...]:
        return self.second.shape

    def read(self, numbers: Array) -> Array:
        return np.nan_to_num(
            self.first.read(numbers).astype(np.float32) - self.second.read(numbers), posinf=0, neginf=0
        )

    def identity(self) -> object:
        return [self.first.identity(), self.second.identity()]


@dataclass(frozen=True)
class FileTraces:
    """Raw samples from a byte offset. Plain reads, not a memory map, so memory use stays as asked."""

    path: str
    offset: int
    dtype: np.dtype
    shape: tuple[int, ...]
    digest: str | None = None

    def read(self, numbers: Array) -> Array:
        traces = np.zeros((numbers.size, self.shape[-1]), self.dtype)
        self._fill([(traces[at : at + count], first * self.shape[-1]) for at, first, count in runs(numbers.ravel())])
        return traces.astype(self.dtype.newbyteorder("="), copy=False).reshape(*numbers.shape, -1)

    def stretch(self, numbers: Array, first: int, last: int) -> Array:
        """Samples first to last of a few very long traces."""
        traces = np.empty((len(numbers), last - first), self.dtype)
        self._fill([(trace, int(n) * self.shape[-1] + first) for trace, n in zip(traces, numbers, strict=True)])
        return traces.astype(self.dtype.newbyteorder("="), copy=False)

    def write(self, numbers: Array, traces: Array) -> None:
        """Returns once they are on disk."""
        traces = np.ascontiguousarray(traces, self.dtype).reshape(numbers.size, -1)
        with open(self.path, "r+b") as file:
            for at, first, count in runs(numbers.ravel()):
                file.seek(self.offset + first * traces[0].nbytes)
                file.write(traces[at : at + count].data)
            file.flush()
            os.fsync(file.fileno())

    def identity(self) -> object:
        return self.digest or file_identity(self.path)

    def _fill(self, parts: list[tuple[Array, int]]) -> None:
        with open(self.path, "rb") as file:
            for part, sample in parts:
                file.seek(self.offset + sample * self.dtype.itemsize)
                got = file.readinto(part.reshape(-1).view(np.uint8).data)
                require(got == part.nbytes, f"{self.path} ends early; was it changed during the run?")
