"""One window, grown from a hand-over of a duty by following what stands in its way.

A *hand-over* gives one worker's duty to another. If the taker must then rest, or either of them
passes a limit, a second hand-over is needed, and the window takes in its worker and column too.
Each step is drawn at random, with cheap ones likelier. Only the workers and the columns are kept:
no roster of the window is priced, compared or returned.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from math import log
from random import Random
from typing import NamedTuple

import numpy as np

from cirq_roster.problem.core import Core
from cirq_roster.problem.model import Problem

TAKERS = 8
"""Of the workers outside a window, only so many of a column's cheapest are considered."""
DUTIES = 8
"""The most duties of one worker that a step considers."""
SHARP, LOOSE = 0.3, 2.0
"""The randomness of a step, in typical costs. Half of the windows are loose in the steps that lift
no obstacle, so that the tries of one prospect differ and leave more to the shots."""
OBSTACLE = 0.5
"""The price of each obstacle that a step raises, likewise."""


class HandOver(NamedTuple):
    giver: int
    taker: int
    column: int


class Place(NamedTuple):
    """Where a window lies. Its workers are in the order of its rows, and its columns ascend."""

    workers: tuple[int, ...]
    columns: tuple[int, ...]


class Terrain:
    """What every growth reads of a rota. A set of columns is an integer with a bit for each."""

    def __init__(self, problem: Problem, shape: tuple[int, int]) -> None:
        self.problem, self.shape, rules = problem, shape, Core.of(problem)
        self.open = rules.allowed & ~rules.assigned
        self.costs = np.array(problem.costs)
        self.open_columns = [as_set(np.flatnonzero(row).tolist()) for row in self.open]
        self.conflicts = [as_set(problem.conflicts(c)) for c in range(problem.num_columns)]
        self.quotas = [
            [(as_set(q.columns), q.low, q.high) for q in own] for own in problem.quotas_of
        ]
        order = np.argsort(self.costs, axis=0, kind="stable").T
        self.cheapest = [row[self.open[row, c]].tolist() for c, row in enumerate(order)]
        steps = np.abs(self.costs - np.roll(self.costs, 1, axis=0))[self.open]
        # A median, so that a few huge costs do not set the scale.
        self.typical = float(np.median(steps[steps > 0])) if steps.any() else problem.balance or 1.0


class Growth:
    """`duties` holds each worker's columns, and `free` the workers whom the window may take."""

    def __init__(self, terrain: Terrain, duties: list[int], free: set[int], random: Random) -> None:
        self._terrain, self._roster, self._free, self._random = terrain, duties, free, random
        self._duties = duties.copy()
        self._workers: list[int] = []
        self._columns = 0

    def place(self, first: HandOver) -> Place:
        height, width = self._terrain.shape
        step: HandOver | None = first
        noise = self._random.choice((SHARP, LOOSE))
        for _ in range(height + width):
            if step is None:
                break
            self._take(step)
            if len(self._workers) == height and self._columns.bit_count() == width:
                break
            step = self._draw(self._remedies(), SHARP) or self._draw(self._others(), noise)
        self._fill()
        return Place(self._in_line(), tuple(members(self._columns)))

    def _in_line(self) -> tuple[int, ...]:
        """The workers with the fewest open columns at the ends, where they cut no line mixer."""
        terrain, columns = self._terrain, list(members(self._columns))

        def open_columns(worker: int) -> int:
            outside, own = self._roster[worker] & ~self._columns, terrain.open_columns[worker]
            return sum(own >> c & 1 and not outside & terrain.conflicts[c] for c in columns)

        ranked = sorted(self._workers, key=open_columns)
        return (*ranked[::2], *ranked[1::2][::-1])

    def _take(self, step: HandOver) -> None:
        for worker in step.giver, step.taker:
            self._duties[worker] ^= 1 << step.column
            if worker not in self._workers:
                self._workers.append(worker)
        self._columns |= 1 << step.column

    def _remedies(self) -> Iterator[HandOver]:
        """The hand-overs that would lift one obstacle, if there is any."""
        terrain = self._terrain
        for worker in reversed(self._workers):
            held = self._duties[worker]
            for column in members(held & ~self._roster[worker]):
                if tired := held & terrain.conflicts[column] & ~(1 << column):
                    return self._from(worker, tired)
        for worker in reversed(self._workers):
            held = self._duties[worker]
            for columns, low, high in terrain.quotas[worker]:
                if (count := (held & columns).bit_count()) > high:
                    return self._from(worker, columns)
                if count < low:
                    return self._to(worker, columns)
        return iter(())

    def _others(self) -> Iterator[HandOver]:
        for worker in self._workers:
            yield from self._from(worker, -1)

    def _from(self, giver: int, columns: int) -> Iterator[HandOver]:
        for column in self._some(columns & self._duties[giver] & self._roster[giver], giver):
            for taker in self._partners(self._terrain.cheapest[column]):
                if not (self._duties[taker] | self._roster[taker]) >> column & 1:
                    yield HandOver(giver, taker, column)

    def _to(self, taker: int, columns: int) -> Iterator[HandOver]:
        for column in self._some(columns & ~self._duties[taker] & ~self._roster[taker], taker):
            crew = [n for n in self._terrain.cheapest[column] if self._roster[n] >> column & 1]
            for giver in self._partners(crew[::-1]):
                if (self._duties[giver] & self._roster[giver]) >> column & 1:
                    yield HandOver(giver, taker, column)

    def _some(self, columns: int, worker: int) -> list[int]:
        """A few of these columns, which the window has room for and the worker is not tied in."""
        if self._columns.bit_count() == self._terrain.shape[1]:
            columns &= self._columns
        found = list(members(columns & self._terrain.open_columns[worker]))
        return found if len(found) <= DUTIES else self._random.sample(found, DUTIES)

    def _partners(self, ranked: list[int]) -> list[int]:
        if len(self._workers) == self._terrain.shape[0]:
            return self._workers
        outside = (n for n in ranked if n in self._free and n not in self._workers)
        return [*self._workers, *islice(outside, TAKERS)]

    def _draw(self, steps: Iterator[HandOver], noise: float) -> HandOver | None:
        terrain, problem, duties = self._terrain, self._terrain.problem, self._duties
        costs, targets, uniform = problem.costs, problem.target_duties, self._random.random
        best, least = None, np.inf
        for step in steps:
            giver, taker, column = step
            bit = 1 << column
            if not terrain.open_columns[giver] & terrain.open_columns[taker] & bit:
                continue
            tired = duties[taker] & terrain.conflicts[column]
            if (self._columns | tired | bit).bit_count() > terrain.shape[1]:
                continue
            obstacles = tired.bit_count()
            for columns, low, high in terrain.quotas[taker]:
                if columns & bit:
                    count = (duties[taker] & columns).bit_count()
                    obstacles += (count >= high) - (count < low)
            for columns, low, high in terrain.quotas[giver]:
                if columns & bit:
                    count = (duties[giver] & columns).bit_count()
                    obstacles += (count <= low) - (count > high)
            price = costs[taker][column] - costs[giver][column]
            if problem.balance:
                more = duties[taker].bit_count() - duties[giver].bit_count()
                price += 2 * problem.balance * (more + 1 - targets[taker] + targets[giver])
            # With Gumbel noise, the least is a draw from the Boltzmann distribution.
            gumbel = log(-log(uniform() or 0.5))
            price += terrain.typical * (OBSTACLE * obstacles + noise * gumbel)
            if price < least:
                best, least = step, price
        return best

    def _fill(self) -> None:
        """Any free workers, and any columns in which the window's workers differ."""
        height, width = self._terrain.shape
        if missing := height - len(self._workers):
            self._workers += self._random.sample(sorted(self._free - {*self._workers}), missing)
        if missing := width - self._columns.bit_count():
            on = off = 0
            for worker in self._workers:
                on |= self._roster[worker] & self._terrain.open_columns[worker]
                off |= ~self._roster[worker] & self._terrain.open_columns[worker]
            spare = list(members(on & off & ~self._columns))
            self._columns |= as_set(self._random.sample(spare, min(missing, len(spare))))


def as_set(columns: Iterable[int]) -> int:
    return sum(1 << column for column in columns)


def members(columns: int) -> Iterator[int]:
    while columns:
        lowest = columns & -columns
        yield lowest.bit_length() - 1
        columns ^= lowest
