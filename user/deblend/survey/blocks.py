"""Cutting a job into blocks that fit in memory. The cut depends on the job and on memsize, never on the machine."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from deblend.arrays import Array
from deblend.errors import DeblendError

INTERPRETER = 60e6  # bytes that Python, NumPy and the small buffers take
LANE = 500e6  # memsize buys one more block at a time for each of these, from two up
RECEIVER_MARGIN = 4
SHOT_MARGIN = 32


class Block(NamedTuple):
    """Shots as flat indices into the grid of times, and receivers as slices; of each, the core is what is kept."""

    shots: Array
    core_shots: Array
    receivers: tuple[slice, ...]
    core_receivers: tuple[slice, ...]


class Plan(NamedTuple):
    """`lanes` blocks fit in memory together."""

    shot_parts: list[tuple[Array, Array]]
    receiver_parts: list[tuple[tuple[slice, ...], tuple[slice, ...]]]
    lanes: int

    @property
    def size(self) -> int:
        return len(self.shot_parts) * len(self.receiver_parts)

    def block(self, number: int) -> Block:
        shots, receivers = divmod(number, len(self.receiver_parts))
        return Block(*self.shot_parts[shots], *self.receiver_parts[receivers])


def bytes_needed(shots: tuple[int, ...], receivers: tuple[int, ...], nt: int, filtered: list[bool], span: int) -> float:
    """Measured: five float32 arrays of the padded size, spectra included, and four of the gathers' own."""
    pads = [24] * len(shots) + [24 if span > nt else 10] * len(receivers)
    padded = math.prod(n + pad * on for n, pad, on in zip(shots + receivers, pads, filtered, strict=True))
    coding = 40 * span if span > nt else 0
    return 22 * padded * (nt + 64) + math.prod(shots + receivers) * (17 * nt + coding)


def plan_blocks(
    times: Array, receivers: tuple[int, ...], nt: int, span: int, dt: float, filtered: list[bool], memory: float
) -> Plan:
    """`span` is the samples that a shot occupies in the record; `filtered` covers shot axes, then receiver axes."""

    def needed(shots: tuple[int, ...], widths: tuple[int, ...]) -> float:
        return bytes_needed(shots, widths, nt, filtered, span)

    everything = np.arange(times.size).reshape(times.shape)
    whole = [(everything, np.ones(times.shape, bool))]
    if needed(times.shape, receivers) <= memory - INTERPRETER:
        return Plan(whole, _receiver_parts(receivers, receivers, [0] * len(receivers)), 1)
    margins = [RECEIVER_MARGIN * on for on in filtered[times.ndim :]]
    for lanes in (max(2, int(memory // LANE)), 1):
        budget = max(memory - INTERPRETER, memory / 2) / lanes
        best: tuple[float, Plan] | None = None
        for pieces in (1 << power for power in range(times.size.bit_length())):
            shot_parts = whole if pieces == 1 else _shot_parts(times, pieces, span * dt, filtered)
            largest = max((shots.shape for shots, _ in shot_parts), key=math.prod)
            cores = _widest(
                receivers, margins, lambda widths, shots=largest, budget=budget: needed(shots, widths) <= budget
            )
            if cores is not None:
                parts = _receiver_parts(receivers, cores, margins)
                work = sum(needed(largest, tuple(s.stop - s.start for s in outer)) for outer, _ in parts) * len(
                    shot_parts
                )
                if best and work > 0.9 * best[0]:
                    break
                best = work, Plan(shot_parts, parts, lanes)
        if best:
            return best[1]
    raise DeblendError(f"memsize={memory / 1e6:g} is too small for even one block of this job; raise it")


def _widest(receivers: tuple[int, ...], margins: list[int], fits: Callable[..., bool]) -> tuple[int, ...] | None:
    """The largest core that fits with its margins: unfiltered axes give way first, then the longest."""
    cores = list(receivers)
    while not fits(tuple(min(n, core + 2 * margin) for n, core, margin in zip(receivers, cores, margins, strict=True))):
        if max(cores, default=1) == 1:
            return None
        axis = max(range(len(cores)), key=lambda axis: (cores[axis] > 1 and not margins[axis], cores[axis]))
        cores[axis] -= max(1, cores[axis] // 32)
    return tuple(cores)


def _receiver_parts(
    receivers: tuple[int, ...], cores: tuple[int, ...], margins: list[int]
) -> list[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    per_axis = []
    for n, core, margin in zip(receivers, cores, margins, strict=True):
        edges = np.linspace(0, n, -(-n // core) + 1).round().astype(int).tolist()
        outer = [slice(max(a - margin, 0), min(b + margin, n)) for a, b in itertools.pairwise(edges)]
        inner = [slice(a - s.start, b - s.start) for (a, b), s in zip(itertools.pairwise(edges), outer, strict=True)]
        per_axis.append(list(zip(outer, inner, strict=True)))
    return [(tuple(s for s, _ in part), tuple(s for _, s in part)) for part in itertools.product(*per_axis)]


def _shot_parts(times: Array, pieces: int, duration: float, filtered: list[bool]) -> list[tuple[Array, Array]]:
    """Stretches of the survey in time. Each source gives the run of its shots that fired then, and a margin."""
    along = [axis for axis in range(times.ndim) if filtered[axis]] or [times.ndim - 1]
    cut = max(
        along, key=lambda axis: float(np.median(np.abs(np.diff(times, axis=axis)))) if times.shape[axis] > 1 else 0
    )
    across = tuple(axis for axis in along if axis != cut)
    n, margin = times.shape[cut], SHOT_MARGIN // (4 if across else 1)
    index = np.arange(n).reshape([-1 if axis == cut else 1 for axis in range(times.ndim)])
    numbers = np.arange(times.size).reshape(times.shape)
    edges = np.unique(np.sort(times, axis=None)[np.arange(pieces) * times.size // pieces])
    parts = []
    for start, end in itertools.pairwise([*edges, np.inf]):
        core = (times >= start) & (times < end)
        near = (times > start - 2 * duration) & (times < times[core].max() + 2 * duration)
        first = np.where(near, index, n).min((cut, *across), keepdims=True) - margin
        last = np.where(near, index, -1).max((cut, *across), keepdims=True) + margin
        length = int(min(n, (last - first).max() + 1))
        run = first.clip(0, n - length) + index.take(np.arange(length), cut)
        shots = np.take_along_axis(numbers, run, cut)
        parts.append((shots, core.ravel()[shots]))
    return parts
