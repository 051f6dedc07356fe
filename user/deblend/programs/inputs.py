"""Inputs of the programs that take several files, or complex samples."""

import os
import stat
import sys

from deblend.arrays import Array, require_finite
from deblend.io.dataset import Dataset
from deblend.programs.framework import Run


def with_stdin(run: Run, files: list[Dataset], wanted: bool = True) -> list[Dataset]:
    """The named files, after standard input if that is a file or a pipe."""
    mode = os.fstat(sys.stdin.fileno()).st_mode
    return [run.stdin, *files] if (wanted and (stat.S_ISREG(mode) or stat.S_ISFIFO(mode))) or not files else files


def finite(data: Dataset) -> Array:
    """The samples, real or complex."""
    if data.stored.dtype.kind != "c":
        return data.samples
    require_finite(data.stored, f"the samples of {data.name}")
    return data.stored
