"""From sfdeblend's parameters to a job."""

import os
import sys
from dataclasses import replace
from typing import Annotated, Literal, NamedTuple

import numpy as np

from deblend.arrays import Array
from deblend.errors import require
from deblend.io.datapath import path_of
from deblend.io.dataset import Dataset
from deblend.io.traces import Traces
from deblend.programs.any_format import segy_behind
from deblend.programs.firing import Firing, shot_numbers
from deblend.programs.framework import OutFile, Path, Run
from deblend.programs.recording import Codes, Length, cut_traces, is_record, plan_cut, read_codes, read_mask
from deblend.separation.plan import Settings
from deblend.survey.job import Job
from deblend.survey.layout import Layout


class Field(NamedTuple):
    nt: Length = None
    timekey: Annotated[
        str | None, "SEG-Y: the header word with the firing time, in place of times=; or clock, or clock+WORD"
    ] = None
    mask: Annotated[Path | None, "0 for each dead or noisy trace; traces of all zeros are dead anyway"] = None
    misfires: Annotated[list[int] | None, "shots that did not fire, by their SEG-Y numbers, else counted from 1"] = None
    gaps: Annotated[list[float] | None, "start,end pairs on the clock of the times, while nothing was recorded"] = None
    codes: Codes = None


class Method(NamedTuple):
    effort: Annotated[Literal["quick", "normal", "high", "best"], "trades time for quality"] = "normal"
    niter: Annotated[int | None, "iterations per run, in place of the effort's"] = None
    window: Annotated[list[int] | None, "window size on each axis from axis 1; 0 chooses it, 1 does not filter"] = None
    noise: Annotated[Literal["keep", "remove"], "keep background noise in the result, or leave it in the residual"] = (
        "keep"
    )
    fill: Annotated[bool, "interpolate dead traces and misfires instead of leaving them zero"] = False
    timeerror: Annotated[float, "largest error of the firing times, in seconds; they are then repaired"] = 0.0
    balance: Annotated[bool, "divide each shot by its estimated strength"] = False
    threads: Annotated[int | None, "cores to use; all by default"] = None

    def settings(self, layout: Layout) -> Settings:
        if self.window is None:
            return Settings(**self._asdict())
        rank = len(layout.shape)
        require(len(self.window) <= rank, f"window= has {len(self.window)} sizes but the data has {rank} axes")
        sizes = (self.window + [0] * (rank - len(self.window)))[::-1]
        shots = [1] * (layout.times.ndim - len(layout.shot_axes)) + [sizes[axis] for axis in layout.shot_axes]
        others = [size for axis, size in enumerate(sizes) if axis not in layout.shot_axes]
        return replace(Settings(**self._asdict()), window=(*shots, *others))


def gathers_of(data: Dataset, firing: Firing, field: Field, memory: float, run: Run) -> tuple[Dataset, Traces, Layout]:
    """The gathers' header, their traces and their layout, whether the input is gathers or a record."""
    if is_record(data, field.nt):
        require(firing.shotaxis is None, "a record's gathers have the shots on the last axes; leave shotaxis= out")
        cut = plan_cut(data, firing, field.nt, run)
        traces = cut_traces(data, cut, read_codes(field.codes, cut.times.shape, data.dt), None, memory)
        return cut.template, traces, Layout.of(traces.shape, cut.times)._replace(fired=cut.fired)
    grid = segy_behind(data)
    if field.timekey:
        require(grid and not firing.times, "timekey= needs a SEG-Y or SU input, and no times=")
        assert grid
        layout = Layout.of(data.shape, firing.from_headers(grid, field.timekey))
    else:
        layout = firing.layout(data, run)
    if grid and np.ptp(grid.delays[~grid.dead]):
        delays = np.nan_to_num(grid.per_shot(grid.delays - data.time.o, "the delay recording time"))
        layout = layout._replace(times=layout.times + layout.by_shot(delays, "the delay recording time"))
    return data, data.traces(memory / 8), layout


def make_job(gathers: Dataset, source: Traces, layout: Layout, field: Field, method: Method, run: Run) -> Job:
    if field.misfires:
        numbers = shot_numbers(gathers)[0]
        numbers = 1 + np.arange(layout.data_shots.max() + 1) if numbers is None else numbers
        unknown = np.setdiff1d(field.misfires, numbers)
        require(
            not unknown.size,
            f"misfires= names shot {unknown[:1].sum()}; the shots are {numbers[0]:g} to {numbers[-1]:g}",
        )
        misfired = np.isin(numbers[layout.data_shots], field.misfires) & (layout.shots >= 0)
        layout = layout._replace(fired=layout.fired & ~misfired)
    codes: Array | None = read_codes(field.codes, layout.times.shape, gathers.dt)
    codes = None if codes is None else layout.by_shot(codes, "codes=")
    gaps = tuple(edge - gathers.time.o for edge in field.gaps or ())
    return Job(
        source, layout, gathers.dt, method.settings(layout), read_mask(field.mask, layout.shape, run), gaps, codes
    )


def default_workdir(output: OutFile | None, run: Run) -> str:
    name = output.name if output else path_of(sys.stdout.fileno())
    if name is None:
        return f"{run.prefix or './'}{run.name}-{{}}.work"
    return f"{run.prefix}{os.path.basename(name)}.work" if run.prefix and name.endswith(".rsf") else f"{name}.work"
