"""The one loop behind every method: shape the estimate, compare it with the record, step."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from deblend.arrays import Array
from deblend.errors import require_positive

Shaper = Callable[[Array, int], Array]
"""The coherent part of an estimate at an iteration, counted from 0."""

Corrector = Callable[[Array], tuple[Array, float]]
"""From a shaped estimate, one that fits the record better, and the shaped one's misfit (1 for all zeros)."""

Advance = Callable[[Array, Array, Array, Array], None]
"""Writes into its first argument what to shape next, from the estimate, the previous one and the shaped one."""


@dataclass(frozen=True)
class Iterate:
    """Iteration `number`, from 1. The arrays may be overwritten by the next one; copy what you keep."""

    number: int
    shaped: Array
    estimate: Array
    misfit: float


Watcher = Callable[[Iterate], None]


def iterate(
    start: Array, shape: Shaper, correct: Corrector, niter: int, advance: Advance | None = None
) -> Iterator[Iterate]:
    """The shaper is free to work in place; the corrector must leave its previous estimate alone."""
    require_positive(niter=niter)
    previous, probe = start, start.copy()
    for index in range(niter):
        shaped = shape(probe, index)
        estimate, misfit = correct(shaped)
        yield Iterate(index + 1, shaped, estimate, misfit)
        if index + 1 == niter:
            return
        if advance:
            advance(probe, estimate, previous, shaped)
        else:
            np.copyto(probe, estimate)
        previous = estimate


def finish(iterates: Iterator[Iterate], watch: Watcher | None) -> Iterate:
    """Run to the end, showing each iterate to the watcher, and return the last."""
    for last in iterates:
        if watch:
            watch(last)
    return last
