"""The quality report: one HTML file of evidence that needs no truth."""

from __future__ import annotations

import base64
import html
import math
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from deblend import __version__
from deblend.acquisition.timeline import Timeline
from deblend.arrays import Array, decibels, energy, sizes
from deblend.figures.canvas import axis_label, encode, new_figure, styled
from deblend.figures.panels import Panel, panels_figure
from deblend.io.dataset import Dataset
from deblend.io.header import Axis
from deblend.io.traces import Difference
from deblend.separation.checks import DISAGREEMENT
from deblend.separation.quality import local_similarity
from deblend.shaping.fk import spectrum_decibels
from deblend.survey.layout import trace_numbers

if TYPE_CHECKING:
    from deblend.survey.job import Job
    from deblend.survey.runner import Outcome

MOST_TRACES = 400
ALIKE = 0.5  # local similarity above which the removed part resembles the result
STAGES = ("Before", "After", "Removed")
PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>Deblending report: {name}</title>
<style>
body {{ font: 15px/1.45 system-ui, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; color: #222 }}
h1 {{ overflow-wrap: anywhere }} h2 {{ margin: 1.6em 0 .2em }}
img {{ width: 100% }} table {{ border-collapse: collapse }}
th, td {{ text-align: left; vertical-align: top; padding: .25em 1.2em .25em 0; border-bottom: 1px solid #ddd }}
</style>
<h1>Deblending report: {name}</h1>
<table>{rows}</table>
{sections}
<p>deblend {version}</p></html>
"""


def write_report(path: str, job: Job, outcome: Outcome, gathers: Dataset) -> None:
    """It looks at one gather of each kind from the middle of the survey, so it costs the same for any survey."""
    layout, time = job.layout, gathers.time
    removed = Difference(job.source, outcome.traces)

    def stages(shots: Array, receivers: Array, across: Axis) -> list[Panel]:
        numbers = trace_numbers(shots, receivers).ravel()
        first = max(0, (len(numbers) - MOST_TRACES) // 2)
        numbers = numbers[first : first + MOST_TRACES]
        after, taken = outcome.traces.read(numbers), removed.read(numbers)
        axes = [time._replace(label="Time", unit="s"), across._replace(n=len(numbers), o=across.o + first * across.d)]
        return [
            Panel(samples, axes, title) for samples, title in zip((after + taken, after, taken), STAGES, strict=True)
        ]

    rows = layout.shots.reshape(-1, layout.shots.shape[-1])
    recorded = np.flatnonzero((rows >= 0).any(1))
    line, spread = rows[recorded[(len(recorded) - 1) // 2]], np.atleast_1d(layout.receivers)
    spread = spread.reshape(-1, spread.shape[-1])[spread.size // spread.shape[-1] // 2]
    receiver = stages(line, np.asarray(spread[len(spread) // 2]), Axis(0, 1, 1, "Shot, counted from 1"))
    similarity = local_similarity(receiver[1].samples, receiver[2].samples)

    sections = [
        _section(
            "Receiver gather",
            "Interference is incoherent from shot to shot. After should be continuous; Removed should show no events.",
            panels_figure(receiver, pclip=98),
        )
    ]
    if len(spread) > 1:
        shot = stages(
            line[line >= 0][[np.count_nonzero(line >= 0) // 2]], spread, Axis(0, 1, 1, "Receiver, counted from 1")
        )
        text = "Here the other shots are coherent. Removed should look like whole shots that start at other times."
        sections.append(_section("Shot gather", text, panels_figure(shot, pclip=98)))
    sections += [
        _section(
            "f-k spectra of the receiver gather",
            "Interference spreads over all wavenumbers. Removed should hold none of the signal's shape.",
            panels_figure([_spectrum(panel) for panel in receiver]),
        ),
        _section(
            "Leakage",
            "The local correlation of After and Removed. A red patch along an event is signal that was removed.",
            _leakage_figure(similarity, receiver[1]),
        ),
        _section(
            "Convergence and schedule",
            "The misfit should fall steadily. A narrow or repeating dither, or a high fold, makes separation harder.",
            _schedule_figure(job, outcome.misfits),
        ),
    ]
    table = "".join(
        f"<tr><th>{html.escape(name)}</th><td>{html.escape(value)}</td></tr>"
        for name, value in _summary(job, outcome, receiver, similarity).items()
    )
    name = html.escape(gathers.name.rpartition("/")[2])
    with open(path, "w", encoding="utf-8", errors="replace") as file:
        file.write(PAGE.format(name=name, rows=table, sections="\n".join(sections), version=__version__))


def _summary(job: Job, outcome: Outcome, receiver: list[Panel], similarity: Array) -> dict[str, str]:
    before, after, removed = (panel.samples for panel in receiver)
    fold = _fold(job)
    verdict = "the firing times fit the data" if outcome.disagreement <= DISAGREEMENT else "CHECK THE FIRING TIMES"
    leaking = energy(after[similarity > ALIKE]) / max(energy(after), 1e-300)
    return {
        "Data": f"{sizes(job.layout.shape)} samples at {job.dt * 1e3:g} ms; {np.count_nonzero(job.layout.fired)} shots",
        "Dead traces": f"{outcome.dead} of {math.prod(job.layout.shape[:-1])}",
        "Fold": f"{fold.mean():.2f} shots at a time on average, {fold.max()} at most",
        "Overlapping gathers": f"disagree in {min(outcome.disagreement, 1):.2%} of their shared energy: {verdict}",
        "Last misfit": f"{decibels(outcome.misfits[-1] ** 2, 1):.1f} dB of the record is not explained as coherent",
        "Removed": f"{energy(removed) / max(energy(before), 1e-300):.1%} of the receiver gather's energy",
        "Leakage": f"{leaking:.1%} of the result's energy lies where the removed part resembles it (over {ALIKE})",
    }


def _section(title: str, text: str, figure: Figure) -> str:
    picture = base64.b64encode(encode(figure, "png", 150)).decode()
    return f'<h2>{title}</h2><p>{text}</p><img alt="{title}" src="data:image/png;base64,{picture}">'


def _spectrum(panel: Panel) -> Panel:
    spectrum, ((k0, dk), (_, df)) = spectrum_decibels(panel.samples, (1.0, panel.axes[0].d))
    axes = [Axis(spectrum.shape[1], 0, df, "Frequency", "Hz"), Axis(len(spectrum), k0, dk, "Wavenumber", "1/shot")]
    return Panel(spectrum, axes, panel.title, decibels=True)


def _fold(job: Job) -> Array:
    """While any shot is live; for a long survey, over its first shots."""
    times = np.sort(job.layout.times[job.layout.fired])[:2000]
    fold = Timeline.compact(times, job.dt, job.span).fold(job.span)
    return fold[fold > 0]


@styled()
def _leakage_figure(similarity: Array, like: Panel) -> Figure:
    figure = new_figure(7.5, 2.8)
    axes, (time, across) = figure.add_subplot(), like.axes
    extent = (across.o - 0.5, across.o + across.n - 0.5, time.o + time.n * time.d, time.o)
    figure.colorbar(
        axes.imshow(similarity.T, "RdBu_r", aspect="auto", vmin=-1, vmax=1, extent=extent), label="Local similarity"
    )
    axes.set(xlabel=across.label, ylabel=axis_label(time.label, time.unit))
    return figure


@styled()
def _schedule_figure(job: Job, misfits: Array) -> Figure:
    figure = new_figure(7.5, 2.4)
    convergence, folds, dither = figure.subplots(1, 3)
    convergence.plot(np.arange(len(misfits)) + 1, 20 * np.log10(np.maximum(misfits, 1e-10)))
    convergence.set(xlabel="Iteration", ylabel="Misfit (dB)")
    counts = np.bincount(_fold(job))[1:]
    folds.bar(np.arange(len(counts)) + 1, 100 * counts / counts.sum())
    folds.set(xlabel="Shots live at once", ylabel="Share of the record (%)")
    folds.locator_params(axis="x", integer=True)
    pauses = np.diff(np.sort(job.layout.times[job.layout.fired]))[:2000]
    dither.plot(np.arange(len(pauses)) + 2, np.where(pauses < 3 * job.span * job.dt, pauses, np.nan), ".", markersize=3)
    dither.set(xlabel="Shot, in firing order", ylabel="Time since the last shot (s)")
    return figure
