import deblend
import numpy as np
import pylops
import pytest
from conftest import DT, small_line
from deblend.acquisition.moveout import Moveout, stack
from deblend.acquisition.sampling import OffGrid, generalized
from deblend.acquisition.sorting import DOMAINS, Sorting
from deblend.shaping.lifting import Lifting, Wavelet
from deblend.shaping.taup import TauP
from scipy.sparse.linalg import aslinearoperator, lsqr

RANDOM = np.random.default_rng(0)
TIMES = RANDOM.uniform(0, 0.5, 6)
LINE = small_line(6, 5, 8)[0]
CHANNELS = np.array([[0, 0], [1, 0.01], [0, 0.0213]])
OPERATORS = {
    "on the grid": deblend.Blending(np.round(TIMES / DT) * DT, DT, 40),
    "between samples": deblend.Blending(TIMES, DT, 40, (3,)),
    "two sources": deblend.Blending(TIMES.reshape(2, 3), DT, 40, (2, 2)),
    "coded": deblend.Blending(TIMES, DT, 40, (3,), codes=RANDOM.normal(size=(6, 70)), mask=RANDOM.random((6, 3)) > 0.3),
    "short record": deblend.Blending(TIMES, DT, 40, origin=0.1, length=90),
    "compact": deblend.Blending(TIMES + 1e5 * (TIMES > 0.3), DT, 40, compact=True),
    "generalized": generalized(
        deblend.Blending(TIMES, DT, 40, (3,)), np.arange(6) + TIMES, np.arange(3) - 0.2, CHANNELS
    ),
    "dither": deblend.Dither(TIMES - 0.25, DT, (6, 2, 90)),
    "moveout": Moveout(np.arange(5) * 40.0, DT * np.arange(80), np.linspace(1500, 2000, 80)),
    "tau-p": TauP((9, 40), 25, DT, np.linspace(-3e-4, 5e-4, 13)),
    "wavelet": Wavelet((13, 22)),
    "seislet": Lifting((13, 30), "cdf97", RANDOM.uniform(-1, 1, (13, 30))),
    **{f"sort to {domain}": Sorting(LINE, domain, 8) for domain in DOMAINS},
}


def pulses(shape, centres):
    """Gaussian pulses, which are band-limited to rounding and known at any time."""
    return np.exp(-(((np.arange(shape) - np.asarray(centres)[..., None]) / 4) ** 2))


@pytest.mark.parametrize("name", OPERATORS)
def test_dot(name):
    operator, random = OPERATORS[name], np.random.default_rng(1)
    model, data = random.normal(size=operator.model_shape), random.normal(size=operator.data_shape)
    assert np.vdot(operator.forward(model), data) == pytest.approx(np.vdot(model, operator.adjoint(data)), rel=1e-9)


def test_blending_places_pulses_between_samples():
    record = deblend.blend(pulses(60, [30] * 6), TIMES, DT)
    assert record == pytest.approx(pulses(len(record), 30 + (TIMES - TIMES.min()) / DT).sum(0), abs=1e-9)


def test_codes_are_convolved():
    shots, codes, starts = RANDOM.normal(size=(3, 20)), RANDOM.normal(size=(3, 9)), [0, 7, 12]
    expected = sum(np.pad(np.convolve(s, c), (at, 12 - at)) for s, c, at in zip(shots, codes, starts, strict=True))
    assert deblend.blend(shots, np.array(starts) * DT, DT, codes=codes) == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["upsweep", "popcorn", "mixed"])
def test_normal_operator_needs_no_record(kind):
    truth = small_line(6, 3, 120)[1]
    blending = deblend.Blending(
        TIMES, DT, 120, (3,), codes=deblend.source_codes(kind, 6, DT, 1), mask=np.arange(6) != 2
    )
    assert deblend.snr(blending.adjoint(blending.forward(truth.astype(float))), blending.normal(truth)) > 60


def test_continuous_blending_agrees_with_pylops():
    shots, times = pulses(80, RANDOM.uniform(25, 55, (6, 3))), TIMES - TIMES.min()
    peer = pylops.waveeqprocessing.BlendingContinuous(80, 3, 6, DT, times)
    theirs, ours = peer @ shots, deblend.blend(shots, times, DT)
    n = min(theirs.shape[1], ours.shape[1])
    assert ours[:, :n] == pytest.approx(theirs[:, :n], abs=1e-6)
    assert deblend.pseudodeblend(theirs, times, DT, 80)[..., 10:-10] == pytest.approx(
        (peer.H @ theirs)[..., 10:-10], abs=2e-2
    )


@pytest.mark.parametrize("kind", ["BlendingGroup", "BlendingHalf"])
def test_simultaneous_blending_agrees_with_pylops(kind):
    shots, dithers = pulses(120, RANDOM.uniform(25, 55, (6, 3))), RANDOM.uniform(0, 0.1, (2, 3))
    theirs = getattr(pylops.waveeqprocessing, kind)(120, 3, 6, DT, dithers, group_size=2, n_groups=3) @ shots
    times = dithers + 10 * np.arange(3)
    times = (times.T if kind == "BlendingGroup" else times).ravel()
    record = deblend.Blending(times, DT, 120, (3,), origin=0).forward(shots)
    assert deblend.pseudodeblend(record, 10.0 * np.arange(3), DT, 120) == pytest.approx(theirs, abs=1e-6)


def test_dither_shifts_and_inverts():
    delays = np.array([-0.031, 0, 0.0517])
    dither = deblend.Dither(delays, DT, (3, 100))
    shifted = dither.forward(pulses(100, [50] * 3))
    assert shifted == pytest.approx(pulses(100, 50 + delays / DT), abs=1e-9)
    assert dither.adjoint(shifted) == pytest.approx(pulses(100, [50] * 3), abs=1e-9)


def test_scipy_solves_with_the_operator():
    blending = deblend.Blending(np.round(TIMES / DT) * DT, DT, 40)
    dense = np.stack([blending.matvec(unit) for unit in np.eye(blending.shape[1])], 1)
    record = dense @ RANDOM.normal(size=blending.shape[1])
    assert lsqr(aslinearoperator(blending), record, atol=1e-12, btol=1e-12)[0] == pytest.approx(
        np.linalg.pinv(dense) @ record
    )


def test_off_grid_positions_sample_a_wave():
    positions = np.arange(40) + RANDOM.uniform(-0.5, 0.5, 40)
    sampled = OffGrid(positions, (40, 1), 0).forward(np.cos(np.arange(40.0))[:, None])
    assert sampled[6:-6, 0] == pytest.approx(np.cos(positions[6:-6]), abs=5e-3)


@pytest.mark.parametrize("streamer", [False, True])
@pytest.mark.parametrize("domain", DOMAINS)
def test_sorting_groups_by_its_key_and_loses_nothing(domain, streamer):
    line = deblend.Line(50.0 * np.arange(7), 100 + 12.5 * np.arange(9), streamer)
    sorting, cube = Sorting(line, domain, 4), RANDOM.normal(size=(7, 9, 4))
    assert np.array_equal(sorting.adjoint(sorting.forward(cube)), cube)
    keys = sorting.spread(line.coordinate(domain), np.nan)
    expected = sorting.gathers[0] + sorting.gathers[1] * np.arange(len(keys))[:, None]
    assert np.nanmax(np.abs(keys - expected)) < 1e-9


def test_moveout_flattens_a_hyperbola_and_inverts():
    offsets, times = np.arange(12) * 50.0, DT * np.arange(300)
    gather, moveout = pulses(300, np.hypot(0.6, offsets / 2000) / DT), Moveout(offsets, times, np.full(300, 2000))
    flat = moveout.forward(gather)
    assert (flat.argmax(1) == 150).all()
    assert stack(flat)[150] == pytest.approx(1, abs=0.01)
    assert deblend.snr(gather, moveout.inverse(flat)) > 45
