"""Figures in one style, and their encoding."""

from __future__ import annotations

import io
import string
import warnings
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from deblend.figures.digest import digest_of, embed

FORMATS = ("png", "pdf", "svg")
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]  # safe for colour blindness
STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "axes.prop_cycle": f"cycler(color={COLOURS})",
    "legend.frameon": False,
    "text.parse_math": False,  # users' titles are text
    "svg.hashsalt": "deblend",
}


def styled() -> Any:
    """A context, or a decorator, under which to build a figure."""
    return matplotlib.rc_context(STYLE)


def new_figure(width: float, height: float) -> Figure:
    return Figure((width, height), layout="constrained")


def axis_label(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def lettered(title: str, index: int, count: int) -> str:
    return f"({string.ascii_lowercase[index % 26]}) {title}".strip() if count > 1 else title


def encode(figure: Figure, kind: str, dpi: int) -> bytes:
    """The picture's bytes, the same on every run. They carry a digest of what was plotted, for figure regression."""
    note = embed(digest_of(figure))
    metadata: dict[str, Any] = {
        "png": {"Comment": note},
        "pdf": {"Keywords": note, "CreationDate": None},
        "svg": {"Description": note, "Date": None},
    }
    picture = io.BytesIO()
    # Tick labels are made here, and those of a log axis need mathtext.
    with matplotlib.rc_context(STYLE | {"text.parse_math": True}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure.savefig(picture, format=kind, dpi=dpi, metadata=metadata[kind])
    return picture.getvalue()
