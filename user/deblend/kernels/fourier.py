"""Complex vectors, and short Fourier transforms of them, written out in full."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import dataclass

from deblend.kernels.language import Operand, Pointer, Value


@dataclass(frozen=True)
class Complex:
    """In memory, a vector of real parts and then one of imaginary parts."""

    re: Value
    im: Value

    @classmethod
    def at(cls, place: Pointer) -> Complex:
        return cls(place[0], place[1])

    def store(self, place: Pointer) -> None:
        place[0], place[1] = self.re, self.im

    def __add__(self, other: Complex) -> Complex:
        return Complex(self.re + other.re, self.im + other.im)

    def __sub__(self, other: Complex) -> Complex:
        return Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, factor: Operand) -> Complex:
        return Complex(self.re * factor, self.im * factor)

    def times(self, re: Operand, im: Operand) -> Complex:
        return Complex(self.re * re - self.im * im, self.im * re + self.re * im)

    def turned(self, turns: float) -> Complex:
        if turns % 1 == 0:
            return self
        if turns % 0.5 == 0.25:
            return Complex(-self.im, self.re) if turns % 1 == 0.25 else Complex(self.im, -self.re)
        factor = cmath.exp(2j * cmath.pi * turns)
        return self.times(factor.real, factor.imag)


def dft(values: Sequence[Complex], sign: int) -> list[Complex]:
    """Cooley and Tukey's recursion, unscaled, for any length."""
    n = len(values)
    if n == 1:
        return list(values)
    radix = next(factor for factor in range(2, n + 1) if n % factor == 0)
    first, *others = (dft(values[start::radix], sign) for start in range(radix))
    if radix == 2:
        sums, differences = [], []
        for k, (even, odd) in enumerate(zip(first, others[0], strict=True)):
            odd = odd.turned(sign * k / n)
            sums.append(even + odd)
            differences.append(even - odd)
        return sums + differences
    return [
        sum(
            (part[k % len(part)].turned(sign * k * start / n) for start, part in enumerate(others, 1)),
            first[k % len(first)],
        )
        for k in range(n)
    ]
