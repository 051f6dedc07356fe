"""The expected / actual / difference picture of a figure that failed its regression."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.axes import Axes

from deblend.figures.canvas import encode, new_figure, styled
from deblend.figures.digest import STEPS, Digest

MOST_ROWS = 4
GAIN = 10


@styled()
def mismatch_picture(expected: Digest, actual: Digest, found: list[tuple[int, str]]) -> bytes:
    found = found[:MOST_ROWS]
    figure = new_figure(7.5, 2.5 * len(found))
    for row, (index, reason) in zip(figure.subplots(len(found), 3, squeeze=False), found, strict=True):
        shown = []
        for axes, digest, title in zip(row, (expected, actual), ("Expected", "Actual"), strict=False):
            panel = digest[index]
            axes.set_title(textwrap.fill(f"{title}: {''.join(panel['words'][:1])}", 34))
            shown.append(
                [np.array(image["points"]) for image in panel["images"][:1]] or list(map(np.array, panel["curves"]))
            )
            for values in shown[-1]:
                _show(axes, values, bool(panel["images"]))
        is_image = bool(expected[index]["images"])
        for old, new in zip(*shown, strict=False):
            if old.shape == new.shape:
                _show(row[2], GAIN * (new - old) if is_image else np.stack([old[0], new[1] - old[1]]), is_image)
        row[2].set_title(f"Difference, gain {GAIN}" if is_image else "Difference")
        row[2].set_xlabel(textwrap.fill(f"Panel {index + 1} {reason}", 40))
    return encode(figure, "png", 120)


def _show(axes: Axes, values: np.ndarray, is_image: bool) -> None:
    if is_image:
        axes.imshow(values, "gray_r", aspect="auto", vmin=-STEPS, vmax=STEPS)
    else:
        axes.plot(*values)
