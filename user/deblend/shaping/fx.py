"""f-x prediction filtering."""

from __future__ import annotations

import numpy as np

from deblend.arrays import Array, fast_length
from deblend.errors import require, require_positive
from deblend.shaping.tiles import in_tiles

DAMPING = 1e-3  # of the autocorrelation at lag zero


def fx_predict(gather: Array, length: int = 4, width: int = 32, duration: int = 128) -> Array:
    """What can be predicted of each trace from `length` neighbours on either side, frequency by frequency.

    Filters are fitted in overlapping tiles of `width` traces and `duration` samples, on the last two axes.
    """
    require_positive(length=length, width=width, duration=duration)
    width = min(width, gather.shape[-2])
    require(width > 2 * length, f"a filter of {length} coefficients needs over {2 * length} traces; shorten it")
    scale = max(float(np.abs(gather).max()), 1e-300)
    return in_tiles(gather / scale, (width, duration), lambda tiles: _predicted(tiles, length)) * scale


def _predicted(tiles: Array, length: int) -> Array:
    from scipy import fft

    width, nt = tiles.shape[-2:]
    n = fast_length(nt + nt // 4)
    spectra = fft.rfft(tiles, n).swapaxes(-1, -2)
    # A plane wave run backwards obeys the conjugate filter, so both directions fit one filter.
    both = np.stack([spectra, spectra[..., ::-1].conj()], -2)
    runs = np.lib.stride_tricks.sliding_window_view(both, length + 1, -1).reshape(*spectra.shape[:-1], -1, length + 1)
    products = runs.conj().swapaxes(-1, -2) @ runs
    normal, target = products[..., :-1, :-1], products[..., :-1, -1:]
    damping = DAMPING * np.trace(normal, axis1=-2, axis2=-1).real / length + 1e-20
    filters = np.linalg.solve(normal + damping[..., None, None] * np.eye(length, dtype=normal.dtype), target)
    ahead, behind = np.moveaxis((runs[..., :-1] @ filters).reshape(*spectra.shape[:-1], 2, -1), -2, 0)
    total = np.zeros_like(spectra)
    total[..., length:] += ahead
    total[..., :-length] += behind[..., ::-1].conj()
    total[..., length : width - length] /= 2
    return fft.irfft(total.swapaxes(-1, -2), n)[..., :nt]
