"""SEG-Y and SU files: finding their byte order, reading header words and samples, and writing samples back."""

from __future__ import annotations

import os
import re
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import segyio

from deblend.arrays import Array
from deblend.errors import DeblendError, require, warn
from deblend.io.traces import CHUNK, Traces, file_identity, runs

FORMATS = (1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16)
IBM = 1
HEADER = 240
_STARTS = sorted(int(field) for field in segyio.TraceField.enums())
_NAMES = {name.lower(): place for name, place in segyio.tracefield.keys.items()}
_NAMES |= {name: place for name, place in vars(segyio.su.words).items() if isinstance(place, int) and place <= HEADER}
# The word that scales each word, by byte position.
_SCALARS = dict.fromkeys(range(41, 69), 69) | dict.fromkeys([*range(73, 89), *range(181, 189)], 71)
_SCALARS |= dict.fromkeys(range(95, 115), 215) | {197: 201}


@dataclass(frozen=True)
class SegyFile:
    path: str
    su: bool
    endian: str
    count: int
    nt: int
    dtype: np.dtype
    first_trace: int
    interval: float | None
    """Seconds, or None where the headers do not say."""

    @classmethod
    def open(cls, path: str) -> SegyFile:
        su, endian = _kind(path)
        try:
            with _opened(path, su, endian, "r") as file:
                words = [] if su else [file.bin[segyio.BinField.Interval]]
                words.append(file.header[0][segyio.TraceField.TRACE_SAMPLE_INTERVAL])
                interval = next((word % 65536 / 1e6 for word in words if word), None)
                first = 0 if su else 3600 + 3200 * file.ext_headers
                require(len(file.samples), f"{path} declares traces of no samples; correct bytes 3221-3222")
                return cls(
                    os.path.abspath(path), su, endian, file.tracecount, len(file.samples), file.dtype, first, interval
                )
        except (RuntimeError, OSError, IndexError, ValueError) as error:
            raise DeblendError(
                f"{path} does not hold a whole number of equal traces ({error}); if it is truncated, copy it again"
            ) from None

    def words(self, *keys: str) -> list[Array]:
        """For each key, its value in every trace, with the standard's scalar applied."""
        fields = [_field(key) for key in keys]
        scalars = {
            _SCALARS[place] for place, _ in fields if place in _SCALARS and not (self.su and _SCALARS[place] > 180)
        }
        wanted = list(dict.fromkeys(fields + [(place, "i2") for place in scalars]))
        size, order = HEADER + self.nt * self.dtype.itemsize, "<" if self.endian == "little" else ">"
        layout = np.dtype(
            {
                "names": list(map(str, wanted)),
                "formats": [order + kind for _, kind in wanted],
                "offsets": [place - 1 for place, _ in wanted],
                "itemsize": size,
            }
        )
        found = {field: np.empty(self.count) for field in wanted}
        step = max(1, 8 * CHUNK // size)
        with open(self.path, "rb") as file:
            file.seek(self.first_trace)
            for first in range(0, self.count, step):
                part = np.fromfile(file, layout, min(step, self.count - first))
                for field in wanted:
                    found[field][first : first + step] = part[str(field)]
        return [_scaled(found[field], found.get((_SCALARS.get(field[0], 0), "i2"))) for field in fields]

    def read(self, numbers: Array) -> Array:
        """Traces by their place in the file; zeros for a negative number."""
        traces = np.zeros((len(numbers), self.nt), self.dtype)
        with _opened(self.path, self.su, self.endian, "r") as file:
            for at, first, count in runs(numbers):
                traces[at : at + count] = file.trace.raw[first : first + count]
        return traces

    def write_copy(self, path: str, source: Traces, numbers: Array, keep: Array) -> None:
        """This file with trace i replaced by source trace numbers[i]; where `keep` is set, zeros replace nothing."""
        require(not os.path.exists(path) or os.path.isfile(path), f"{path} is not a plain file; name one for SEG-Y")
        shutil.copyfile(self.path, path)
        step, clipped = max(1, CHUNK // self.nt), 0
        with _opened(path, self.su, self.endian, "r+") as file:
            for first in range(0, self.count, step):
                traces = source.read(numbers[first : first + step])
                if self.dtype.kind in "iu" and traces.dtype.kind == "f":
                    limits = np.iinfo(self.dtype)
                    traces = np.rint(traces.astype(np.float64))
                    clipped += int(((traces < limits.min) | (traces > limits.max)).sum())
                    traces = traces.clip(limits.min, limits.max)
                traces = traces.astype(self.dtype)
                # Untouched traces keep their bytes, which for IBM floats no conversion could promise.
                same = (traces.view(np.uint8) == file.trace.raw[first : first + step].view(np.uint8)).all(1)
                for index in np.flatnonzero(~same & ~(keep[first : first + step] & ~traces.any(1))).tolist():
                    file.trace[first + index] = traces[index]
        if clipped:
            warn(f"{clipped} samples were clipped to the file's integer format; convert it to IEEE floats first")


@dataclass(frozen=True)
class SegyTraces:
    """A file's traces on a grid. `places` holds each cell's trace, or -1 where it is missing or dead."""

    file: SegyFile
    places: Array

    @property
    def shape(self) -> tuple[int, ...]:
        return (*self.places.shape, self.file.nt)

    def read(self, numbers: Array) -> Array:
        places = np.where(numbers < 0, -1, self.places.ravel().take(numbers, mode="clip"))
        return self.file.read(places.ravel()).reshape(*numbers.shape, -1)

    def identity(self) -> object:
        import hashlib

        return [file_identity(self.file.path), hashlib.sha256(np.ascontiguousarray(self.places).data).hexdigest()]


@contextmanager
def _opened(path: str, su: bool, endian: str, mode: str) -> Iterator[Any]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="segyio")
        file = (segyio.su.open if su else segyio.open)(path, mode, ignore_geometry=True, endian=endian)
    with file:
        yield file


def _kind(path: str) -> tuple[bool, str]:
    """Whether the file is SU, and its byte order."""
    size = os.path.getsize(path)
    with open(path, "rb") as file:
        start = file.read(2 * (HEADER + 4 * 65535))
    segy = [order for order in ("big", "little") if int.from_bytes(start[3224:3226], order) in FORMATS]
    su = {}
    for order, mark in (("big", ">"), ("little", "<")):
        nt = int.from_bytes(start[114:116], order)  # type: ignore[arg-type]
        trace = HEADER + 4 * nt
        if nt and size % trace == 0 and start[trace + 114 : trace + 116] in (start[114:116], b""):
            # Where the trace length reads the same both ways, swapped floats give themselves away by their range.
            su[order] = float(np.std(np.frombuffer(start, mark + "u4", nt, HEADER) >> 23 & 0xFF))
    if segy and size > 3600 and not (su and path.lower().endswith(".su")):
        return False, segy[0]
    require(su, f"{path} is not SEG-Y with a known sample format, nor whole traces of SU; is it truncated?")
    return True, min(su, key=su.__getitem__)


def _field(key: str) -> tuple[int, str]:
    """The byte position (from 1) and type of a word named as in SU or segyio, or given as 237 or 233:f8."""
    spelt = re.fullmatch(r"(\d{1,3})(?::(i2|i4|i8|u2|u4|f4|f8))?", key, re.ASCII)
    place = int(spelt[1]) if spelt else _NAMES.get(key.lower(), 0)
    width = dict(zip(_STARTS, np.diff([*_STARTS, HEADER + 1]), strict=True)).get(place, 4)
    kind = (spelt and spelt[2]) or ("i2" if width == 2 else "i4")
    require(
        1 <= place <= HEADER + 1 - int(kind[1]),
        f"{key!r} is no trace header word; give a name like fldr, or a byte position like 237 or 233:f8",
    )
    return place, kind


def _scaled(values: Array, scalars: Array | None) -> Array:
    return values if scalars is None else values * np.maximum(scalars, 1) / np.maximum(-scalars, 1)
