"""Firing-time tables: which column is which, and in what unit."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from deblend.arrays import Array
from deblend.errors import DeblendError, require, warn
from deblend.io import table_values as values
from deblend.io.header import seconds_per
from deblend.io.table_text import Row, read_rows

# A column's role, from the words of its name; the first match wins.
ROLES = {
    "nominal": r"\b(nominal|planned|preplot|scheduled)\b",
    "dither": r"\b(dithers?|delays?|jitter)\b",
    "time": r"(times?|timestamp|datetime|zeit)\b|\b(t|t0|utc|gps|epoch|unix|clock|tb|(milli|micro)?seconds)\b",
    "date": r"^date$",
    "shot": r"^((shot|field)? ?(point|record)? ?(no|nr|num|number|id|index)?|ffid|fldr|sp|ep|shotpoint)$",
    "source": r"^(source|src|gun|vessel|array|fleet|survey) ?(no|nr|num|number|id|name|index)?$",
}
COLUMN_HELP = "name the columns in a header row (shot, source, time_s), or give timecol= and shotcol="


class TableOptions(NamedTuple):
    unit: str | None = None
    interval: float | None = None
    time: str | None = None
    shot: str | None = None
    source: str | None = None
    decimal: str | None = None


class ShotLog(NamedTuple):
    """A row per shot. Times are seconds. `sources` counts from 0, in the order of the sources' names."""

    name: str
    times: Array
    shots: Array | None
    sources: Array


def read_shot_log(path: str, options: TableOptions, record_length: float | None) -> ShotLog:
    """`record_length`, in seconds, lets a unit that nothing states be inferred, with a warning."""
    table = _Table(path, options)
    shots = table.shot_numbers()
    sources = table.source_numbers()
    order = shots if shots is not None else _rank_within(sources)
    twice = [key for key, count in Counter(zip(sources.tolist(), order.tolist(), strict=True)).items() if count > 1]
    if twice:
        raise DeblendError(f"{path} lists shot {twice[0][1]:.15g} twice; remove one row, or add a source column")

    if options.interval is not None or "time" not in table.columns:
        timed = options.interval is not None or "nominal" in table.columns
        require(timed, f"{path} holds dithers, not times; give the nominal interval= too")
        times = table.seconds("dither" if "dither" in table.columns else "time", None)
        if options.interval is not None:
            steps = np.diff(np.unique(order))
            times += (order - order.min()) / (steps.min() if steps.size else 1) * options.interval
        else:
            times += table.seconds("nominal", None, order, sources)
    else:
        times = table.seconds("time", record_length, order, sources)
    return ShotLog(path, times, shots, sources)


def _rank_within(groups: Array) -> Array:
    order = np.argsort(groups, kind="stable")
    rank = np.empty(len(groups))
    rank[order] = np.arange(len(groups)) - np.searchsorted(groups[order], groups[order])
    return rank


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", name).lower()))


def _role(name: str) -> str | None:
    words = _words(name)
    return next((role for role, pattern in ROLES.items() if words and re.search(pattern, words)), None)


class _Table:
    def __init__(self, path: str, options: TableOptions) -> None:
        self.path, self.options = path, options
        rows, self.delimiter = read_rows(path)
        body = [row for row in rows if not row.comment and any(map(values.is_value, row.cells))]
        require(body, f"{path} holds no firing times; it needs a row for each shot")
        usual = Counter(_pattern(row) for row in body).most_common(1)[0][0]
        first = next(row for row in body if _pattern(row) == usual)
        titles = [row for row in rows if row.line < first.line and not any(map(values.is_value, row.cells))]
        self.names, self.units, start = self._header(titles, first)
        if not self.names:
            # Title rows may hold a number, but a row as wide as the data and half numbers is data.
            start = next(row for row in body if _resembles(row, first)).line - 1
        self.rows = [row for row in rows if row.line > start and not row.comment and row.cells != self.names]
        while not any(re.search(r"\d", cell) for cell in self.rows[-1].cells):
            self.rows.pop()
        self._mend_decimal_commas()
        self.columns = self._columns()
        for row in self.rows:
            require(
                len(row.cells) <= len(self.names or row.cells),
                f"line {row.line} of {path} has more cells than the header; quote cells that hold the delimiter",
            )

    def _header(self, titles: list[Row], first: Row) -> tuple[list[str], list[str], int]:
        units: list[str] = []
        for row in reversed(titles):
            if all(seconds_per(_words(cell)) or not _words(cell) for cell in row.cells):
                units, start = row.cells, row.line
                if len(first.cells) == 1:
                    return ["time"], units, start
            elif {"time", "dither"} & set(map(_role, row.cells)) or self.options.time in row.cells:
                names = self._regrouped(row.cells, len(first.cells))
                if not row.comment or len(names) == len(first.cells):
                    return names, units, start if units else row.line
        if titles and len(titles[-1].cells) == len(first.cells) and not self.options.time:
            timeless = all(_role(cell) in ("shot", "source") for cell in titles[-1].cells)
            require(not timeless, f"{self.path} has no column of firing times; {COLUMN_HELP}")
        return [], [], 0

    def _regrouped(self, words: list[str], count: int) -> list[str]:
        """Names of several words, in a table whose delimiter is the space."""
        if self.delimiter != " " or len(words) <= count:
            return words
        if count == 1:
            return [" ".join(words)]
        joined = re.sub(r"(?i)\b(firing|fire|nominal) (?=time)", r"\1_", " ".join(words))
        joined = re.sub(r"(?i) (?=([(\[]|(no|nr|number|point|id|s|ms|us)\b))", "_", joined)
        if len(joined.split()) > count:
            joined = re.sub(r"(?i)\bshot (?=time)", "shot_", joined)
        aligned = len(joined.split()) == count or (self.options.time or "").isdecimal()
        require(aligned, f"the header of {self.path} has more words than the rows have cells; use commas or tabs")
        return joined.split()

    def _mend_decimal_commas(self) -> None:
        """Rows like 12,345 are one number or two."""
        split = self.delimiter == "," and all(
            re.fullmatch(r"[-+]?\d+(,\d+)?", ",".join(row.cells)) for row in self.rows
        )
        if not split or len(self.names) > 1 or self.options.time not in (None, "1"):
            return
        require(
            self.names or self.options.decimal == "comma",
            f"rows of {self.path} like {','.join(self.rows[-1].cells)} may be a shot and a time, or one time with a "
            "decimal comma; give timecol=2 shotcol=1, or decimal=comma",
        )
        self.rows = [row._replace(cells=[",".join(row.cells)]) for row in self.rows]

    def _columns(self) -> dict[str, int]:
        chosen = {"time": self.options.time, "shot": self.options.shot, "source": self.options.source}
        columns = {role: self._find(role, name) for role, name in chosen.items() if name}
        for role in ROLES:
            found = [i for i, name in enumerate(self.names) if _role(name) == role and i not in columns.values()]
            if found and role not in columns and not (role == "dither" and self.options.time):
                names = " and ".join(repr(self.names[i]) for i in found)
                require(len(found) == 1, f"{self.path} has columns {names}; choose one with {role}col=")
                columns[role] = found[0]
        width = max(len(row.cells) for row in self.rows)
        if "time" not in columns and "dither" not in columns:
            require(width <= 2, f"cannot tell which column of {self.path} holds the firing times; {COLUMN_HELP}")
            counts = [
                all(re.fullmatch(r"\d+", "".join(row.cells[i : i + 1])) for row in self.rows) for i in range(width)
            ]
            columns["time"] = 0 if counts == [False, True] else width - 1
        if (
            width == 2
            and "shot" not in columns
            and 1 - columns.get("time", columns.get("dither", 0)) not in columns.values()
        ):
            other = 1 - columns.get("time", columns.get("dither", 0))
            if all(re.fullmatch(r"\d+", "".join(row.cells[other : other + 1])) for row in self.rows):
                columns["shot"] = other
            else:
                require(
                    self.names or self.options.time, f"cannot tell what the columns of {self.path} are; {COLUMN_HELP}"
                )
        return columns

    def _find(self, role: str, name: str) -> int:
        if re.fullmatch(r"[1-9]\d{0,3}", name, re.ASCII):
            return int(name) - 1
        spelt = [_words(each) for each in self.names]
        require(
            _words(name) in spelt, f"{self.path} has no column {name!r}; give {role}col= its name, or its number from 1"
        )
        return spelt.index(_words(name))

    def _cells(self, role: str) -> list[values.Cell]:
        column = self.columns[role]
        return [("".join(row.cells[column : column + 1]), f"line {row.line} of {self.path}") for row in self.rows]

    def shot_numbers(self) -> Array | None:
        if "shot" not in self.columns:
            return None
        cells = self._cells("shot")
        grouped = all(re.fullmatch(r"\d{1,3}(,\d{3})*|\d{1,3}(\.\d{3})*", text) for text, _ in cells)
        if grouped and not all(re.fullmatch(r"\d+[.,]000", text) for text, _ in cells):
            cells = [(re.sub("[.,]", "", text), place) for text, place in cells]
        return values.numbers(cells, None, "," if self.delimiter == ";" else ".")

    def source_numbers(self) -> Array:
        if "source" not in self.columns:
            return np.zeros(len(self.rows), int)
        for text, place in self._cells("source"):
            require(text, f"{place} names no source; fill it in")
        names = [text.casefold().rstrip(". ") for text, _ in self._cells("source")]
        # Digits are padded, so that gun 10 comes after gun 2.
        return np.unique(
            [re.sub(r"\d+", lambda digits: digits[0].zfill(20), name) for name in names], return_inverse=True
        )[1]

    def seconds(
        self, role: str, record_length: float | None, order: Array | None = None, sources: Array | None = None
    ) -> Array:
        cells = self._cells(role)
        if values.is_moment(cells[0][0]):
            require(order is not None, f"{self.path} holds clock times, not dithers; leave interval= out")
            if "date" in self.columns and ":" in cells[0][0][:3]:
                cells = [
                    (f"{day} {text}", place) for (day, _), (text, place) in zip(self._cells("date"), cells, strict=True)
                ]
            times, dated = values.moments(cells)
            assert order is not None and sources is not None
            return times if dated else values.across_midnight(times, order, sources)
        scale = self._stated_unit(self.columns[role])
        # A semicolon means a locale with decimal commas; but seconds to three places are common anywhere.
        points = any(re.search(r"\d\.\d", text) for text, _ in cells)
        usual = "." if self.delimiter != ";" and (points or scale != 1) else ","
        usual = "." if points and scale == 1 else usual
        numbers = values.numbers(cells, {"point": ".", "comma": ",", None: None}[self.options.decimal], usual)
        return numbers * (scale or self._inferred_unit(numbers, record_length, sources))

    def _stated_unit(self, column: int) -> float | None:
        label = " ".join(self.names[column : column + 1] + self.units[column : column + 1])
        words = _words(label).split()
        require(
            not {"min", "minutes", "h", "hours", "days", "samples"} & set(words),
            f"the column {label!r} of {self.path} is in a unit that is not supported; convert it to s, ms or us",
        )
        stated = next(filter(None, map(seconds_per, reversed(words))), None)
        given = seconds_per(self.options.unit or "")
        require(
            not (stated and given) or stated == given,
            f"timeunit={self.options.unit} contradicts the column {label!r} of {self.path}; correct one of them",
        )
        return given or stated

    def _inferred_unit(self, numbers: Array, record_length: float | None, sources: Array | None) -> float:
        cure = "say it with timeunit=s, ms or us, or name the column like time_ms"
        steps = np.diff(np.sort(numbers[sources == 0])) if sources is not None else np.empty(0)
        if record_length and steps.size:
            for unit, scale in (("seconds", 1.0), ("milliseconds", 1e-3), ("microseconds", 1e-6)):
                interval = float(np.median(steps)) * scale
                if record_length / 20 < interval < record_length * 20:
                    warn(f"{self.path} states no unit; taking {unit}, which puts shots {interval:.3g} s apart; {cure}")
                    return scale
        raise DeblendError(f"{self.path} does not state the unit of its times; {cure}")


def _pattern(row: Row) -> tuple[int, ...]:
    return tuple(index for index, cell in enumerate(row.cells) if values.is_value(cell))


def _resembles(row: Row, data: Row) -> bool:
    shared = set(_pattern(row)) & set(_pattern(data))
    return _pattern(row) == _pattern(data) or (len(row.cells) <= len(data.cells) and 0 in shared)
