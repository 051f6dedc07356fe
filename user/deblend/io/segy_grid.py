"""Putting a SEG-Y file's traces, in whatever order they come, on a grid of shots and receivers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from deblend.arrays import Array
from deblend.errors import DeblendError, require
from deblend.io.dataset import Dataset
from deblend.io.header import Axis, Header, axis_keys, block
from deblend.io.segy import SegyFile, SegyTraces
from deblend.io.shot_numbers import spell_numbers
from deblend.io.traces import Traces

SHOT_KEYS = ("fldr", "ep", "sx", "sy", "iline")
RECEIVER_KEYS = ("tracf", "gx", "gy", "offset", "xline")
ORDER = "order"  # not a header word: a trace's place in its shot, or as a shot key in the file
NOT_SEISMIC = range(2, 11)  # trace identification codes: dead, dummy, and the auxiliary kinds
SPARSEST = 50  # cells per trace


class _Index(NamedTuple):
    """An axis of the grid: each trace's cell on it, and each cell's key value."""

    key: str
    cells: Array
    values: Array


@dataclass(frozen=True)
class SegyGrid:
    """`cells` is each trace's place in the flattened grid (*shot axes, *receiver axes)."""

    file: SegyFile
    shots: list[_Index]
    receivers: list[_Index]
    cells: Array
    dead: Array
    delays: Array
    axes: list[Axis]

    @classmethod
    def of(cls, path: str, shotkey: str | None, receiverkey: str | None) -> SegyGrid:
        """Keys are comma lists, fastest axis first; where none is given, the first that tells the traces apart."""
        file = SegyFile.open(path)
        named = [key for keys in (shotkey, receiverkey) if keys for key in keys.split(",") if key != ORDER]
        keys = [*SHOT_KEYS, *RECEIVER_KEYS, "trid", "delrt", *named]
        words = dict(zip(keys, file.words(*keys), strict=True))
        require(all(np.isfinite(words[key]).all() for key in named), f"{path} has NaN in a header word; check its type")
        shotkey = shotkey or next((key for key in SHOT_KEYS if np.ptp(words[key])), "fldr")
        shots = [_index(key, words.get(key, np.arange(file.count))) for key in shotkey.split(",")[::-1]]
        shot_of = _flattened(shots, file)
        seismic = ~np.isin(words["trid"], NOT_SEISMIC)

        order = np.argsort(shot_of, kind="stable")
        words[ORDER] = np.empty(file.count)
        words[ORDER][order] = 1 + np.arange(file.count) - np.searchsorted(shot_of[order], shot_of[order])
        numbered = [key for key in RECEIVER_KEYS if np.ptp(words[key]) and words[ORDER].max() > 1]
        for choice in [receiverkey] if receiverkey else numbered + [ORDER] * ("tracf" not in numbered):
            receivers = [_index(key, words[key]) for key in choice.split(",")[::-1]]
            size = math.prod(len(index.values) for index in shots + receivers)
            if size > (SPARSEST if receiverkey else 4) * file.count:
                continue
            cells = _flattened(shots + receivers, file)
            if len(np.unique(cells[seismic])) == np.count_nonzero(seismic):
                break
        else:
            raise DeblendError(
                f"shotkey={shotkey} and receiverkey={receiverkey or 'tracf'} do not give each trace of {path} its own "
                "place on a grid; name the words that do, or use receiverkey=order"
            )
        axes = [_axis(index, "Receiver", words, ("gx", "offset", "gy")) for index in receivers[::-1]]
        axes += [_axis(index, "Shot", words, ("sx", "sy")) for index in shots[::-1]]
        return cls(file, shots, receivers, cells, ~seismic, words["delrt"] / 1e3, axes)

    @property
    def shape(self) -> tuple[int, ...]:
        return (*(len(index.values) for index in self.shots + self.receivers), self.file.nt)

    @property
    def shot_of(self) -> Array:
        return _flattened(self.shots, self.file)

    @property
    def present(self) -> Array:
        """For each shot, whether it has any live trace."""
        return np.isfinite(self.per_shot(np.zeros(self.file.count), ""))

    def per_shot(self, values: Array, what: str) -> Array:
        """A value that each shot's live traces share; NaN for a shot that has none."""
        shared = np.full(math.prod(self.shape[: len(self.shots)]), np.nan)
        shots, values = self.shot_of[~self.dead], values[~self.dead]
        shared[shots] = values
        require((shared[shots] == values).all(), f"{what} differs among the traces of one shot in {self.file.path}")
        return shared.reshape(self.shape[: len(self.shots)])

    def dataset(self, dt: float | None) -> Dataset:
        """The header names this file and its keys, so that `write` can be repeated from it."""
        dt = dt or self.file.interval
        time = Axis(self.file.nt, float(self.delays[0]), dt or 1.0, "Time", "s")
        keys = axis_keys([time, *self.axes]) | {
            "segy": self.file.path,
            "shotkey": ",".join(index.key for index in self.shots[::-1]),
            "receiverkey": ",".join(index.key for index in self.receivers[::-1]),
        }
        if len(self.shots) == 1 and self.shots[0].key != ORDER:
            keys["shots"] = spell_numbers(self.shots[0].values)
            keys["absent"] = spell_numbers(self.shots[0].values[~self.present])
        if not dt:
            del keys["d1"]
        return Dataset(self, [time, *self.axes], Header(block(keys), self.file.path))

    def traces(self, memory: float = 0) -> SegyTraces:
        places = np.full(math.prod(self.shape[:-1]), -1)
        places[self.cells[~self.dead]] = np.flatnonzero(~self.dead)
        return SegyTraces(self.file, places.reshape(self.shape[:-1]))

    def load(self) -> Array:
        return self.traces().read(np.arange(math.prod(self.shape[:-1])))

    def write(self, path: str, result: Traces) -> None:
        """A copy of the file, headers and order untouched, that holds `result`."""
        shared = self.dead & (self.traces().places.ravel()[self.cells] >= 0)
        self.file.write_copy(path, result, np.where(shared, -1, self.cells), self.dead)


def _index(key: str, values: Array) -> _Index:
    """Numbers that go up in equal steps keep a cell for each one missing, so that the rest stay evenly spaced."""
    distinct, cells = np.unique(values, return_inverse=True)
    steps = np.diff(distinct)
    if steps.size and distinct[-1] - distinct[0] < 2 * len(distinct) * steps.min():
        multiples = (distinct - distinct[0]) / steps.min()
        if np.allclose(multiples, np.rint(multiples), rtol=0, atol=1e-3):
            filled = distinct[0] + steps.min() * np.arange(round(multiples[-1]) + 1)
            return _Index(key, np.rint(multiples).astype(int)[cells], filled)
    return _Index(key, cells, distinct)


def _flattened(indices: list[_Index], file: SegyFile) -> Array:
    shape = [len(index.values) for index in indices]
    require(math.prod(shape) <= SPARSEST * file.count, f"the keys make a nearly empty grid of {file.path}; name others")
    return np.ravel_multi_index([index.cells for index in indices], shape)


def _axis(index: _Index, label: str, words: dict[str, Array], coordinates: tuple[str, ...]) -> Axis:
    """In the headers' coordinates where one of them is evenly spaced along the axis, else in the key's numbers."""
    n = len(index.values)
    for key in coordinates if np.ptp(index.cells) else ():
        step, origin = np.polyfit(index.cells, words[key], 1)
        if np.ptp(words[key]) and np.abs(origin + step * index.cells - words[key]).max() < 0.25 * abs(step):
            return Axis(n, round(origin, 4), round(step, 6), "Offset" if key == "offset" else f"{label} {key[1]}")
    steps = np.unique(np.diff(index.values).round(6))
    return Axis(n, float(index.values[0]), float(steps[0]), label) if len(steps) == 1 else Axis(n, 1.0, 1.0, label)
