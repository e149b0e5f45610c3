"""Repair: each shot becomes a valid roster at the least Hamming distance, and no cost is read.

All valid rosters have equally many duties, so the nearest are those that share the most duties
with the shot. They are the heaviest paths through the graph of the valid rosters, and one of them
is drawn evenly. Where that graph is too large, CP-SAT finds one, with ties broken at random.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import TooLargeError
from cirq_roster.problem.core import Core
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.feasibility import require_feasible
from cirq_roster.problem.exact.graph import RosterGraph, roster_graph
from cirq_roster.problem.exact.index import Layer, offsets
from cirq_roster.problem.model import Problem, unchecked
from cirq_roster.problem.roster import Bits, as_grid, from_grid, violations

SOLVER_SECONDS = 20.0
SOLVER_STEPS = 1_000_000
"""One call of CP-SAT takes about as long as a walk over so many edges."""

_ENTRIES = 2**21
"""The size of the arrays, shots by edges, that are held at once."""


def repair(problem: Problem, bits: Bits, rng: np.random.Generator) -> Bits:
    """A nearest valid roster for each row of `bits`. Valid rows stay as they are."""
    require_feasible(problem)
    repaired = np.array(bits, dtype=np.uint8)
    broken = np.flatnonzero(~violations(problem, repaired).feasible)
    if len(broken) and (graph := _graph(problem)):
        step = max(_ENTRIES // graph.edges, 1)
        for rows in np.split(broken, range(step, len(broken), step)):
            repaired[rows] = _by_graph(graph.layers, repaired[rows], rng)
    else:
        for row in broken:
            repaired[row] = _by_solver(problem, repaired[row], rng)
    return repaired


def repair_steps(problem: Problem) -> int:
    """About how much work one shot takes, in edges walked."""
    graph = _graph(problem)
    return graph.edges if graph else SOLVER_STEPS


def _graph(problem: Problem) -> RosterGraph | None:
    return roster_graph(unchecked(problem, balance=0.0) if problem.balance else problem)


def _by_graph(layers: Sequence[Layer], shots: Bits, rng: np.random.Generator) -> Bits:
    """Count the heaviest paths from each node to the end, then walk one of them from the start."""
    columns = shots.reshape(len(shots), len(layers), -1).astype(np.float32)
    best, ways = np.zeros((len(shots), 1), np.float32), np.ones((len(shots), 1))
    chances = []
    for column, layer in reversed(list(enumerate(layers))):
        shared = columns[:, column] @ layer.columns.T + best[:, layer.children]
        firsts = offsets(np.bincount(layer.parents))
        best = np.maximum.reduceat(shared, firsts, axis=1)
        chances.append(ways[:, layer.children] * (shared == best[:, layer.parents]))
        ways = np.add.reduceat(chances[-1], firsts, axis=1)
        # Only ratios matter, and the counts of a long rota would overflow.
        ways /= ways.max(axis=1, keepdims=True)
    node, taken = np.zeros((len(shots), 1), dtype=np.int64), []
    for layer, weights in zip(layers, reversed(chances), strict=True):
        edge = _draw(weights * (layer.parents == node), rng)
        node = layer.children[edge, None]
        taken.append(layer.columns[edge])
    return np.concatenate(taken, axis=1)


def _draw(weights: NDArray[np.generic], rng: np.random.Generator) -> NDArray[np.intp]:
    """For each row, a position in proportion to its weight."""
    totals = np.cumsum(weights, axis=1, dtype=np.float64)
    return (totals < (1 - rng.random((len(totals), 1))) * totals[:, -1:]).sum(axis=1)


def _by_solver(problem: Problem, shot: Bits, rng: np.random.Generator) -> Bits:
    from cirq_roster.problem.exact.cpsat import Model

    grid, levels = as_grid(problem, shot), 16
    # A shared duty outweighs the random parts of all duties together.
    weights = rng.integers(levels, size=grid.shape) - grid * float(levels * sum(problem.coverage))
    model = Model.of(Core.of(problem))
    outcome = model.minimise(model.linear(weights), Budget(SOLVER_SECONDS))
    if outcome.grid is None or not outcome.proven:
        raise TooLargeError(
            "repair found no nearest valid roster within its time limit; take a part of the rota "
            "with --workers or --days, or loosen its limits"
        )
    return from_grid(outcome.grid)
