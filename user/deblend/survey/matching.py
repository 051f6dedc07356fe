"""Matching a shot log's rows to the shots of the data."""

from __future__ import annotations

import math

import numpy as np

from deblend.arrays import Array, sizes
from deblend.errors import DeblendError, require
from deblend.io.shot_log import ShotLog
from deblend.survey.layout import Layout, with_placeholders


def times_alone(log: ShotLog) -> Array:
    """(shot,) or (source, shot), in the order of the shot numbers. NaN pads a source that has fewer."""
    rows = _rows_by_source(log)
    return np.where(rows < 0, np.nan, log.times[rows])[0 if len(rows) == 1 else slice(None)]


def match(
    log: ShotLog, shape: tuple[int, ...], shotaxis: int | None, numbers: Array | None, present: Array | None
) -> Layout:
    """`numbers` are those of the data's shots, if it knows them; `present` is false for one without any trace."""
    rows = _rows_by_source(log)
    spatial = shape[:-1] if shotaxis is None else shape[: len(shape) - shotaxis + 1]
    if numbers is not None and log.shots is not None:
        return _by_number(log, rows, Layout.of(shape, np.zeros(len(numbers)), shotaxis), numbers, present)
    if len(rows) > 1 and rows.shape == (spatial[:2] if shotaxis is None else spatial[-2:]):
        return Layout.of(shape, times_alone(log), shotaxis)
    for count in range(1, len(spatial) + 1):
        shots = spatial[:count] if shotaxis is None else spatial[-count:]
        listed = np.ones(math.prod(shots), bool) if present is None or count > 1 else present
        if len(log.times) in (math.prod(shots), np.count_nonzero(listed)):
            break
    else:
        if len(rows) > 1 and spatial and shotaxis is None and np.count_nonzero(rows[0] >= 0) == spatial[0]:
            layout = Layout.of(shape, np.zeros(spatial[0]))
            own = np.full(len(log.times), -1)
            own[rows[0, : spatial[0]]] = np.arange(spatial[0])
            return _regrouped(log, rows, layout, own)
        raise DeblendError(
            f"{log.name} lists {len(log.times)} shots but the traces are {sizes(shape[:-1])}; "
            "give one row per shot (a continuous record needs nt=)"
        )
    order = np.arange(len(log.times))
    if log.shots is not None:
        unique = len(np.unique(log.shots)) == len(log.shots)
        order = np.argsort(log.shots) if unique else rows[rows >= 0]
    times = np.full(math.prod(shots), np.nan)
    places = np.arange(times.size) if len(order) == times.size else np.flatnonzero(listed)
    times[places] = log.times[order]
    layout = Layout.of(shape, times.reshape(shots), shotaxis)
    return layout if len(rows) == 1 or count > 1 else _regrouped(log, rows, layout, places[np.argsort(order)])


def _by_number(log: ShotLog, rows: Array, layout: Layout, numbers: Array, present: Array | None) -> Layout:
    assert log.shots is not None
    own = np.searchsorted(numbers, log.shots).clip(max=len(numbers) - 1)
    own[numbers[own] != log.shots] = -1
    if len(np.unique(own[own >= 0])) < np.count_nonzero(own >= 0):
        # Sources that share shot numbers: the gathers are the first one's, and the others only interfere.
        own[log.sources > 0] = -1
    unlisted = np.ones(len(numbers), bool) if present is None else present.copy()
    unlisted[own[own >= 0]] = False
    require(
        not unlisted.any(),
        f"{log.name} has no row for shot {numbers[unlisted.argmax()]:.15g} ({np.count_nonzero(unlisted)} such shots); "
        "add them, or name the header word that holds the log's numbers with shotkey=",
    )
    if len(rows) == 1 and not _overlaps(log, own):
        times = np.full(len(numbers), np.nan)
        times[own[own >= 0]] = log.times[own >= 0]
        return layout._replace(times=with_placeholders(times), fired=np.isfinite(times))
    return _regrouped(log, rows, layout, own)


def _overlaps(log: ShotLog, own: Array) -> bool:
    """Whether the log has shots without gathers in among those with, which then still interfere."""
    times = log.times[own >= 0]
    return bool(((own < 0) & (log.times > times.min()) & (log.times < times.max())).any())


def _regrouped(log: ShotLog, rows: Array, layout: Layout, own: Array) -> Layout:
    """A row of shots for each source. own[row] is the data's shot for that row of the log, or -1."""
    rows = rows[0] if len(rows) == 1 else rows
    times = np.where(rows < 0, np.nan, log.times[rows])
    shots = np.where((rows < 0) | (own[rows] < 0), -1, layout.shots[own[rows]])
    return layout._replace(times=with_placeholders(times), fired=rows >= 0, shots=shots)


def _rows_by_source(log: ShotLog) -> Array:
    """(source, shot) rows of the log, padded with -1."""
    order = np.argsort(log.shots, kind="stable") if log.shots is not None else np.arange(len(log.times))
    counts = np.bincount(log.sources)
    require(
        len(counts) * counts.max() <= 20 * len(order), f"the sources of {log.name} are too uneven; check sourcecol="
    )
    rows = np.full((len(counts), counts.max()), -1)
    for source, count in enumerate(counts):
        rows[source, :count] = order[log.sources[order] == source]
    return rows
