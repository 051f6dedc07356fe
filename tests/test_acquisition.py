import deblend
import numpy as np
import pytest
from conftest import DT, small_line
from deblend.acquisition.gathers import render


def test_schedules_are_seeded_and_stay_in_range():
    times = deblend.shot_times(200, 2, 0.5, sources=3, seed=4)
    assert np.array_equal(times, deblend.shot_times(200, 2, 0.5, sources=3, seed=4))
    assert not np.array_equal(times, deblend.shot_times(200, 2, 0.5, sources=3, seed=5))
    assert 0.95 < np.ptp(times - 2 * np.arange(200)) <= 1


def test_groups_and_periodic_dither():
    assert deblend.shot_times(6, 10, group=2, delay=1).tolist() == [0, 10, 20, 1, 11, 21]
    assert deblend.shot_times(4, 10, 1, scheme="periodic").tolist() == [0, 12, 20, 32]


def test_no_window_of_grouped_delays_repeats_a_group():
    times = deblend.shot_times(100, 5, 0.5, sources=2, scheme="grouped", reference=True, delay=0.5)
    groups = np.floor((times[1] - times[0]) * 20).astype(int)
    assert all(len(set(groups[at : at + 20])) == 20 for at in range(81))


def test_only_the_published_rule_locks_dithered_sources_together():
    locked, grouped = (
        deblend.shot_times(60, 5, 0.5, sources=3, scheme=s, reference=True) for s in ("locked", "grouped")
    )
    assert np.ptp(locked[2] - locked[1]) < 1e-9
    lags = (grouped[2] - grouped[1])[:20]
    assert (np.abs(lags[:, None] - lags) < 0.02).sum(1).max() <= 3


@pytest.mark.parametrize("improve", [False, True])
def test_a_gun_gets_its_recharge_time(improve):
    times = deblend.shot_times(80, 1, 0.4, recharge=0.7, improve=improve, dt=DT)
    assert np.diff(times).min() >= 0.7 - 1e-9
    assert 0.5 < np.ptp(times - np.arange(80)) <= 0.8 + DT


def test_improved_neighbours_have_less_alike_lags():
    def close_pairs(improve):
        lags = np.diff(deblend.shot_times(200, 1, 0.2, improve=improve))
        return sum(np.count_nonzero(np.abs(lags[k:] - lags[:-k]) < 0.02) for k in (1, 2, 3))

    assert close_pairs(True) < close_pairs(False) / 3


def test_events_are_ricker_wavelets():
    phase = (np.pi * 25 * (DT * np.arange(100) - 0.2013)) ** 2
    assert render([(np.array([0.2013]), 2.0)], 1, 100, DT, 25)[0] == pytest.approx(
        2 * (1 - 2 * phase) * np.exp(-phase), abs=5e-3
    )


def test_the_line_is_reciprocal_and_varies_along_itself():
    shots = small_line(24, 24, streamer=False)[1]
    assert deblend.snr(shots, shots.swapaxes(0, 1)) > 80
    assert deblend.snr(shots[0, 3, 40:], shots[20, 23, 40:]) < 6


def test_sweeps_are_flat_and_run_opposite_ways():
    up, down = deblend.source_codes("updown", 2, DT, 6)
    assert np.abs(np.fft.rfft(up))[60:-60] == pytest.approx(1, abs=0.05)
    peaks = [np.abs(np.fft.rfft(code[312:562])).argmax() for code in (up, down)]  # 1 to 2 s into the sweep, in Hz
    assert 20 < peaks[0] < 42 and 83 < peaks[1] < 105


def test_a_dispersed_array_has_its_three_bands():
    spectra = np.abs(np.fft.rfft(deblend.source_codes("airguns", 99, DT), 250))
    assert [np.count_nonzero(spectra[:, hertz] > 0.9) for hertz in (6, 20, 60)] == [11, 22, 66]
