"""The default method: shrinkage in local Fourier windows, alternated with a projection onto the record."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from deblend.acquisition.blending import as_mask, pseudodeblend, receivers_of
from deblend.acquisition.shift import delay, per_trace
from deblend.acquisition.timeline import as_times
from deblend.arrays import Array, as_samples, live_traces, trace_dot
from deblend.errors import require, require_positive
from deblend.separation import plan
from deblend.separation.checks import check_agreement, check_schedule
from deblend.separation.fitting import CodedFit, Fit, RecordFit, Shots
from deblend.separation.grid import Grid
from deblend.separation.loop import iterate
from deblend.separation.momentum import Momentum
from deblend.separation.plan import Settings
from deblend.separation.statics import Statics, clock_errors
from deblend.shaping.local_fourier import LocalFourier, Windows
from deblend.threads import Mapper, available_cores, thread_pool

THREADED_FROM = 400_000  # samples; below it, handing work to threads costs more than it saves
LOCALITY = 0.4  # squared thresholds follow the traces' energy to this power
BAND_MARGIN = 4.0  # a frequency is left out until its largest first coefficient is this many thresholds
STATICS_FROM, STATICS_UPDATES = 0.3, 9  # many more updates begin to fit the interference
NOISE_THRESHOLD = 1.4  # times the background's rms coefficient


@dataclass(frozen=True)
class Separation:
    """gathers: the deblended shots. misfits: per iteration, how much of the record the coherent part leaves.

    times and strengths, per shot, are estimates; the times differ from those given only with `timeerror`.
    disagreement: where the input gathers overlap, the share of their energy that they do not have in common.
    """

    gathers: Array
    misfits: Array
    times: Array
    strengths: Array
    disagreement: float = 0.0


def deblend(pseudo: Any, times: Any, dt: float, **options: Any) -> Array:
    """Separate pseudodeblended gathers (*times.shape, *receivers, nt). `solve` lists the options."""
    return solve(pseudo, times, dt, **options).gathers


def solve(
    pseudo: Any,
    times: Any,
    dt: float,
    *,
    nt: int | None = None,
    origin: float | None = None,
    shot_axis: int = 0,
    mask: Any = None,
    fired: Any = None,
    gaps: Any = (),
    codes: Any = None,
    progress: Callable[[], object] | None = None,
    **settings: Any,
) -> Separation:
    """Deblend, and return the convergence and the shots' estimated times and strengths as well.

    nt:        given, `pseudo` is a continuous record (*receivers, samples) that starts at `origin`.
    shot_axis: where the axes of `times` begin among the data's.
    mask:      zero for each dead or noisy trace. Traces of all zeros are dead anyway.
    fired:     zero for each shot that misfired.
    gaps:      (start, end) pairs on the clock of `times`, during which nothing was recorded.
    codes:     a signature or an amplitude per shot; gathers must then be correlated with them.
    progress:  called after each iteration.
    settings:  the fields of `Settings`.
    """
    require_positive(dt=dt)
    chosen, times, gathers = Settings(**settings), as_times(times, dt), as_samples(pseudo)
    if nt is not None:
        gathers = pseudodeblend(gathers, times, dt, nt, origin=origin, codes=codes)
        gathers = np.moveaxis(gathers, range(times.ndim), range(shot_axis, shot_axis + times.ndim))
    require(
        0 <= shot_axis <= max(gathers.ndim - 1 - times.ndim, 0),
        "the shot axes must lie among the data's spatial axes; check shotaxis=",
    )
    moved = list(range(shot_axis, shot_axis + times.ndim))
    order = (
        moved + [axis for axis in range(gathers.ndim) if axis not in moved] if shot_axis else list(range(gathers.ndim))
    )
    live = live_traces(gathers) if mask is None else live_traces(gathers) & as_mask(mask, gathers.shape[:-1])
    gathers, live = gathers.transpose(order), live.transpose(order[:-1])
    receivers_of(gathers.shape, times.shape)
    if chosen.window and len(chosen.window) == len(order):
        chosen = replace(chosen, window=tuple(chosen.window[axis] for axis in order))
    if codes is None:
        check_schedule(times, dt, gathers.shape[-1], plan.filtered_axes(gathers.shape, chosen.window))

    shots = Shots.of(gathers, times, dt, live, fired, gaps, codes)
    threads = 1 if gathers.size < THREADED_FROM else chosen.threads or available_cores()
    with thread_pool(threads) as run:
        result = separate_shots(shots, chosen, run, progress)
    check_agreement(result.disagreement)
    return replace(result, gathers=result.gathers.transpose(np.argsort(order)))


def separate_shots(shots: Shots, settings: Settings, run: Mapper, progress: Callable[[], object] | None) -> Separation:
    """The method itself, on checked input."""
    times, dt, shape = shots.times, shots.dt, shots.gathers.shape
    if not shots.scale:
        return Separation(np.zeros_like(shots.gathers), np.zeros(settings.iterations), times, np.ones(times.shape))
    length = plan.base_length(shots.sample_of_traces(), dt)
    runs = plan.EFFORTS[settings.effort].runs
    cycles = [
        plan.window_sizes(shape, times.ndim, length, settings.window, number, shots.codes is not None)
        for number in range(runs)
    ]
    grid = Grid(shape, times.ndim, [sizes for cycle in cycles for sizes in cycle])
    fit: Fit = RecordFit(shots, grid, run) if shots.codes is None else CodedFit(shots, grid)

    niter = settings.iterations
    averaged = math.ceil(plan.AVERAGED * niter)
    misfits, total = np.zeros(niter), np.zeros(shape, np.float32)
    lags, log_gains = np.zeros(times.shape), np.zeros(times.shape)
    for number, cycle in enumerate(cycles):
        start = fit.correct(np.zeros(grid.padded, np.float32))[0]
        shaper = _Shaper(start, fit, grid, cycle, settings, number * (niter + 1), run)
        for step in iterate(start, shaper, fit.correct, niter, Momentum(settings.momentum, plan.OVERSHOOT, run)):
            shaper.learn(step.number, step.shaped, step.estimate)
            misfits[step.number - 1] += step.misfit / runs
            if step.number > niter - averaged:
                total += step.estimate[grid.inside]
            if progress:
                progress()
        lags += shaper.statics.delays[grid.slots].reshape(times.shape) / runs
        log_gains += shaper.statics.log_gains[grid.slots].reshape(times.shape) / runs
    total /= averaged * runs
    if settings.noise == "remove":
        step.estimate[grid.inside] = total
        total = shaper.denoised(step.estimate)[grid.inside]
    strengths = np.exp(log_gains)
    del start, step, shaper

    gathers = fit.gathers(total, exact=settings.noise == "keep")
    if not settings.fill and shots.codes is None:
        gathers[~shots.live] = 0
        gathers[~shots.fired] = 0
    if settings.timeerror:
        errors = clock_errors(lags * dt, settings.timeerror)
        gathers, times = delay(gathers, -errors / dt), times + errors
    if settings.balance:
        gathers /= per_trace(strengths, gathers)[..., None].astype(gathers.dtype)
    return Separation(gathers, misfits, times, strengths, fit.disagreement)


class _Shaper:
    """Local Fourier shrinkage whose window, grid, threshold and band change with the iteration."""

    def __init__(
        self,
        start: Array,
        fit: Fit,
        grid: Grid,
        cycle: list[tuple[int, ...]],
        settings: Settings,
        turn: int,
        run: Mapper,
    ) -> None:
        self.cycle, self.settings, self.turn = cycle, settings, turn
        self.fractions = grid.by_slot(fit.fractions)
        self.statics = Statics(grid.slots[fit.shots.fired.ravel()], grid.slot_count, settings.timeerror / fit.shots.dt)
        self._learnt = False
        niter = settings.iterations
        self._due = set(np.linspace(STATICS_FROM * niter, 0.8 * niter, STATICS_UPDATES).round().tolist())
        power = grid.extended(trace_dot(start, start)[grid.inside])
        weight = np.maximum(power / max(power.max(), 1e-30), 1e-10) ** LOCALITY
        self.filter = LocalFourier(grid.padded, grid.slot_count, weight.astype(np.float32), run)
        peaks = self.filter.peaks(start, self._windows(0, 1.0), self._delays())
        self.peak = float(peaks.max())
        self._peaks_above = np.maximum.accumulate(peaks[::-1])

    def __call__(self, estimate: Array, index: int) -> Array:
        threshold = self.peak * plan.level(index, self.settings)
        band = max(int((self._peaks_above > BAND_MARGIN * threshold).sum()), 1) / len(self._peaks_above)
        return self._shrink(estimate, self._windows(index, float(band)), threshold, estimate)

    def learn(self, number: int, shaped: Array, estimate: Array) -> None:
        if self.settings.timeerror or number in self._due:
            self.statics.update(shaped, estimate)
            self._learnt = True

    def denoised(self, estimate: Array) -> Array:
        """Without its incoherent background: the mean of one shrinkage in each window shape."""
        self.filter.weight[:] = 1
        total = np.zeros_like(estimate)
        for index in range(len(self.cycle)):
            windows = self._windows(index, 1.0)
            noise = self.filter.noise_level(estimate, windows, self._delays())
            total += self._shrink(estimate, windows, NOISE_THRESHOLD * noise, None)
        return total / len(self.cycle)

    def _shrink(self, estimate: Array, windows: Windows, threshold: float, out: Array | None) -> Array:
        gains = np.exp(self.statics.log_gains) if self._learnt else None
        return self.filter.shrink(estimate, windows, threshold, self._delays(), gains, out)

    def _windows(self, index: int, band: float) -> Windows:
        index += self.turn
        sizes = self.cycle[index % len(self.cycle)]
        return Windows(sizes, plan.phases(index, len(sizes)), band)

    def _delays(self) -> Array | None:
        delays = self.fractions + self.statics.delays
        return delays if delays.any() else None
