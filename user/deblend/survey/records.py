"""Blending and pseudodeblending a piece at a time, for records of any size."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from deblend.acquisition.blending import Blending, as_codes, require_on_record
from deblend.acquisition.shift import TAIL
from deblend.acquisition.timeline import Timeline, add_windows, cut_windows
from deblend.arrays import Array, as_samples
from deblend.io.traces import ArrayTraces, FileTraces, Traces
from deblend.survey.layout import Layout, trace_numbers

WORKING_COPIES = 12  # of a piece, while it is shifted and coded


def piece_size(memory: float) -> int:
    """Samples at a time."""
    return int(min(memory / 4 / WORKING_COPIES / 2, 1 << 22))


def _span(nt: int, codes: Array | None) -> int:
    return nt + (0 if codes is None else codes.shape[-1] - 1)


def record_length(layout: Layout, dt: float, codes: Array | None) -> int:
    return Blending(layout.times, dt, layout.shape[-1], codes=codes).data_shape[-1]


def blended(
    source: Traces, layout: Layout, dt: float, codes: Array | None, live: Array | None, memory: float
) -> Iterator[Array]:
    """The record in file order: several receivers at once where they fit, else stretches of one."""
    nt, size, length = layout.shape[-1], piece_size(memory), record_length(layout, dt, codes)
    times, origin, receivers = layout.times.ravel(), float(layout.times.min()), layout.receivers.ravel()
    codes = None if codes is None else as_codes(codes, layout.times.shape)
    starts, reach = Timeline.of(times, dt).starts, _span(nt, codes) + TAIL
    group = max(1, size // max(length, reach))
    for first in range(0, len(receivers), group):
        chosen = receivers[first : first + group]
        for start in range(0, length, size):
            record = np.zeros((len(chosen), min(size, length - start)), np.float32)
            heard = np.flatnonzero((starts > start - reach) & (starts < start + size + TAIL) & layout.fired.ravel())
            step = max(1, size // (reach * len(chosen)))
            for shots in (heard[at : at + step] for at in range(0, len(heard), step)):
                numbers = trace_numbers(layout.shots.ravel()[shots], chosen)
                if live is not None:
                    numbers = np.where(live[numbers], numbers, -1)
                part = Blending(
                    times[shots], dt, nt, (len(chosen),), codes=None if codes is None else codes[shots], origin=origin
                )
                add_windows(record, part.to_windows(as_samples(source.read(numbers))), part.windows[0] - start)
            yield record


@dataclass(frozen=True)
class CutTraces:
    """The gathers (*times.shape, *receivers, nt) of a record, cut from it as they are read."""

    record: ArrayTraces | FileTraces
    times: Array
    dt: float
    nt: int
    origin: float
    codes: Array | None = None
    live: Array | None = None

    def __post_init__(self) -> None:
        require_on_record(Timeline.of(self.times, self.dt, self.origin).starts, self.nt, self.record.shape[-1])

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.times.shape, *self.record.shape[:-1], self.nt)

    def read(self, numbers: Array) -> Array:
        flat = numbers.ravel()
        wanted = np.flatnonzero(flat >= 0 if self.live is None else (flat >= 0) & self.live[flat])
        shot_of, receiver_of = np.divmod(flat[wanted], math.prod(self.record.shape[:-1]))
        traces = np.zeros((flat.size, self.nt), np.float32)
        codes = None if self.codes is None else as_codes(self.codes, self.times.shape)
        order = np.argsort(shot_of, kind="stable")
        shots, firsts = np.unique(shot_of[order], return_index=True)
        for shot, rows in zip(shots, np.split(order, firsts[1:]), strict=False):
            one = slice(shot, shot + 1)
            code = None if codes is None else codes[one]
            part = Blending(self.times.ravel()[one], self.dt, self.nt, (len(rows),), codes=code, origin=self.origin)
            starts, n = part.windows
            first, last = max(int(starts[0]), 0), min(int(starts[0]) + n, self.record.shape[-1])
            stretch = as_samples(self.record.stretch(receiver_of[rows], first, last), "the record's samples")
            traces[wanted[rows]] = part.from_windows(cut_windows(stretch, starts - first, n))[0]
        return traces.reshape(*numbers.shape, self.nt)

    def identity(self) -> object:
        return [self.record.identity(), self.nt, self.origin]
