"""Write RSF as SEG-Y or SU, with every header and the trace order of the file that it came from.

Data that never was SEG-Y, or new=y, gets new headers that hold shot and channel numbers.
"""

import math
import os
from typing import Annotated

from deblend.arrays import sizes
from deblend.errors import require
from deblend.programs.any_format import Geometry, write_segy
from deblend.programs.framework import Input, OutFile, Path, Run, program
from deblend.programs.recording import MEMSIZE, MemSize, as_bytes


@program
def main(
    data: Input,
    run: Run,
    file: Annotated[OutFile, "the file to write; SU if its name ends in .su"],
    like: Annotated[Path | None, "the file whose headers to keep; by default the one that sfsegyin read"] = None,
    new: Annotated[bool, "write new headers instead"] = False,
    memsize: MemSize = MEMSIZE,
) -> None:
    original, grid = None if new else like or data.key("segy"), None
    if original:
        require(os.path.isfile(original), f"the headers are in {original}, which is not there; name it with like=")
        run.staging.protect(original)
        grid = Geometry(data.key("shotkey") or None, data.key("receiverkey") or None).grid(original)
        same = [n for n in grid.shape if n > 1] == [n for n in data.shape if n > 1]
        require(
            same and math.prod(grid.shape[:-1]) == math.prod(data.shape[:-1]),
            f"the data is {sizes(data.shape)} but {original} is {sizes(grid.shape)}; use new=y for new headers",
        )
    su = grid.file.su if grid else file.name.lower().endswith(".su")
    write_segy(file.path(), data.traces(as_bytes(memsize) / 4), data, grid, su)
