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


@cache
def space_factors(n: int) -> tuple[Array, Array]:
    """The same transform for half the work, with the wavenumbers in another order.

    A real matrix of cosines and sines acts on re and im alike. For each pair of wavenumbers ±k, a butterfly then
    takes (cos, sin) x (re, im) to (re, im) x (+k, -k). Zero and Nyquist make a pair that needs no mixing.
    """
    x = np.arange(n)
    angle = 2 * np.pi * np.outer(x[: n // 2], x) / n
    waves = np.sqrt(2) * np.stack([np.cos(angle), np.sin(angle)], 1)
    waves[0] = np.ones(n), (-1.0) ** x
    butterflies = np.tile(
        np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, -1, 0], [0, 1, 1, 0]]) / np.sqrt(2), (n // 2, 1, 1)
    )
    butterflies[0] = np.eye(4)[[0, 2, 1, 3]]
    real = waves.reshape(n, n) * np.sin(np.pi * (x + 0.5) / n) / np.sqrt(n)
    return real.astype(np.float32), butterflies.astype(np.float32)


def time_matrices(n: int, frequencies: int, delays: Array | None, by_column: bool, scratch: Scratch) -> Array:
    """For each delay (within half a sample), the map from n samples to rows (re/im, frequency).

    Taper and phase move with the trace, so a trace that lies between samples is never interpolated.
    `by_column` changes only how the matrices are stored.
    """
    terms = _delay_polynomial(n)[:, :, :frequencies].reshape(_DEGREE + 1, 2 * frequencies, n)
    terms = terms.swapaxes(1, 2) if by_column else terms
    if delays is None:
        matrices = np.ascontiguousarray(terms[:1])
    else:
        powers = np.vander(delays, _DEGREE + 1, increasing=True).astype(np.float32)
        powers[np.abs(powers) < 1e-12] = 0
        matrices = scratch("matrices", (len(delays), *terms.shape[1:]))
        np.matmul(powers, terms.reshape(_DEGREE + 1, -1), out=matrices.reshape(len(delays), -1))
    return matrices.swapaxes(1, 2) if by_column else matrices


@cache
def _delay_polynomial(n: int) -> Array:
    """Coefficients (power of the delay, re/im, frequency, sample)."""
    nodes = 0.5 * np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
    t = np.arange(n) + 0.5 - nodes[:, None, None]
    # Frequencies half a step off zero and Nyquist: n/2 complex rows, none of them special.
    angle = 2 * np.pi * (np.arange(n // 2)[:, None] + 0.5) / n * t
    taper = np.sqrt(2 / n) * np.sin(np.pi * t / n)
    exact = np.stack([taper * np.cos(angle), -taper * np.sin(angle)], 1)
    return np.tensordot(np.linalg.inv(np.vander(nodes, increasing=True)), exact, 1).astype(np.float32)
