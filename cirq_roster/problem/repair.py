"""Repair: each shot becomes a valid roster at the least Hamming distance, and no cost is read.

A duty scores 1 where the shot has it and -1 where it does not, so the nearest rosters are the
heaviest paths through the graph of the valid rosters. One of them is drawn evenly. Where that
graph is too large, CP-SAT finds one, with ties broken at random.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import TooLargeError
from cirq_roster.problem.core import core_of
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.feasibility import require_feasible
from cirq_roster.problem.exact.graph import valid_graph
from cirq_roster.problem.exact.index import Indices, Layer, distinct_rows, offsets, ranges
from cirq_roster.problem.exact.sides import hard_bounds
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, as_grid, from_grid, violations

SOLVER_SECONDS = 20.0
SOLVER_STEPS = 1_000_000
"""One call of CP-SAT takes about as long as so many steps."""
EDGES_PER_STEP = 10

_ENTRIES = 2**23
"""The edges of a graph times the shots that pass through it at once."""

Scores = NDArray[np.signedinteger]
"""A row for each crew or node, and a column for each shot."""


def repair(problem: Problem, bits: Bits, rng: np.random.Generator) -> Bits:
    """A nearest valid roster for each row of `bits`. Valid rows stay as they are."""
    require_feasible(problem)
    repaired = np.array(bits, dtype=np.uint8)
    broken = np.flatnonzero(~violations(problem, repaired).feasible)
    if not len(broken):
        return repaired
    if columns := _columns(problem):
        step = max(_ENTRIES // sum(len(column.children) for column in columns), 16)
        for rows in np.split(broken, range(step, len(broken), step)):
            repaired[rows] = _by_graph(columns, repaired[rows], rng)
    else:
        repaired[broken] = _by_solver(problem, repaired[broken], rng)
    return repaired


def repair_steps(problem: Problem) -> int:
    """About how much work one shot takes, in steps of some 20 nanoseconds."""
    if not (columns := _columns(problem)):
        return SOLVER_STEPS
    return sum(len(column.children) // EDGES_PER_STEP + 50 for column in columns)


class _Column:
    """A layer of the graph, laid out so that many shots pass through it together."""

    def __init__(self, layer: Layer) -> None:
        firsts, self.crew_of = distinct_rows(layer.columns)
        self.crews, self.children = layer.columns[firsts], layer.children
        self.degrees = np.bincount(layer.parents)
        self.first_edges = offsets(self.degrees)
        self._alike = []
        for degree in np.unique(self.degrees):
            nodes = np.flatnonzero(self.degrees == degree)
            edges = self.first_edges[nodes] + np.arange(degree)[:, None]
            self._alike.append((nodes, self.crew_of[edges], self.children[edges]))

    def heaviest(self, scores: Scores, ahead: Scores) -> Scores:
        """The heaviest way on from each node, given that from each node of the next layer."""
        best = np.empty((len(self.degrees), scores.shape[1]), scores.dtype)
        for nodes, crews, children in self._alike:
            totals = scores.take(crews, axis=0)
            totals += ahead.take(children, axis=0)
            best[nodes] = totals.max(axis=0)
        return best


@lru_cache(maxsize=4)
def _columns(problem: Problem) -> list[_Column]:
    return list(map(_Column, valid_graph(problem) or ()))


def _by_graph(columns: Sequence[_Column], shots: Bits, rng: np.random.Generator) -> Bits:
    """Weigh the paths backwards, then follow all the heaviest forwards.

    Where several meet, one goes on, drawn in proportion to the number of paths that it stands for.
    """
    size, kind = len(shots), np.min_scalar_type(-shots.shape[1] - 1)
    signs = 2 * shots.reshape(size, len(columns), -1).transpose(1, 2, 0).astype(np.float32) - 1
    scores = [(c.crews @ each).astype(kind) for c, each in zip(columns, signs, strict=True)]
    best = [np.zeros((1, size), kind)]
    for column, score in zip(columns[::-1], scores[::-1], strict=True):
        best.insert(0, column.heaviest(score, best[0]))
    shot, node, ways = np.arange(size), np.zeros(size, np.int64), np.ones(size)
    steps: list[tuple[Indices, Indices]] = []
    for column, score, here, ahead in zip(columns, scores, best, best[1:], strict=False):
        edge = ranges(column.first_edges[node], column.degrees[node])
        origin = np.repeat(np.arange(len(node)), column.degrees[node])
        crew, child, owner = column.crew_of[edge], column.children[edge], shot[origin]
        on = np.flatnonzero(score[crew, owner] + ahead[child, owner] == here[node, shot][origin])
        places = owner[on] * len(ahead) + child[on]
        order = places.argsort(kind="stable")
        on, firsts = on[order], np.flatnonzero(np.diff(places[order], prepend=-1))
        weights = ways[origin[on]]
        # Of exponential waits at these rates, each is the shortest in proportion to its rate.
        waits = rng.standard_exponential(len(on)) / weights
        shortest = np.repeat(np.minimum.reduceat(waits, firsts), np.diff(firsts, append=len(on)))
        drawn = np.maximum.reduceat(np.where(waits == shortest, on, 0), firsts)
        steps.append((crew[drawn], origin[drawn]))
        shot, node, ways = owner[drawn], child[drawn], np.add.reduceat(weights, firsts)
        # Only ratios matter, and the counts of a long rota would overflow.
        ways = np.maximum(ways / np.bincount(shot, ways)[shot], 1e-300)
    taken, place = [], np.arange(size)
    for column, (crew, origin) in zip(columns[::-1], steps[::-1], strict=True):
        taken.append(column.crews[crew[place]])
        place = origin[place]
    return np.concatenate(taken[::-1], axis=1)


def _by_solver(problem: Problem, shots: Bits, rng: np.random.Generator) -> Bits:
    from cirq_roster.problem.exact.cpsat import Model

    model, levels, grids = Model.of(core_of(problem), hard_bounds(problem)), 16, []
    # One bit of distance outweighs the random parts of all duties together.
    bit = float(levels * np.minimum(core_of(problem).most, problem.num_workers).sum())
    for grid in as_grid(problem, shots):
        weights = rng.integers(levels, size=grid.shape) + bit * (1 - 2.0 * grid)
        outcome = model.minimise(model.linear(weights), Budget(SOLVER_SECONDS))
        if outcome.grid is None or not outcome.proven:
            raise TooLargeError(
                "repair found no nearest valid roster within its time limit; take a part of the "
                "rota with --workers or --days, or loosen its rules"
            )
        grids.append(outcome.grid)
    return from_grid(np.array(grids))
