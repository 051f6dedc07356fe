"""Diagrams of the methods."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import FancyBboxPatch, Patch, Rectangle

from deblend.figures.canvas import COLOURS, new_figure, styled

BLUE, RED, GREY = "#D6E8F5", "#FBE0D0", "#EEEEEE"
BOX = (0.74, 0.5)  # width and height, in cells

# Each chart is an input, the six steps of its loop (three out, three back) and an output.
CHARTS = {
    "mahdad": (
        "Blended\nrecords",
        ["Pseudodeblended\nreceiver gather (b)", "f-k filter (c)", "Threshold (d)"],
        ["Blend and\npseudodeblend", "Take the signal off:\nblending noise (e)", "Subtract from (b)"],
        "Deblended\ngather (f)",
    ),
    "doulgeris": (
        "Pseudodeblended\ndata",
        ["Current estimate", "Coherence-pass filter:\nf-k, f-kr-ks or τ-p", "Threshold,\nlower each time"],
        ["Blend and\npseudodeblend", "Take the signal off:\nblending noise", "Subtract from the\npseudodeblended data"],
        "Deblended data,\nonce the misfit\nstops falling",
    ),
    "ishiyama": (
        "Pseudodeblended\ndata",
        ["Estimate on the\nnominal grid", "To kD-kS-f;\nvelocity filter", "Cauchy reweighting:\nmodel parameters"],
        [
            "Back to x-t;\ngeneralized blending",
            "Residual against\nthe blended data",
            "Adjoint blending;\nstep of its own length",
        ],
        "Reconstructed\ndata",
    ),
}


@styled()
def flow_chart(name: str) -> Figure:
    source, outward, back, result = CHARTS[name]
    figure = new_figure(7, 2.1)
    axes = figure.add_subplot(xlim=(-0.45, 3.45), ylim=(1.35, -0.35))
    axes.set_axis_off()
    loop = [(1, 0), (2, 0), (3, 0), (3, 1), (2, 1), (1, 1)]
    boxes = zip(
        [(0, 0), *loop, (0, 1)], [source, *outward, *back, result], [GREY, *[BLUE] * 3, *[RED] * 3, GREY], strict=True
    )
    for (x, y), text, colour in boxes:
        corner = (x - BOX[0] / 2, y - BOX[1] / 2)
        axes.add_patch(FancyBboxPatch(corner, *BOX, "round,pad=0.02", facecolor=colour, edgecolor="0.3", linewidth=0.8))
        axes.text(x, y, text, ha="center", va="center")
    for start, end in [((0, 0), loop[0]), *zip(loop, [*loop[1:], loop[0]], strict=True), (loop[-1], (0, 1))]:
        edge = np.subtract(end, start) * (np.array(BOX) / 2 + 0.02)
        axes.annotate("", tuple(end - edge), tuple(start + edge), arrowprops={"arrowstyle": "-|>", "color": "0.2"})
    return figure


@styled()
def data_matrix(n: int = 13) -> Figure:
    figure = new_figure(5.6, 3)
    axes = figure.add_subplot(xlim=(0.5, n + 0.5), ylim=(n + 0.5, 0.5), aspect=1, xlabel="Shot", ylabel="Receiver")
    receiver, shot = np.indices((n, n)) + 1
    sections = {
        "Column: common shot": shot == 3,
        "Row: common receiver": receiver == 11,
        "Diagonal: common offset": shot - receiver == 2,
        "Antidiagonal: common midpoint": shot + receiver == n + 2,
    }
    for chosen, colour in [(shot > 0, "white"), *zip(sections.values(), COLOURS, strict=False)]:
        for x, y in zip(shot[chosen], receiver[chosen], strict=True):
            axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, facecolor=colour, edgecolor="0.7", linewidth=0.5))
    handles = [Patch(color=colour, label=label) for label, colour in zip(sections, COLOURS, strict=False)]
    figure.legend(handles=handles, loc="outside right center")
    axes.locator_params(integer=True)
    return figure
