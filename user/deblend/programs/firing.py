"""The parameters that say when the shots were fired, shared by every program that needs to know."""

from typing import TYPE_CHECKING, Annotated, Literal, NamedTuple

import numpy as np

from deblend.acquisition.timeline import as_times, warn_of_rounding
from deblend.arrays import Array
from deblend.errors import require
from deblend.io.dataset import Dataset
from deblend.io.formats import open_array, sniff
from deblend.io.header import Axis, seconds_per
from deblend.io.rsf_writer import as_double
from deblend.io.shot_numbers import parse_numbers, write_shot_log
from deblend.programs.any_format import segy_behind
from deblend.programs.framework import OutFile, Path, Run
from deblend.separation.plan import SHORTEST_AXIS
from deblend.survey.layout import Layout

if TYPE_CHECKING:
    from deblend.io.segy_grid import SegyGrid
    from deblend.io.shot_log import ShotLog


class Firing(NamedTuple):
    times: Annotated[Path | None, "firing times: RSF, .npy, or a table such as CSV"] = None
    shotaxis: Annotated[
        int | None, "the data's axis at which the axes of times begin; by default they are its last"
    ] = None
    timeunit: Annotated[Literal["s", "ms", "us", "ns"] | None, "unit of the times, where the file does not say"] = None
    interval: Annotated[float | None, "nominal seconds between shots; the times are then dithers on it"] = None
    timecol: Annotated[str | None, "a table's column of times, by name or by number from 1"] = None
    shotcol: Annotated[str | None, "a table's column of shot numbers"] = None
    sourcecol: Annotated[str | None, "a table's column of source names"] = None
    decimal: Annotated[Literal["point", "comma"] | None, "a table's decimal mark, where 1,234 could be either"] = None

    def layout(self, data: Dataset, run: Run) -> Layout:
        """The times matched to gathers."""
        require(
            self.shotaxis is None or self.shotaxis > 1, f"shotaxis={self.shotaxis} must be 2 or more: axis 1 is time"
        )
        if not self._is_table():
            return Layout.of(data.shape, self._array(data.dt, run)[0], self.shotaxis)
        from deblend.survey.matching import match

        log = self._log(data.shape[-1] * data.dt)
        numbers, present = shot_numbers(data) if self.shotaxis is None else (None, None)
        if numbers is None and log.shots is not None and self.shotaxis is None and len(data.axes) > 1:
            counted = data.axes[-1].values()
            numbers = (
                counted if len(counted) < len(log.shots) and np.isin(counted, log.shots).all() and counted[0] else None
            )
            numbers = numbers if len(log.shots) % len(counted) else None
        return match(log, data.shape, self.shotaxis, numbers, present)

    def alone(self, dt: float, duration: float | None, run: Run) -> tuple[Array, list[Axis]]:
        """The times and their axes, with no gathers to match. NaN pads a source that has fewer shots."""
        if not self._is_table():
            return self._array(dt, run)
        from deblend.survey.matching import times_alone

        times = times_alone(self._log(duration))
        return times, [Axis(n, 1, 1, label) for n, label in zip(times.shape[::-1], ("Shot", "Source"), strict=False)]

    def from_headers(self, grid: "SegyGrid", timekey: str) -> Array:
        """`timekey` is a header word, `clock` for the standard date and time, or both joined by +."""
        times = np.zeros(grid.file.count)
        for key in timekey.split("+"):
            if key == "clock":
                year, day, hour, minute, second = grid.file.words("157", "159", "161", "163", "165")
                new_year = (year.astype(int) - 1970).astype("M8[Y]").astype("M8[D]").astype(float) * (year > 1900)
                times += (new_year + day - 1) * 86400 + hour * 3600 + minute * 60 + second
            else:
                require(
                    self.timeunit, f"a header word has no unit; say that of timekey={key} with timeunit=s, ms or us"
                )
                times += grid.file.words(key)[0] * seconds_per(str(self.timeunit))
        require(
            np.ptp(times) or self.interval,
            f"timekey={timekey} is the same in every trace; name the word with the times",
        )
        return self._on_interval(grid.per_shot(times, f"timekey={timekey}"))

    def _is_table(self) -> bool:
        require(self.times, "times= is missing: the firing times, as RSF, .npy or a table")
        return sniff(str(self.times)) == "other"

    def _log(self, duration: float | None) -> "ShotLog":
        from deblend.io.shot_log import TableOptions, read_shot_log

        options = TableOptions(self.timeunit, self.interval, self.timecol, self.shotcol, self.sourcecol, self.decimal)
        return read_shot_log(str(self.times), options, duration)

    def _array(self, dt: float, run: Run) -> tuple[Array, list[Axis]]:
        file = open_array(str(self.times), run.staging)
        stated = file.key("unit")
        require(
            not stated or seconds_per(stated) or self.timeunit,
            f"{file.name} has unit={stated}; give timeunit=s, ms or us",
        )
        agree = not (self.timeunit and seconds_per(stated)) or seconds_per(stated) == seconds_per(str(self.timeunit))
        require(agree, f"timeunit={self.timeunit} contradicts unit={stated} in {file.name}; correct one of them")
        scale = seconds_per(self.timeunit or stated) or 1.0
        times = as_times(file.stored.astype(np.float64) if file.stored.dtype.kind == "f" else file.stored, dt) * scale
        if file.stored.dtype == np.float32:
            warn_of_rounding(float(np.spacing(np.abs(file.stored).max())) * scale, dt)
        axes = [axis for axis in file.axes if axis.n > 1] or file.axes[:1]
        return self._on_interval(times.reshape([axis.n for axis in axes[::-1]])), axes

    def _on_interval(self, times: Array) -> Array:
        return times if self.interval is None else times + self.interval * np.arange(times.shape[-1])


def shot_numbers(data: Dataset) -> tuple[Array | None, Array | None]:
    """The numbers of the shots on the last axis, and which of them have traces, if the data came from SEG-Y."""
    if grid := segy_behind(data):
        numbered = len(grid.shots) == 1 and grid.shots[0].key != "order"
        return (grid.shots[0].values, grid.present) if numbered else (None, None)
    numbers = parse_numbers(data.key("shots"), data.shape[0])
    if len(numbers) != data.shape[0] or len(data.shape) == 1:
        return None, None
    return numbers, ~np.isin(numbers, parse_numbers(data.key("absent"), len(numbers)))


def write_per_shot(output: OutFile, values: Array, unit: str, gathers: Dataset, layout: Layout) -> None:
    """Times (with a unit) or strengths, as RSF or as a table that times= reads back."""
    if not output.name.lower().endswith(".csv"):
        axes = [
            Axis(n, 1, 1, label) for n, label in zip(values.shape[::-1], ["Shot", *[""] * values.ndim], strict=False)
        ]
        output.write(Dataset(as_double(values) if unit else values, axes, unit=unit))
        return
    numbers, listed = shot_numbers(gathers)[0], layout.fired & (layout.shots >= 0)
    shots = layout.data_shots + 1 if numbers is None else numbers[layout.data_shots]
    sources = np.nonzero(listed)[0] + 1 if values.ndim == 2 and len(values) < SHORTEST_AXIS else None
    write_shot_log(output.path(), shots[listed], {f"time_{unit}" if unit else "strength": values[listed]}, sources)
