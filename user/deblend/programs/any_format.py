"""Main inputs and outputs that may be RSF, .npy, SEG-Y or SU."""

import os
import sys
from typing import TYPE_CHECKING, Annotated, NamedTuple

from deblend.errors import require, require_positive
from deblend.io.datapath import path_of
from deblend.io.dataset import Dataset, Stream
from deblend.io.formats import SEGY_SUFFIXES, open_npy, sniff, write_npy
from deblend.io.header import Header
from deblend.io.rsf_reader import open_rsf_file
from deblend.io.traces import FileTraces, Traces, chunks
from deblend.programs.framework import OutFile, Run

if TYPE_CHECKING:
    from deblend.io.segy_grid import SegyGrid


class Geometry(NamedTuple):
    shotkey: Annotated[
        str | None,
        "SEG-Y: the header word that numbers shots, by name (fldr) or byte (17, 233:i2); two for a patch (sx,sy)",
    ] = None
    receiverkey: Annotated[str | None, "SEG-Y: the same for receivers; order is a trace's place in its shot"] = None
    dt: Annotated[float | None, "sample interval in seconds, in place of the file's"] = None

    def open(self, path: str | None, run: Run) -> Dataset:
        """A named file, or standard input."""
        require_positive(dt=1.0 if self.dt is None else self.dt)
        name = path or path_of(sys.stdin.fileno())
        kind = sniff(name) if name and os.path.getsize(name) else "rsf"
        if name and kind != "rsf":
            run.staging.protect(name)
            return open_npy(name, self.dt) if kind == "npy" else self.grid(name).dataset(self.dt)
        data = open_rsf_file(path, run.staging) if path else run.stdin
        if self.dt:
            header = Header(f'{data.header.text}\n\td1={self.dt!r}\n\tunit1="s"\n', data.name)
            data = Dataset(data.content, header.axes, header)
        return data

    def grid(self, path: str) -> "SegyGrid":
        from deblend.io.segy_grid import SegyGrid

        return SegyGrid.of(path, self.shotkey, self.receiverkey)


def segy_behind(data: Dataset) -> "SegyGrid | None":
    """The grid, if the data is being read from SEG-Y or SU."""
    module = sys.modules.get("deblend.io.segy_grid")
    return data.content if module and isinstance(data.content, module.SegyGrid) else None


def write_any(traces: Traces, like: Dataset, output: OutFile | None, run: Run, movable: bool = False) -> Dataset | None:
    """In the format that the name's suffix says. Returns what is still to go to standard output as RSF."""
    name = (output.name if output else path_of(sys.stdout.fileno()) or "").lower()
    if name.endswith((".npy", *SEGY_SUFFIXES)):
        path = output.path() if output else run.staging.path(str(path_of(sys.stdout.fileno())))
        if name.endswith(".npy"):
            write_npy(path, traces)
        else:
            write_segy(path, traces, like, segy_behind(like), name.endswith(".su"))
        return None
    file = traces.path if movable and isinstance(traces, FileTraces) else None
    dataset = like.like(Stream(traces.shape, chunks(traces), file=file), like.axes, **like.changes)
    if output:
        output.write(dataset)
    return None if output else dataset


def write_segy(path: str, traces: Traces, like: Dataset, grid: "SegyGrid | None", su: bool) -> None:
    if grid is None:
        from deblend.io.segy_new import write_new

        write_new(path, traces, like.time, su)
    else:
        kind, suffix = ("SU", ".su") if grid.file.su else ("SEG-Y", ".sgy")
        require(
            su == grid.file.su, f"the headers come from {kind}, so the output is {kind} too; end its name in {suffix}"
        )
        grid.write(path, traces)
