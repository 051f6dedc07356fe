"""Columns of numbers, clock times and timestamps, however they are spelt."""

from __future__ import annotations

import re
from datetime import UTC, date, datetime

import numpy as np

from deblend.arrays import Array
from deblend.errors import DeblendError, require
from deblend.io.header import is_number

DAY = 86400.0
DATE = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d))"
CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?(?: ?(?:Z|UTC|GMT)|[-+]\d\d(?::?\d\d)?)?"
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,']*|[.,]\d+|\d{1,3}(?: \d{3})+(?:[.,]\d*)?)(?:[eE][-+]?\d+)?", re.ASCII)
_MOMENT = re.compile(rf"(?:({DATE})[T ]\s*)?({CLOCK})", re.ASCII)
_PARTS = re.compile(r"(\d+):(\d+):([\d.,]+) ?([AaPp])?[Mm]?(?: ?(Z|UTC|GMT)|([-+])(\d\d):?(\d\d)?)?")

Cell = tuple[str, str]
"""A cell's text, and where it is, for messages."""


def is_value(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text) or _MOMENT.fullmatch(text) or re.fullmatch(DATE, text))


def is_moment(text: str) -> bool:
    return bool(_MOMENT.fullmatch(text))


def numbers(cells: list[Cell], decimal: str | None, usual: str | None) -> Array:
    """`usual` is the decimal mark to expect where 1,234 or 1.234 could be read either way; None refuses those."""
    for text, place in cells:
        require(
            _NUMBER.fullmatch(text), f"{place} has {text[:40]!r} where a number should be; correct or remove the row"
        )
    decimal = decimal or _decimal_mark(cells, usual)
    group = "," if decimal == "." else "."
    grouped = re.compile(rf"[-+]?\d{{1,3}}([{group}' ]\d{{3}})+([{decimal}]\d*)?")
    values = []
    for text, place in cells:
        bare = re.sub(f"[{group}' ]", "", text) if grouped.fullmatch(text) else text
        sound = group not in bare and is_number(bare.replace(",", "."))
        require(sound, f"{place} has {text[:40]!r}, unlike the column's other numbers; use one decimal mark throughout")
        values.append(float(bare.replace(",", ".")))
    return np.array(values)


def _decimal_mark(cells: list[Cell], usual: str | None) -> str:
    doubtful = None
    for text, place in cells:
        marks = re.findall("[.,]", text)
        if len(marks) > 1 and len(set(marks)) == 1:
            return "," if marks[0] == "." else "."
        if marks and not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", text):
            return str(marks[-1])
        if marks and marks[0] != usual:
            doubtful = doubtful or (text, place)
    if doubtful:
        raise DeblendError(
            f"{doubtful[1]} has {doubtful[0]!r}, whose mark may be a decimal or a thousands mark; "
            "say which with decimal=point or decimal=comma"
        )
    return usual or "."


def moments(cells: list[Cell]) -> tuple[Array, bool]:
    """Seconds since 1970 for timestamps, or since midnight for clock times; and whether they had dates."""
    days, seconds, zoned = [], [], set()
    for text, place in cells:
        match = _MOMENT.fullmatch(text)
        parts = _PARTS.fullmatch(match[2]) if match else None
        if not (match and parts):
            raise DeblendError(f"{place} has {text[:40]!r}, which is no time to the second; write it as 23:59:58.125")
        hour, minute, second = int(parts[1]), int(parts[2]), float(parts[3].replace(",", "."))
        sound = hour < (13 if parts[4] else 24) and minute < 60 and second < 60
        require(sound, f"{place} has {text!r}, which is no time of day; correct it")
        if parts[4]:
            hour = hour % 12 + 12 * (parts[4] in "Pp")
        zone = int(parts[6] + "1") * (int(parts[7]) * 3600 + int(parts[8] or 0) * 60) if parts[6] else 0
        zoned.add(bool(parts[5] or parts[6]))
        days.append(match[1])
        seconds.append(hour * 3600 + minute * 60 - zone + second)
        require(len(zoned) == 1, f"{place} and the rows above differ in having a time zone; give all or none one")
        require(bool(days[0]) == bool(days[-1]), f"{place} and the rows above differ in having a date; give all one")
    if not days[0]:
        return np.array(seconds), False
    midnights = _midnights(set(days), cells[0][1])
    return np.array([midnights[day] for day in days]) + seconds, True


def _midnights(days: set[str], place: str) -> dict[str, float]:
    readings = []
    for day_first in (True, False):
        try:
            readings.append({day: _midnight(day, day_first) for day in sorted(days)})
        except ValueError:
            continue
    require(readings, f"the dates from {place} on are not all real dates; write them as 2024-01-31")
    spans = {tuple(np.diff(list(reading.values()))) for reading in readings}
    require(len(spans) == 1, f"the dates from {place} on may have the day or the month first; write them as 2024-01-31")
    return readings[0]


def _midnight(text: str, day_first: bool) -> float:
    a, b, c = map(int, re.split("[-/.]", text))
    year = c + 2000 * (c < 100)
    day = date(a, b, c) if re.match(r"\d{4}", text) else date(year, b, a) if day_first else date(year, a, b)
    return datetime(day.year, day.month, day.day, tzinfo=UTC).timestamp()


def across_midnight(clock: Array, shots: Array, sources: Array) -> Array:
    """Clock times made to run on, given that a source's successive shots are under 12 hours apart."""
    times = clock.copy()
    start = None
    for source in np.unique(sources):
        rows = np.flatnonzero(sources == source)
        rows = rows[np.argsort(shots[rows], kind="stable")]
        times[rows] = np.unwrap(clock[rows], period=DAY)
        start = times[rows[0]] if start is None else start
        times[rows] += DAY * round((start - times[rows[0]]) / DAY)
    return times - DAY * np.floor(times.min() / DAY)
