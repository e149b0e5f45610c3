"""Runs of one-qubit gates, and the fewest PhasedXZ gates that equal them.

Angles here are in half turns: Z(t) = diag(1, exp(i pi t)) and X(t) = exp(-i pi t X / 2). Matrices
are tuples of Python numbers, which multiply several times faster than 2 by 2 numpy arrays.
"""

import cmath
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

Matrix = tuple[complex, complex, complex, complex]
"""Row by row."""

TOLERANCE = 1e-7
"""Cirq's two-qubit decompositions are no more exact than this at degenerate points."""

_HALF = math.sqrt(0.5)
IDENTITY: Matrix = (1, 0, 0, 1)
PAULI_X: Matrix = (0, 1, 1, 0)
PAULI_Z: Matrix = (1, 0, 0, -1)
HADAMARD: Matrix = (_HALF, _HALF, _HALF, -_HALF)
SQRT_X: Matrix = (_HALF, -1j * _HALF, -1j * _HALF, _HALF)


def times(m: Matrix, n: Matrix) -> Matrix:
    (a, b, c, d), (e, f, g, h) = m, n
    return (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)


def inverse(m: Matrix) -> Matrix:
    return (m[0].conjugate(), m[2].conjugate(), m[1].conjugate(), m[3].conjugate())


def z_power(exponent: float) -> Matrix:
    return (1, 0, 0, cmath.exp(1j * math.pi * exponent))


def keeps_basis(m: Matrix) -> bool:
    """Whether `m` is diagonal, or X times a diagonal."""
    return abs(m[0] * m[1]) < TOLERANCE


def flips(m: Matrix) -> bool:
    return abs(m[0]) < TOLERANCE


class Linear(NamedTuple):
    """constant + the sum of slope * symbol."""

    constant: float = 0.0
    slopes: tuple[tuple[str, float], ...] = ()

    def plus(self, other: "Linear | float", sign: float = 1) -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.constant + sign * other, self.slopes)
        slopes = dict(self.slopes)
        for symbol, slope in other.slopes:
            slopes[symbol] = slopes.get(symbol, 0.0) + sign * slope
            if abs(slopes[symbol]) <= 1e-13 * abs(slope):
                del slopes[symbol]
        return Linear(self.constant + sign * other.constant, tuple(sorted(slopes.items())))

    def reduced(self) -> "Linear":
        """The same angle with its constant in (-1, 1], cleared of rounding error."""
        return Linear(round(1 - (1 - round(self.constant, 12)) % 2, 12), self.slopes)


ZERO = Linear()


class Pulse(NamedTuple):
    """Z(before), X(x) and Z(after) in turn: one PhasedXZ gate."""

    qubit: int
    before: Linear
    x: Linear
    after: Linear


class Run(NamedTuple):
    """matrices[0], Z(phases[0]), matrices[1] and so on in turn, every phase being symbolic.

    No matrix between two phases keeps the basis, and the first does so only as the identity.
    """

    matrices: tuple[Matrix, ...] = (IDENTITY,)
    phases: tuple[Linear, ...] = ()

    @property
    def keeps_basis(self) -> bool:
        return keeps_basis(self.matrices[-1]) and (
            not self.phases or (len(self.phases) == 1 and self.matrices[0] is IDENTITY)
        )

    @property
    def flips(self) -> bool:
        """For a run that keeps the basis, whether it exchanges 0 and 1."""
        return flips(self.matrices[-1])

    def then_fixed(self, matrix: Matrix) -> "Run":
        return Run((*self.matrices[:-1], times(matrix, self.matrices[-1])), self.phases)

    def renamed(self, old: str, new: str) -> "Run":
        """For a run whose only symbol is `old`."""
        phases = (Linear(p.constant, ((new, dict(p.slopes)[old]),)) for p in self.phases)
        return Run(self.matrices, tuple(phases))

    def then(self, other: "Run") -> "Run":
        if self is EMPTY:
            return other
        run = self.then_fixed(other.matrices[0])
        for phase, matrix in zip(other.phases, other.matrices[1:], strict=True):
            run = run._then_phase(phase).then_fixed(matrix)
        return run

    def _then_phase(self, phase: Linear) -> "Run":
        *earlier, last = self.matrices
        if not keeps_basis(last):
            return Run((*self.matrices, IDENTITY), (*self.phases, phase))
        merged = (self.phases[-1] if self.phases else ZERO).plus(phase, -1 if flips(last) else 1)
        if not merged.slopes:
            return Run(tuple(earlier), self.phases[:-1]).then_fixed(last)
        return Run((*(earlier or [IDENTITY]), last), (*self.phases[:-1], merged))


EMPTY = Run()
_FROM_Z: Mapping[str, Matrix] = {"x": HADAMARD, "y": inverse(SQRT_X), "z": IDENTITY}


def fixed(matrix: Matrix) -> Run:
    return Run((matrix,))


@lru_cache(maxsize=4096)
def rotation(axis: str, offset: float, slope: float = 0.0, symbol: str | None = None) -> Run:
    """exp(-i (offset + slope * symbol) P), in radians, where P is the Pauli matrix `axis`."""
    run = fixed(inverse(_FROM_Z[axis]))
    if symbol is not None and slope:
        run = run._then_phase(Linear(0.0, ((symbol, 2 * slope / math.pi),)))
    return run.then_fixed(times(_FROM_Z[axis], z_power(2 * offset / math.pi)))


@lru_cache(maxsize=8192)
def pulses(qubit: int, run: Run) -> list[Pulse]:
    """`run` as PhasedXZ gates, up to a global phase. A diagonal run gives one whose x is zero."""
    zs, xs = _euler_angles(run)
    if not xs:
        return [Pulse(qubit, ZERO, ZERO, zs[0])]
    gates, k, before = [], 0, zs[0]
    while k < len(xs):
        if k + 1 < len(xs) and abs(xs[k] - 0.5) + abs(xs[k + 1] - 0.5) < TOLERANCE:
            # X(1/2) Z(t) X(1/2) = Z(-1/2) X(t + 1) Z(-1/2)
            gates.append(Pulse(qubit, before.plus(-0.5), zs[k + 1].plus(1), zs[k + 2].plus(-0.5)))
            k += 2
        else:
            gates.append(Pulse(qubit, before, Linear(xs[k]), zs[k + 1]))
            k += 1
        before = ZERO
    return gates


def _euler_angles(run: Run) -> tuple[list[Linear], list[float]]:
    """`run` as Z(zs[0]), X(xs[0]), Z(zs[1]) and so on in turn, with no x zero."""
    matrices, phases = list(run.matrices), list(run.phases)
    if phases and flips(matrices[-1]):
        matrices[-2:] = times(matrices[-1], matrices[-2]), IDENTITY
        phases[-1] = ZERO.plus(phases[-1], -1)
    zs, xs = [ZERO], []
    for (a, b, c, d), phase in zip(matrices, [*phases, ZERO], strict=True):
        root = cmath.sqrt(a * d - b * c)
        total = -2 * cmath.phase(a / root) / math.pi
        gap = 2 * cmath.phase(1j * c / root) / math.pi
        if abs(c) < TOLERANCE:
            zs[-1] = zs[-1].plus(phase.plus(total))
            continue
        if abs(a) < TOLERANCE:
            total = -gap
        zs[-1] = zs[-1].plus((total - gap) / 2)
        xs.append(2 * math.atan2(abs(c), abs(a)) / math.pi)
        zs.append(phase.plus((total + gap) / 2))
    return zs, xs
