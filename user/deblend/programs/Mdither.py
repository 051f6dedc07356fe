"""Shift each shot in time: the operator T of d = d1 + T d2.

times= holds a delay for each shot, or the firing times (shot, source) of two sources, whose difference is then the
delay. What is shifted out of a trace is lost.
"""

from typing import Annotated

import numpy as np

from deblend.acquisition.dither import Dither
from deblend.programs.firing import Firing
from deblend.programs.framework import Input, Output, Run, program
from deblend.survey.layout import Layout, trace_numbers


@program
def main(
    data: Input,
    run: Run,
    firing: Firing,
    inv: Annotated[bool, "shift back"] = False,
    adj: Annotated[bool, "the adjoint, which also shifts back"] = False,
) -> Output:
    delays = firing.alone(data.dt, None, run)[0]
    if delays.ndim == 2 and len(delays) == 2 and data.shape[:2] != delays.shape:
        delays = delays[1] - delays[0]
    layout = Layout.of(data.shape, delays, firing.shotaxis)
    per_trace = np.empty(data.samples.size // data.shape[-1])
    per_trace[trace_numbers(layout.shots, layout.receivers).reshape(delays.size, -1)] = delays.reshape(-1, 1)
    traces = data.samples.reshape(len(per_trace), -1)
    dither = Dither(per_trace, data.dt, traces.shape)
    return data.like((dither.adjoint if inv != adj else dither.forward)(traces).reshape(data.shape))
