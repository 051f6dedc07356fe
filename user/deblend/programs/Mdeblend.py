"""Separate overlapping shots by the default method. Only times= is needed.

Reads pseudodeblended gathers or a continuous record, as RSF on standard input or as RSF, SEG-Y, SU or .npy by
input=. A job larger than memsize= runs in blocks, and resumes if it is killed and run again.
"""

from typing import Annotated

import numpy as np

from deblend.io.dataset import Dataset
from deblend.io.header import Axis
from deblend.io.traces import Difference
from deblend.programs.any_format import Geometry, write_any
from deblend.programs.deblend_job import Field, Method, default_workdir, gathers_of, make_job
from deblend.programs.firing import Firing, write_per_shot
from deblend.programs.framework import OutFile, Path, Run, program
from deblend.programs.recording import MEMSIZE, MemSize, as_bytes
from deblend.survey.runner import run_job


@program
def main(
    run: Run,
    firing: Firing,
    method: Method,
    field: Field,
    geometry: Geometry,
    input: Annotated[Path | None, "the blended data, in place of standard input"] = None,
    output: Annotated[OutFile | None, "the result, in place of standard output; its suffix gives the format"] = None,
    removed: Annotated[OutFile | None, "the interference that was taken out"] = None,
    history: Annotated[OutFile | None, "the misfit of the coherent part at each iteration"] = None,
    newtimes: Annotated[OutFile | None, "the firing times as repaired by timeerror=, as RSF or .csv"] = None,
    strengths: Annotated[OutFile | None, "each shot's estimated strength, as RSF or .csv"] = None,
    report: Annotated[OutFile | None, "a quality report, as one HTML file"] = None,
    memsize: MemSize = MEMSIZE,
    workdir: Annotated[
        str | None, "folder for a large job's finished blocks; by default the output's name + .work"
    ] = None,
    scheduler: Annotated[str | None, "address of a Dask scheduler on which to run the blocks"] = None,
) -> Dataset | None:
    memory = as_bytes(memsize)
    gathers, source, layout = gathers_of(geometry.open(input, run), firing, field, memory, run)
    job = make_job(gathers, source, layout, field, method, run)
    if output is None:
        run.check_stdout()
    outcome = run_job(job, memory, workdir or default_workdir(output, run), scheduler, run.progress, run.say)
    if removed:
        write_any(Difference(source, outcome.traces), gathers, removed, run)
    if history:
        iterations = Axis(len(outcome.misfits), 1, 1, "Iteration")
        history.write(Dataset(outcome.misfits.astype(np.float32), [iterations], label="Misfit"))
    if newtimes:
        write_per_shot(newtimes, outcome.times, "s", gathers, job.layout)
    if strengths:
        write_per_shot(strengths, outcome.strengths, "", gathers, job.layout)
    if report:
        from deblend.figures.report import write_report

        write_report(report.path(), job, outcome, gathers)
    result = write_any(outcome.traces, gathers, output, run, movable=True)
    run.staging.afterwards(outcome.release)
    return result
