"""Which windows a round takes, and when none is left that is worth its shots.

A cheaper roster must give some duty to a worker who costs less there than its holder. Each such
cell is a *prospect*, from which a window is grown, and the largest savings come first. A prospect
is given up after a number of windows, and taken up again when the roster gains near it. The search
ends when all are given up.
"""

from collections.abc import Iterator
from math import ceil
from random import Random

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.core import Grid
from cirq_roster.problem.model import Cell, Problem
from cirq_roster.search.growth import Growth, HandOver, Place, Terrain

PATIENCE = 8, 30
"""The fewest and the most windows that a prospect gets, where each has `AMPLE_SHOTS`."""
AMPLE_SHOTS = 10
WINDOWS_FOR_ALL = 3_000
"""Shared among the duties, since one missed saving weighs more in a small rota."""


class Chooser:
    """It learns only which windows were tried and which of them gained."""

    def __init__(self, problem: Problem, shape: tuple[int, int], shots: int) -> None:
        self._terrain = Terrain(problem, shape)
        self._tries = np.zeros((problem.num_workers, problem.num_columns), dtype=np.int64)
        share = np.clip(WINDOWS_FOR_ALL / max(sum(problem.coverage), 1), *PATIENCE)
        self._patience = ceil(share * max(AMPLE_SHOTS / shots, 1) ** 0.5)

    def choose(
        self, grid: Grid, rng: np.random.Generator, count: int | None = None
    ) -> Iterator[tuple[Cell, Place]]:
        """Windows with no worker in common, each with its prospect; none if all are given up.

        With `count`, it takes that many if the workers suffice, from other cells if need be.
        """
        terrain, prices = self._terrain, self._prices(grid)
        held = np.where(grid & terrain.open, prices, -np.inf)
        savings = np.where(terrain.open & ~grid, held.max(axis=0) - prices, -np.inf)
        rows = np.packbits(grid, axis=1, bitorder="little")
        duties = [int.from_bytes(row.tobytes(), "little") for row in rows]
        free, random = set(range(len(grid))), Random(int(rng.integers(2**63)))
        left = len(grid) // terrain.shape[0]
        left = left if count is None else min(left, count)
        for taker, column in self._ranked(savings, rng, spare=count is not None) if left else ():
            if taker not in free:
                continue
            saved = held[:, column] - prices[taker, column]
            worth = saved > (0 if savings[taker, column] > 0 else -np.inf)
            if givers := [n for n in np.flatnonzero(worth).tolist() if n in free]:
                weights = saved[givers].tolist() if savings[taker, column] > 0 else None
                first = HandOver(random.choices(givers, weights)[0], taker, column)
                place = Growth(terrain, duties, free, random).place(first)
                free.difference_update(place.workers)
                yield (taker, column), place
                if not (left := left - 1):
                    return

    def _ranked(
        self, savings: NDArray[np.float64], rng: np.random.Generator, *, spare: bool
    ) -> Iterator[Cell]:
        """The prospects, most urgent first. With `spare`, then the cells that are none."""
        is_live = (savings > 0) & (self._tries < self._patience)
        for kind in [is_live, ~is_live & (savings > -np.inf)] if spare else [is_live]:
            takers, columns = np.nonzero(kind)
            urge = savings[kind] * (1 + rng.random(len(takers))) / (1 + self._tries[kind]) ** 2
            order = np.argsort(-urge, kind="stable")
            yield from zip(takers[order].tolist(), columns[order].tolist(), strict=True)

    def note(self, prospect: Cell, place: Place, *, gained: bool) -> None:
        """Count a window that was sampled."""
        self._tries[prospect] += 1
        for near in map(self._terrain.problem.conflicts, place.columns if gained else ()):
            self._tries[:, near.start : near.stop] = 0

    def share_done(self) -> float:
        """A rough measure of progress: how far the prospects that were tried are given up."""
        tried = self._tries[self._tries > 0]
        return min(float(tried.mean()) / self._patience, 1) if tried.size else 0.0

    def _prices(self, grid: Grid) -> NDArray[np.float64]:
        """The slope of the cost in each cell. The cost is convex, so a move saves no more."""
        problem = self._terrain.problem
        excess = grid.sum(axis=1) - np.array(problem.target_duties)
        return self._terrain.costs + 2 * problem.balance * excess[:, None]
