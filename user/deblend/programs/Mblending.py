"""Blend shots into continuous records, one per receiver; adj=y is the adjoint.

Times between samples are exact. The record starts with the first shot, and its o1 is on the clock of the times.
"""

from typing import Annotated

from deblend.programs.firing import Firing
from deblend.programs.framework import Input, Output, Run, program
from deblend.programs.recording import MEMSIZE, Acquisition, Length, MemSize, as_bytes, to_gathers, to_record


@program
def main(
    data: Input,
    run: Run,
    firing: Firing,
    acquisition: Acquisition,
    adj: Annotated[bool, "from records to shots"] = False,
    nt: Length = None,
    memsize: MemSize = MEMSIZE,
) -> Output:
    if adj:
        return to_gathers(data, firing, acquisition, nt, as_bytes(memsize), run)
    return to_record(data, firing, acquisition, as_bytes(memsize), run)
