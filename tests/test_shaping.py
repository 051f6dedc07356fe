import deblend
import numpy as np
import pytest
from conftest import DT
from deblend.acquisition.gathers import render
from deblend.shaping.fk import fk_filter
from deblend.shaping.fx import fx_predict
from deblend.shaping.lifting import Lifting, Wavelet
from deblend.shaping.median import Direction, dip_median
from deblend.shaping.slopes import local_slopes
from deblend.shaping.taup import TauP, slowness_count
from deblend.shaping.threshold import cauchy, level_keeping, threshold


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape).astype(np.float32)


def plane_wave(slope, traces=48, nt=256):
    return render([((nt / 2 + slope * (np.arange(traces) - traces / 2)) * DT, 1.0)], traces, nt, DT, 20)


def test_thresholds_match_their_formulas():
    values = np.array([3 + 4j, -1, -4])
    assert threshold(values, 2, "hard") == pytest.approx([3 + 4j, 0, -4])
    assert threshold(values, 2, "soft") == pytest.approx([1.8 + 2.4j, 0, -2])
    assert threshold(values, 2, "garrote") == pytest.approx([2.52 + 3.36j, 0, -3])
    assert cauchy(values, 3, 2) == pytest.approx(values / (1 + 3 / (4 + np.abs(values) ** 2)))


@pytest.mark.parametrize("percent", [0, 8, 100])
def test_keep_counts_each_slice(percent):
    values = noise(3, 10, 20) * np.array([1, 10, 100])[:, None, None]
    assert np.count_nonzero(threshold(values, level_keeping(values, percent, 2)), (1, 2)).tolist() == [2 * percent] * 3


def test_cone_passes_fast_events_and_stops_slow_ones():
    fast, slow = (plane_wave(slope) * np.hanning(48)[:, None] for slope in (0.3, 3))
    assert deblend.snr(fast, fk_filter(fast + slow, (10, DT), 2500)) > 25


@pytest.mark.parametrize("slope", [-1.7, 0, 0.6, 2.5])
def test_slopes_of_a_plane_wave(slope):
    wave = plane_wave(slope)
    assert local_slopes(wave)[np.abs(wave) > 0.2] == pytest.approx(slope, abs=0.02)


@pytest.mark.parametrize("basis", ["linear", "cdf97"])
@pytest.mark.parametrize("shape", [(1, 9), (2, 9), (37, 50)])
def test_lifting_inverts(basis, shape):
    data = noise(*shape).astype(float)
    for transform in (Wavelet(shape, basis), Lifting(shape, basis, noise(*shape))):
        assert transform.inverse(transform.forward(data)) == pytest.approx(data, abs=1e-9)


def test_seislet_compacts_a_dipping_event():
    wave = plane_wave(1.3, 64)
    along, across = (Lifting(wave.shape, "linear", np.full(wave.shape, slope)).forward(wave) for slope in (1.3, 0.0))
    assert np.square(along[1:]).sum() < 1e-4 * np.square(along).sum()
    assert np.square(across[1:]).sum() > 0.5 * np.square(across).sum()


def test_taup_focuses_a_plane_wave_and_inverts():
    wave, slownesses = plane_wave(1.0), np.linspace(-1e-3, 1e-3, slowness_count(48, 10, DT, -1e-3, 1e-3))
    transform = TauP(wave.shape, 10, DT, slownesses)
    model = transform.inverse(wave)
    p, tau = np.unravel_index(model.argmax(), model.shape)
    assert slownesses[p] == pytest.approx(DT / 10, abs=2e-5)
    assert abs(tau - transform.lead - 127.5) < 1
    assert deblend.snr(wave, transform.forward(model)) > 50


def test_fx_prediction_keeps_plane_waves_and_drops_noise():
    waves = plane_wave(1) + plane_wave(-0.5)
    assert deblend.snr(waves, fx_predict(waves)) > 35
    noisy = waves + 0.2 * noise(*waves.shape)
    assert deblend.snr(waves, fx_predict(noisy)) > deblend.snr(waves, noisy) + 6


def test_median_follows_the_dip_and_drops_bursts():
    wave = plane_wave(1.5)
    spoilt = wave.copy()
    spoilt[5::7] += 0.7 * np.roll(wave[5::7], 40, 1)
    assert deblend.snr(wave, dip_median(spoilt[None], [Direction((0, 1), 3, 2)])[0]) > 25


def test_median_without_dip_is_the_plain_one():
    cube = noise(5, 5, 20)
    filtered = dip_median(cube, [Direction((1, 0), 1, 0), Direction((0, 1), 2, 0)])
    assert filtered[2, 2] == pytest.approx(np.median([*cube[2], cube[1, 2], cube[3, 2]], 0), abs=1e-5)
