"""Chain-XY on a window's own arrays, with the kernels of the subspace simulator."""

from typing import Any

import numpy as np
from numba.cpython.unsafe import numbers

from cirq_roster.search.board import Floats, Ints, whole
from cirq_roster.search.window import Window, bound_end, charged, rank
from cirq_roster.simulation.jit import borrowing_part, kernel
from cirq_roster.simulation.subspace.kernels import Table, exchange, phase, square

trailing_zeros: Any = numbers.trailing_zeros


@kernel
def phase_form(window: Window, costs: Floats, weight: float) -> Floats:
    """H_C as a matrix Q: the sum of Q[a, b] q[a] q[b] over the bits a >= b, but for a constant.

    `costs` are those of the rota's cells. A bound adds the parabola in its count that is nearest to
    its price over the basis, with `weight` for each duty past a hard side. So a price that takes
    three values or fewer is exact, as is the balance.
    """
    size, terms, first = len(window.costs), window.terms, whole(0)
    form, slopes = np.zeros((size, size)), np.zeros(size)
    for k in range(len(window.cells)):
        form[window.cells[k, 0], window.cells[k, 0]] += costs[window.cells[k, 1]]
    while first < len(terms):
        stop, bits = bound_end(terms, first)
        for bit in range(size):
            slopes[bit] = 0
            for k in range(first, stop if (bits & ~window.fixed) >> bit & 1 else first):
                slopes[bit] += terms[k, 2] * (terms[k, 1] >> bit & 1)
        linear, curve = _parabola(window, first, stop, bits, slopes, weight)
        for a in range(size):
            form[a, a] += slopes[a] * (linear + curve * slopes[a])
            for b in range(a if slopes[a] * curve else 0):
                form[a, b] += 2 * curve * slopes[a] * slopes[b]
        first = stop
    return form


@borrowing_part
def _sum(values: Floats, bits: int) -> float:
    total = 0.0
    while bits:
        total += values[trailing_zeros(bits)]
        bits &= bits - 1
    return total


@borrowing_part
def _parabola(
    window: Window, first: int, stop: int, bits: int, slopes: Floats, weight: float
) -> tuple[float, float]:
    """The coefficients of s and s^2 in the least-squares fit, where s sums `slopes`."""
    origin = _sum(slopes, window.held & bits)
    s1 = s2 = s3 = s4 = p0 = p1 = p2 = 0.0
    for roster in window.basis:
        s = _sum(slopes, roster & bits) - origin
        price, breach = charged(window.terms, window.sides, first, stop, roster)
        p = price + weight * breach
        s1, s2, s3, s4 = s1 + s, s2 + s * s, s3 + s * s * s, s4 + s * s * s * s
        p0, p1, p2 = p0 + p, p1 + p * s, p2 + p * s * s
    n = len(window.basis)
    a, b, c = s2 - s1 * s1 / n, s3 - s1 * s2 / n, s4 - s2 * s2 / n
    u, v = p1 - p0 * s1 / n, p2 - p0 * s2 / n
    if a <= 0:
        return 0.0, 0.0
    curve = 0.0
    if a * c - b * b > 1e-9 * a * c and abs(a * v - b * u) > 1e-9 * abs(a * v):
        curve = (a * v - b * u) / (a * c - b * b)
    return (u - b * curve) / a - 2 * curve * origin, curve


@kernel
def energies_of(window: Window, form: Floats) -> tuple[Floats, float]:
    """The energy of each basis state over their standard deviation, and that; 1 where they tie."""
    energies, mean, spread, size = np.zeros(len(window.basis)), 0.0, 0.0, 0.0
    for k in range(len(energies)):
        bits = left = window.basis[k] & ~window.fixed
        while left:
            energies[k] += _sum(form[trailing_zeros(left)], bits)
            left &= left - 1
        mean += energies[k] / len(energies)
        size = max(size, abs(energies[k]))
    for energy in energies:
        spread += (energy - mean) * (energy - mean) / len(energies)
    deviation = np.sqrt(spread) if np.sqrt(spread) > 1e-12 * size else 1.0
    for k in range(len(energies)):
        energies[k] = (energies[k] - mean) / deviation
    return energies, deviation


@borrowing_part
def _wire(window: Window, meetings: Ints, links: Table) -> int:
    """Fill `links` with the couples of rosters that the chain exchanges join, and count them."""
    rows, starts, size = window.rows, window.starts, 0
    for meeting in range(len(meetings)):
        u, v = meetings[meeting, 0], meetings[meeting, 1]
        pair = 1 << u | 1 << v
        # The chains of one pair commute, and no roster has two that begin with the same stint.
        for first in range(len(starts)):
            for k in range(0 if window.fixed & pair << first * rows else len(window.basis)):
                roster = window.basis[k]
                if roster >> first * rows & pair != 1 << min(u, v):
                    continue
                differ, chain, last = roster >> u ^ roster >> v, 0, first
                for stint in range(starts[first], len(starts)):
                    if differ >> stint * rows & 1 and starts[stint] <= last:
                        chain, last = chain | pair << stint * rows, stint
                if not chain & (window.fixed | (1 << first * rows) - 1):
                    links[2 * size], links[2 * size + 1] = (
                        2 * k,
                        2 * rank(window.basis, roster ^ chain),
                    )
                    size += 1
    return size


@kernel
def chances(
    window: Window, energies: Floats, meetings: Ints, layers: Floats, anchored: bool
) -> Floats:
    """The probability of each basis state, after a row (gamma, beta, delta) for each layer.

    The start is uniform, or if `anchored`, the present roster.
    """
    size = len(energies)
    links = np.empty(size * len(meetings) * len(window.starts), np.int32)
    segments, state, away = np.zeros((1, 6), np.int32), np.zeros(2 * size), np.zeros(size)
    segments[0, 3] = segments[0, 4] = _wire(window, meetings, links)
    for k in range(size):
        state[2 * k] = window.basis[k] == window.held if anchored else 1 / np.sqrt(size)
        others = window.basis[k] & ~window.held if anchored else 0
        while others:
            away[k], others = away[k] + 1, others & (others - 1)
    for layer in range(len(layers)):
        phase(state, energies, 0.0, layers[layer, 0])
        if anchored:
            phase(state, away, 0.0, layers[layer, 2])
        exchange(state, segments, links, layers[layer, 1])
    probabilities = np.zeros(size)
    square(state, probabilities)
    return probabilities
