"""Tapered Fourier transforms of short windows, as real matrices for BLAS.

Sine tapers at half overlap make a tight frame, so each matrix's transpose is its inverse.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from deblend.arrays import Array
from deblend.shaping.scratch import Scratch

_DEGREE = 8  # of the polynomial in the delay; good to float32 rounding


@cache
def space_matrix(n: int) -> Array:
    """The complex DFT of n tapered traces, from rows (trace, re/im) to rows (re/im, wavenumber)."""
    x = np.arange(n)
    dft = np.exp(-2j * np.pi * np.outer(x, x) / n) * np.sin(np.pi * (x + 0.5) / n) / np.sqrt(n)
    rows = [np.stack([dft.real, -dft.imag], -1), np.stack([dft.imag, dft.real], -1)]
    return np.stack(rows).reshape(2 * n, 2 * n).astype(np.float32)


def time_matrices(n: int, frequencies: int, delays: Array | None, scratch: Scratch) -> Array:
    """For each delay (within half a sample), the map from n samples to rows (re/im, frequency).

    Taper and phase move with the trace, so a trace that lies between samples is never interpolated.
    """
    terms = _delay_polynomial(n, frequencies)
    if delays is None:
        return terms[0].reshape(1, 2 * frequencies, n)
    powers = np.vander(delays, _DEGREE + 1, increasing=True).astype(np.float32)
    powers[np.abs(powers) < 1e-12] = 0
    matrices = np.matmul(powers, terms, out=scratch("matrices", (len(delays), terms.shape[1])))
    return matrices.reshape(-1, 2 * frequencies, n)


@cache
def _delay_polynomial(n: int, frequencies: int) -> Array:
    if frequencies < n // 2:
        every = _delay_polynomial(n, n // 2).reshape(_DEGREE + 1, 2, n // 2, n)
        return every[:, :, :frequencies].reshape(_DEGREE + 1, -1)
    nodes = 0.5 * np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
    t = np.arange(n) + 0.5 - nodes[:, None, None]
    # Frequencies half a step off zero and Nyquist: n/2 complex rows, none of them special.
    angle = 2 * np.pi * (np.arange(frequencies)[:, None] + 0.5) / n * t
    taper = np.sqrt(2 / n) * np.sin(np.pi * t / n)
    exact = np.stack([taper * np.cos(angle), -taper * np.sin(angle)], 1).reshape(_DEGREE + 1, -1)
    return (np.linalg.inv(np.vander(nodes, increasing=True)) @ exact).astype(np.float32)
