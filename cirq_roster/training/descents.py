"""The descents that one depth gets."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from cirq_roster.training import guesses
from cirq_roster.training.landscape import Landscape, Minimum
from cirq_roster.training.objectives import Vector

ROUGH, FINE = 1e-4, 1e-9
"""Descents stop at a gain of ROUGH spreads for each step; the best one then goes on to FINE."""
PARENTS = 4


def search(
    landscape: Landscape, shallower: list[Minimum], budget: int, rng: np.random.Generator
) -> list[Minimum]:
    """The best distinct minima with one layer more than `shallower`, lowest first."""
    last = landscape.evaluations + budget
    units, parents = landscape.units, [minimum.point for minimum in shallower]
    if shallower:
        found = [deepened(shallower[0])]
        starts = guesses.warm_starts(parents, units)
        if units.phases > 1:
            starts = chain([guesses.anchored_start(parents[0].shape[1] + 1)], starts)
    else:
        zero = np.zeros((units.phases + 1, 1))
        found = [Minimum(landscape.evaluate(zero)[0], zero)]
        starts = _scan(landscape, budget)
    depth = found[0].point.shape[1]
    reserve = budget // 10
    while found[0].value > landscape.floor + FINE and landscape.evaluations < last - reserve:
        start = next(starts, None)
        if start is None:
            start = guesses.random_start(rng, depth, parents, found[0].point)
        left = last - landscape.evaluations
        found = _ranked(found, landscape.descend(units.clip(start), left, ROUGH))
    found[0] = _polished(landscape, found[0], last)
    return found


def refine(landscape: Landscape, best: Minimum, starts: Sequence[Vector], budget: int) -> Minimum:
    """The lowest of `best` and a descent from each of `starts`, which share the budget."""
    last = landscape.evaluations + budget
    for left, start in zip(range(len(starts), 0, -1), starts, strict=True):
        if best.value > landscape.floor + FINE:
            found = landscape.descend(start, (last - landscape.evaluations) // left, ROUGH / 10)
            best = found if found.value < best.value - 1e-12 else best
    return _polished(landscape, best, last)


def deepened(minimum: Minimum) -> Minimum:
    return Minimum(minimum.value, guesses.padded(minimum.point))


def _polished(landscape: Landscape, best: Minimum, last: int) -> Minimum:
    if best.value > landscape.floor + FINE and landscape.evaluations < last:
        polished = landscape.descend(best.point, last - landscape.evaluations, FINE)
        if polished.value < best.value - 1e-12:
            return polished
    return best


def _scan(landscape: Landscape, points: int) -> Iterator[Vector]:
    grid = guesses.scan_grid(points, landscape.units, idle_phase=landscape.idle_phase)
    values = landscape.means(grid.reshape(-1, *grid.shape[2:])).reshape(grid.shape[:2])
    yield from guesses.basins(grid, values)[: 2 * PARENTS]


def _ranked(found: list[Minimum], new: Minimum) -> list[Minimum]:
    """`found` with `new` in its place. Of two that tie, the earlier stays: its angles are tamer."""
    if any(math.isclose(new.value, old.value, abs_tol=5 * ROUGH) for old in found):
        return found
    return sorted([*found, new], key=lambda minimum: minimum.value)[:PARENTS]
