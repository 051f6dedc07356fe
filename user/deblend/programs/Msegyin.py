"""Read SEG-Y or SU as RSF with axes (time, receiver, shot).

Byte order, sample format and geometry are found unaided. Traces may come in any order; missing ones, and those
whose code says dead or auxiliary, are zero. Integer files stay integer, so sfsegyout restores them exactly.
"""

from typing import Annotated

import numpy as np

from deblend.errors import warn
from deblend.io.dataset import Stream
from deblend.io.traces import chunks
from deblend.programs.any_format import Geometry
from deblend.programs.framework import Output, Path, program
from deblend.programs.recording import MEMSIZE, MemSize


@program
def main(file: Annotated[Path, "the SEG-Y or SU file"], geometry: Geometry, memsize: MemSize = MEMSIZE) -> Output:
    grid = geometry.grid(file)
    data, stored = grid.dataset(geometry.dt), grid.file.dtype
    if not (geometry.dt or grid.file.interval):
        warn(f"{file} does not state its sample interval; give it in seconds with dt=")
    if np.ptp(grid.delays):
        warn(f"the traces of {file} have different delay times; o1 is the first one's")
    kind = np.float32 if stored == np.float32 else np.int32 if np.can_cast(stored, np.int32) else np.float64
    return data.like(Stream(data.shape, chunks(grid.traces()), np.dtype(kind)), data.axes)
