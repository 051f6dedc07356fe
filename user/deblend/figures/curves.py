"""Line charts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from deblend.arrays import Array
from deblend.errors import require
from deblend.figures.canvas import lettered, new_figure, styled


class Curve(NamedTuple):
    x: Array
    y: Array


@styled()
def curves_figure(
    curves: Sequence[Curve],
    labels: Sequence[str],
    titles: Sequence[str],
    axis_labels: tuple[str, str],
    scale: str = "linear",
    ymin: float | None = None,
    markers: bool = False,
    size: tuple[float | None, float | None] = (None, None),
) -> Figure:
    """A panel for each title, with an equal share of the curves."""
    each, left_over = divmod(len(curves), len(titles))
    require(not left_over, f"{len(curves)} curves cannot be shared among {len(titles)} titles; give each as many")
    figure = new_figure(size[0] or min(7.5, 2 + 3 * len(titles)), size[1] or 2.9)
    for index, axes in enumerate(figure.subplots(1, len(titles), sharey=True, squeeze=False)[0]):
        own = curves[index * each : (index + 1) * each]
        lines = [axes.plot(*curve, linewidth=1.2, marker="o" if markers else "", markersize=3)[0] for curve in own]
        axes.set(xlabel=axis_labels[0], yscale=scale)
        axes.set_title(lettered(titles[index], index, len(titles)))
        axes.grid(color="0.9")
        if all((curve.x == curve.x.round()).all() for curve in own):
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        if not index:
            axes.set_ylabel(axis_labels[1])
            if labels:
                axes.legend(lines[: len(labels)], labels[: len(lines)])
    if ymin is not None:
        axes.set_ylim(bottom=ymin)
    return figure
