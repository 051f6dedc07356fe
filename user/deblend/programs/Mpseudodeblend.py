"""Cut a gather for each shot from continuous records, and correlate it with the shot's code if there is one.

The record's o1 must be on the clock of the firing times. Gathers may be of any length; past the record they are zero.
"""

from deblend.programs.firing import Firing
from deblend.programs.framework import Input, Output, Run, program
from deblend.programs.recording import MEMSIZE, Acquisition, Length, MemSize, as_bytes, to_gathers


@program
def main(
    record: Input, run: Run, firing: Firing, acquisition: Acquisition, nt: Length = None, memsize: MemSize = MEMSIZE
) -> Output:
    return to_gathers(record, firing, acquisition, nt, as_bytes(memsize), run)
