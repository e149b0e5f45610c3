"""The randomised greedy: the simplest classical heuristic, which stands beside every result.

A draw takes the columns in random order, gives each its cheapest free workers with ties broken at
random, and starts again at a dead end. Under limits it passes over workers who are at a most, and
prefers those who are below a least. With `balance`, a duty's price includes what it adds to that.
"""

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.core import Core
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, from_grid, violations

MAX_STEPS = 100_000_000
"""The cells that all attempts together may look at, which is about a second's work."""

_ENTRIES = 2**22


def greedy_rosters(problem: Problem, draws: int, seed: int) -> Bits:
    """Independent valid rosters: `draws` of them, or as many as `MAX_STEPS` give, perhaps none."""
    rng, attempts = np.random.default_rng(seed), _Attempts(problem)
    left = max(MAX_STEPS // attempts.steps, 1)
    found = np.empty((0, problem.num_cells), dtype=np.uint8)
    while left and len(found) < draws:
        size = min(left, draws, max(_ENTRIES // problem.num_cells, 1))
        rosters = attempts.make(size, rng)
        found = np.concatenate([found, rosters[violations(problem, rosters).feasible]])
        left -= size
    return found[:draws]


class _Attempts:
    """Many attempts at once. Arrays go by attempt, column and worker."""

    def __init__(self, problem: Problem) -> None:
        self.problem, rules = problem, Core.of(problem)
        self.allowed, self.assigned = rules.allowed.T, rules.assigned.T
        self.missing = np.array(problem.coverage) - self.assigned.sum(axis=1)
        targets = np.array(problem.target_duties)
        self.costs = np.array(problem.costs).T - 2 * problem.balance * targets
        runs = [problem.conflicts(column) for column in range(problem.num_columns)]
        offsets = np.arange(max(map(len, runs)))
        self.conflicts = np.array([np.minimum(run.start + offsets, run.stop - 1) for run in runs])
        quotas = problem.quotas
        self.counted = np.zeros((problem.num_columns, len(quotas)), dtype=bool)
        for number, quota in enumerate(quotas):
            self.counted[list(quota.columns), number] = True
        bounds = np.array([(q.worker, q.low, q.high) for q in quotas], dtype=np.int64)
        self.owners, self.low, self.high = bounds.reshape(-1, 3).T
        self.steps = problem.num_cells * (len(offsets) + 4) + 4 * self.counted.size

    def make(self, size: int, rng: np.random.Generator) -> Bits:
        """One that met a dead end has a column short, or a limit unmet."""
        each = np.arange(size)
        on_duty = np.tile(self.assigned, (size, 1, 1))
        duties = on_duty.sum(axis=1)
        counts = np.tile((self.assigned[:, self.owners] & self.counted).sum(axis=0), (size, 1))
        orders = rng.permuted(np.tile(np.arange(len(self.missing)), (size, 1)), axis=1)
        for column in orders.T:
            counted = self.counted[column]
            busy = on_duty[each[:, None], self.conflicts[column]].any(axis=1)
            busy |= ~self.allowed[column] | self._owning(counted & (counts >= self.high))
            content = ~self._owning(counted & (counts < self.low))
            price = self.costs[column] + 2 * self.problem.balance * duties
            order = np.lexsort((rng.random(busy.shape), price, content, busy))
            chosen = (order.argsort(axis=1) < self.missing[column, None]) & ~busy
            on_duty[each, column] |= chosen
            duties += chosen
            counts += counted & chosen[:, self.owners]
        return from_grid(on_duty.swapaxes(1, 2))

    def _owning(self, quotas: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each attempt, the workers who have one of the marked quotas."""
        owning = np.zeros((len(quotas), self.problem.num_workers), dtype=bool)
        attempts, marked = quotas.nonzero()
        owning[attempts, self.owners[marked]] = True
        return owning
