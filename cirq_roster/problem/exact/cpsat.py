"""The rota as a CP-SAT model. Importing this module loads OR-Tools, so callers do it late."""

import math
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from cirq_roster.problem.core import Core, Grid
from cirq_roster.problem.exact.budget import Budget

MAX_LITERALS = 1_000_000
OBJECTIVE_RANGE = 2.0**50

Terms = list[tuple[float, cp_model.IntVar]]
"""A sum of weights times Boolean variables."""


class Outcome(NamedTuple):
    """The best grid found, and a lower bound on the objective of every grid.

    With `proven`, no grid is better by more than `error`, the effect of rounding the weights to
    whole numbers; or, if `grid` is None, there is no grid at all.
    """

    grid: Grid | None
    proven: bool
    bound: float = -math.inf
    error: float = 0.0
    gap: float = math.inf
    """The most by which `grid` can be above the best."""


class Model:
    """A Boolean variable for each cell, to which callers add the rules that they want kept."""

    def __init__(self, allowed: Grid, assigned: Grid) -> None:
        self.sat = cp_model.CpModel()
        self.rows = [
            [self.sat.new_int_var(low, high, "") for low, high in zip(lows, highs, strict=True)]
            for lows, highs in zip(
                assigned.astype(int).tolist(), allowed.astype(int).tolist(), strict=True
            )
        ]
        self.columns = list(zip(*self.rows, strict=True))

    @classmethod
    def of(
        cls, rules: Core, *, partial: bool = False, days: Collection[int] | None = None
    ) -> "Model":
        """The valid grids. With `partial` a day may be short; with `days`, the others are free."""
        model = cls(rules.allowed, rules.assigned)
        model.cover(rules.coverage.tolist(), partial=partial, days=days)
        for worker, columns, low, high, _ in rules.quotas:
            duties = cp_model.LinearExpr.sum([model.rows[worker][c] for c in columns])
            model.sat.add(duties >= low)
            model.sat.add(duties <= high)
        for stretch in rules.stretches:
            for row in model.rows:
                model.sat.add_at_most_one(row[stretch.start : stretch.stop])
        return model

    def cover(
        self, coverage: Sequence[int], *, partial: bool = False, days: Collection[int] | None = None
    ) -> None:
        for day in range(len(coverage)) if days is None else days:
            duties, need = cp_model.LinearExpr.sum(self.columns[day]), coverage[day]
            self.sat.add_linear_constraint(duties, 0 if partial else need, need)

    def linear(self, weights: NDArray[np.float64]) -> Terms:
        """The sum of weights[n, d] q[n, d]."""
        return [(float(weights[n, d]), self.rows[n][d]) for n, d in np.argwhere(weights).tolist()]

    def tally(self, cells: Sequence[cp_model.IntVar], most: int) -> list[cp_model.IntVar]:
        """The number of duties among `cells` in unary: variable k is 1 where there are over k.

        Any function of that number is linear in these, with the tightest linear relaxation.
        """
        steps = [self.sat.new_bool_var("") for _ in range(most)]
        for lower, higher in pairwise(steps):
            self.sat.add_implication(higher, lower)
        self.sat.add(cp_model.LinearExpr.sum(cells) == cp_model.LinearExpr.sum(steps))
        return steps

    def square(self, steps: Sequence[cp_model.IntVar], target: float, weight: float) -> Terms:
        """weight * ((number - target)^2 - target^2), for the `tally` of a number."""
        return [(weight * (2 * k + 1 - 2 * target), step) for k, step in enumerate(steps)]

    def minimise(self, terms: Terms, budget: Budget) -> Outcome:
        if budget.spent:
            return Outcome(None, proven=False)
        weights = np.array([weight for weight, _ in terms])
        unit = _unit(weights)
        whole = np.rint(weights / unit)
        error = float(np.abs(whole * unit - weights).sum())
        if terms:
            self.sat.minimize(
                cp_model.LinearExpr.weighted_sum([v for _, v in terms], [int(w) for w in whole])
            )
        solver = _solver(budget)
        status = solver.solve(self.sat)
        budget.work -= solver.deterministic_time
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Outcome(None, proven=status == cp_model.INFEASIBLE)
        # The cells are the model's first variables, row by row.
        values = np.array(solver.response_proto.solution, dtype=bool)
        grid = values[: len(self.rows) * len(self.columns)].reshape(len(self.rows), -1)
        bound = solver.best_objective_bound * unit - error
        gap = solver.objective_value * unit + error - bound
        return Outcome(grid, status == cp_model.OPTIMAL, bound, error, gap)


def fits(rules: Core) -> bool:
    """Whether the model of these rules can be built in a few seconds."""
    limits = sum(len(quota.columns) for quota in rules.quotas)
    return len(rules.allowed) * sum(map(len, rules.stretches)) + limits <= MAX_LITERALS


def any_grid(rules: Core, budget: Budget, days: Collection[int] | None = None) -> Outcome:
    if not fits(rules):
        return Outcome(None, proven=False)
    return Model.of(rules, days=days).minimise([], budget)


def most_duties(rules: Core, budget: Budget) -> int:
    """An upper bound on the duties that can be filled, exact unless the budget runs out."""
    bound = -float(rules.coverage.sum())
    if fits(rules):
        model = Model.of(rules, partial=True)
        bound = max(bound, model.minimise(model.linear(-rules.allowed.astype(float)), budget).bound)
    return round(-bound)


def _unit(weights: NDArray[np.float64]) -> float:
    """The value of 1 in the whole-number objective.

    Typed costs are multiples of a power of ten, and small whole weights make proofs short. Other
    costs get the finest unit with which every sum stays exact.
    """
    sizes = np.abs(weights[weights != 0])
    if not sizes.size:
        return 1.0
    finest = max(float(sizes.sum()) / OBJECTIVE_RANGE, 1e-300)
    unit = 10.0 ** math.floor(math.log10(max(sizes.max(), finest)))
    while unit > finest:
        if np.abs(np.rint(sizes / unit) * unit - sizes).max() <= min(finest, 1e-6 * unit):
            return unit
        unit /= 10
    return finest


def _solver(budget: Budget) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    options = solver.parameters
    # One worker repeats its result. The linear relaxation of a rota is nearly integral, so the
    # time goes to the full relaxation and not to presolve.
    options.num_workers = 1
    options.linearization_level = 2
    options.add_lp_constraints_lazily = False
    options.cp_model_probing_level = 0
    options.symmetry_level = 0
    options.max_presolve_iterations = 1
    options.absolute_gap_limit = 0
    options.catch_sigint_signal = False
    options.max_deterministic_time = budget.work
    options.max_time_in_seconds = max(budget.seconds, 0)
    return solver
