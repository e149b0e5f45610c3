"""The descents that one depth gets, and where they begin. A point is angles in rows, in `Units`."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from cirq_roster.training.landscape import Landscape, Minimum
from cirq_roster.training.objectives import Vector
from cirq_roster.training.units import Units

ROUGH, FINE = 1e-4, 1e-9
"""Descents stop at a gain of ROUGH spreads for each step; the best one then goes on to FINE."""
PARENTS = 4
ANCHORED_LAYER = (1.4, 1.5, -1.3)
"""Gamma, delta and beta of a layer that serves most rotas from an anchor."""


def search(
    landscape: Landscape, shallower: list[Minimum], budget: int, rng: np.random.Generator
) -> list[Minimum]:
    """The best distinct minima with one layer more than `shallower`, lowest first."""
    last = landscape.evaluations + budget
    units, parents = landscape.units, [minimum.point for minimum in shallower]
    if shallower:
        found = [deepened(shallower[0])]
        starts = warm_starts(parents, units)
        if units.phases > 1:
            starts = chain([anchored_start(parents[0].shape[1] + 1)], starts)
    else:
        zero = np.zeros((units.phases + 1, 1))
        found = [Minimum(landscape.evaluate(zero)[0], zero)]
        starts = _scan(landscape, budget)
    depth = found[0].point.shape[1]
    reserve = budget // 10
    while found[0].value > landscape.floor + FINE and landscape.evaluations < last - reserve:
        start = next(starts, None)
        if start is None:
            start = random_start(rng, depth, parents, found[0].point)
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
    return Minimum(minimum.value, padded(minimum.point))


def _polished(landscape: Landscape, best: Minimum, last: int) -> Minimum:
    if best.value > landscape.floor + FINE and landscape.evaluations < last:
        polished = landscape.descend(best.point, last - landscape.evaluations, FINE)
        if polished.value < best.value - 1e-12:
            return polished
    return best


def _scan(landscape: Landscape, points: int) -> Iterator[Vector]:
    grid = scan_grid(points, landscape.units, idle_phase=landscape.idle_phase)
    values = landscape.means(grid.reshape(-1, *grid.shape[2:])).reshape(grid.shape[:2])
    yield from basins(grid, values)[: 2 * PARENTS]


def _ranked(found: list[Minimum], new: Minimum) -> list[Minimum]:
    """`found` with `new` in its place. Of two that tie, the earlier stays: its angles are tamer."""
    if any(math.isclose(new.value, old.value, abs_tol=5 * ROUGH) for old in found):
        return found
    return sorted([*found, new], key=lambda minimum: minimum.value)[:PARENTS]


def scan_grid(points: int, units: Units, *, idle_phase: bool) -> Vector:
    """About `points` points of depth 1, as an array indexed by gamma, then beta.

    Negating every angle conjugates the state, so gamma is positive. A larger grid reaches further
    as well as being finer. With `idle_phase`, gamma has no effect and takes one value.
    """
    side, max_turn = math.isqrt(points), units.max_turn
    if idle_phase:
        gammas, betas = np.ones(1), -np.linspace(0, max_turn, points + 1)[1:]
    elif side < 10:
        gammas, betas = np.geomspace(0.6, 1.4, side - 1), -np.geomspace(0.5, 2, side)
    else:
        reach = 1 + side / 4
        gammas = np.geomspace(1 / reach, reach, side)
        betas = np.linspace(-1, 1, side) * min(reach, max_turn)
    rows = list(np.meshgrid(gammas, betas, indexing="ij"))
    rows[1:1] = [np.full_like(rows[0], ANCHORED_LAYER[1])] * (units.phases - 1)
    return np.stack(rows, axis=-1)[..., None]


def basins(grid: Vector, values: Vector) -> list[Vector]:
    """The points of `grid` that no neighbour undercuts, lowest first."""
    # Rounding keeps the order of symmetric basins from depending on the units of the costs.
    values = values.round(8)
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(values, 1, mode="edge"), (3, 3))
    lowest = values <= windows.min(axis=(-1, -2))
    return list(grid[lowest][np.argsort(values[lowest], kind="stable")])


def interpolated(point: Vector, phases: int) -> Vector:
    """The same schedule, stretched over one more layer (Zhou et al., arXiv:1812.01041)."""
    old, new = (np.linspace(0, 1, point.shape[1] + extra) for extra in (0, 1))
    stretched = np.array([np.interp(new, old, row) for row in point])
    ramp = [[0.7, 1.3]] * phases + [[1.1, 0.6]] * (len(point) - phases)
    return stretched * ramp if len(old) == 1 else stretched


def with_layer(point: Vector, position: int, layer: Vector | Sequence[float]) -> Vector:
    return np.insert(point, position, layer, axis=1)


def padded(point: Vector) -> Vector:
    """The same state, with one more layer that does nothing."""
    return with_layer(point, point.shape[1], np.zeros(len(point)))


def warm_starts(parents: Sequence[Vector], units: Units) -> Iterator[Vector]:
    """Two ways to deepen each of the best points of the depth before."""
    for parent in parents:
        yield interpolated(parent, units.phases)
        last = parent[:, -1:] * units.column(len(parent), 1, 1, 0.3)
        yield with_layer(parent, parent.shape[1], last.ravel())


def anchored_start(depth: int) -> Vector:
    """A start that needs no parent. The first layer alone gains nothing, so it is a poor guide."""
    point = np.repeat(np.array(ANCHORED_LAYER)[:, None], depth, axis=1)
    return point * min(1, math.sqrt(2 / depth))


def random_start(
    rng: np.random.Generator, depth: int, parents: Sequence[Vector], best: Vector
) -> Vector:
    """A parent with a random layer inserted, a jolt to the best point so far, or a noisy ramp."""
    kind, noise = rng.random(), rng.normal(size=(len(best), depth))
    if parents and kind < 0.5:
        parent = parents[int(len(parents) * rng.random() ** 2)]
        return with_layer(parent, int(rng.integers(depth)), noise[:, 0] * 1.5)
    if kind < 0.8:
        return best + noise * 0.6
    time = (np.arange(depth) + 0.5) / depth
    ramp = np.array([2 * time] * (len(best) - 1) + [2 * time - 2])
    return ramp * rng.uniform(0.5, 1.5, (len(best), 1)) + noise * 0.6
