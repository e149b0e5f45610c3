"""A core and its bounds as a CP-SAT model. It loads OR-Tools, so callers import it late."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from cirq_roster.problem.core import Core, Grid
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.rules.bounds import Bound, Cell

OBJECTIVE_RANGE = 2.0**50

Terms = list[tuple[float, Any]]
"""A sum of weights times variables, which are Boolean unless `Model.count` made them."""

PROVE: Mapping[str, Any] = {
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "max_presolve_iterations": 1,
}
"""A rota's linear relaxation is nearly integral, so the time goes to it and not to presolve."""
STEP_WORK = 0.15
FIRST_CELLS = 700
PATIENCE = 12
"""After so many steps without a gain, each step gets half as much work again."""
WORK_PER_VARIABLE = 4e-6
"""What a step costs before CP-SAT starts to count."""

_SHAPES = ((1.0, 0.0), (0.0, 1.0), (0.5, 0.5))
"""The powers of a part's size that give its shares of the workers and of the columns."""


class Outcome(NamedTuple):
    """The best grid found, and a lower bound on the objective of every grid.

    With `proven`, no grid is better by more than `error`, the effect of rounding the weights to
    whole numbers; or, if `grid` is None, there is no grid at all.
    """

    grid: Grid | None
    proven: bool
    bound: float = -math.inf
    error: float = 0.0
    value: float = math.inf
    """The objective of `grid`, with the rounded weights."""


class Model:
    """A Boolean variable for each cell, to which callers add the rules that they want kept.

    Its rows are those of the workers from `first_worker` on.
    """

    def __init__(self, allowed: Grid, assigned: Grid, first_worker: int = 0) -> None:
        self.sat = cp_model.CpModel()
        self.rows = [
            [self.sat.new_int_var(low, high, "") for low, high in zip(lows, highs, strict=True)]
            for lows, highs in zip(
                assigned.astype(int).tolist(), allowed.astype(int).tolist(), strict=True
            )
        ]
        self.columns = list(zip(*self.rows, strict=True))
        self.solution: list[int] = []
        """The value of every variable in the last grid that was found."""
        self._first_worker, self._starts = first_worker, list(range(len(self.columns)))
        self._fixed = self._domains = np.stack([assigned, allowed], axis=-1)
        self._any: dict[tuple[Cell, ...], cp_model.IntVar] = {}
        self._spans: dict[int, int] = {}

    @classmethod
    def of(cls, core: Core, bounds: Iterable[Bound] = (), worker: int | None = None) -> "Model":
        """The grids that keep `core` and these hard bounds; or one worker's rows, at any cover."""
        rows = slice(None) if worker is None else slice(worker, worker + 1)
        model = cls(core.allowed[rows], core.assigned[rows], worker or 0)
        model._starts = core.starts.tolist()
        if worker is None:
            model.cover(core.least.tolist(), core.most.tolist())
        for bound in bounds:
            count = model._total(bound)
            if bound.low > -math.inf:
                model.sat.add(count >= math.ceil(bound.low))
            if bound.high < math.inf:
                model.sat.add(count <= math.floor(bound.high))
        for stretch in core.stretches:
            for row in model.rows:
                model.sat.add_at_most_one(row[stretch.start : stretch.stop])
        return model

    def cover(self, least: Sequence[int], most: Sequence[int] | None = None) -> None:
        """Each column has from `least` to `most` duties; by default exactly `least`."""
        for column, low, high in zip(self.columns, least, most or least, strict=True):
            self.sat.add_linear_constraint(cp_model.LinearExpr.sum(column), low, high)

    def linear(self, weights: NDArray[np.float64]) -> Terms:
        """The sum of weights[n, d] q[n, d]."""
        return [(float(weights[n, d]), self.rows[n][d]) for n, d in np.argwhere(weights).tolist()]

    def prices(self, bound: Bound, sign: int) -> Terms:
        """`sign` times what a roster pays for a priced bound, in a sum that is minimised."""
        least, most = bound.ends
        terms: Terms = []
        for side, price, edge, farthest in (
            (-1, sign * bound.under, bound.low, least),
            (1, sign * bound.over, bound.high, most),
        ):
            if not price or (span := side * (farthest - edge)) <= 0:
                continue
            excess, paid = side * (self._total(bound) - int(edge)), self.count(int(span))
            if price > 0:
                self.sat.add(paid >= excess)
            elif span > 1:
                self.sat.add_max_equality(paid, [excess, 0])
            else:
                # Every term must be at its farthest. Said so, the relaxation is tight.
                for weight, cells in bound.terms:
                    if weight:
                        worked = self._worked(cells)
                        self.sat.add_implication(paid, worked if side * weight > 0 else ~worked)
            terms.append((price, paid))
        return terms

    def count(self, most: int) -> cp_model.IntVar:
        """A new variable from 0 to `most`."""
        variable = self.sat.new_int_var(0, most, "")
        self._spans[variable.index] = most
        return variable

    def spans(self, terms: Terms) -> NDArray[np.float64]:
        """The largest value of each variable."""
        return np.array([self._spans.get(variable.index, 1) for _, variable in terms], dtype=float)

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

    def hold(self, grid: Grid, held: Grid) -> None:
        """Fix the `held` cells at their values in `grid`, and free those that were held before."""
        domains = np.where(held[..., None], grid[..., None], self._fixed)
        variables, flat = self.sat.proto.variables, domains.ravel().astype(int).tolist()
        for k in np.flatnonzero(domains != self._domains).tolist():
            variables[k // 2].domain[k % 2] = flat[k]
        self._domains = domains

    def begin_at(self, grid: Grid, terms: Terms, budget: Budget) -> None:
        """Hint at every variable's value in a valid grid, so that a search holds it at once."""
        self.hold(grid, np.ones_like(grid))
        self.minimise(terms, budget)
        self.hold(grid, np.zeros_like(grid))
        self.hint(self.solution)

    def hint(self, values: Iterable[int]) -> None:
        """Begin the search from these values of the first variables: the cells, row by row."""
        self.sat.clear_hints()
        hint = self.sat.proto.solution_hint
        hint.values.extend(list(values))
        hint.vars.extend(range(len(hint.values)))

    def minimise(
        self,
        terms: Terms,
        budget: Budget,
        *,
        unit: float | None = None,
        search: Mapping[str, Any] = PROVE,
    ) -> Outcome:
        """Search with the weights rounded to multiples of `unit`. `search` has CP-SAT's options."""
        if budget.spent:
            return Outcome(None, proven=False)
        weights, spans = np.array([weight for weight, _ in terms]), self.spans(terms)
        unit = unit or typed_unit(weights, spans) or finest_unit(weights, spans)
        whole = np.rint(weights / unit)
        error = float(np.abs(whole * unit - weights) @ spans)
        if terms:
            self.sat.minimize(whole_sum(terms, whole))
        solver = cp_model.CpSolver()
        options = {
            "num_workers": 1,  # One worker repeats its result.
            "absolute_gap_limit": 0,
            "catch_sigint_signal": False,
            "max_deterministic_time": budget.work,
            "max_time_in_seconds": max(budget.seconds, 0),
            **search,
        }
        for name, value in options.items():
            setattr(solver.parameters, name, value)
        status = solver.solve(self.sat)
        budget.work -= solver.deterministic_time
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Outcome(None, proven=status == cp_model.INFEASIBLE)
        bound = solver.best_objective_bound * unit - error
        self.solution = list(solver.response_proto.solution)
        cells = np.array(self.solution[: len(self.rows) * len(self.columns)], dtype=bool)
        grid, value = cells.reshape(len(self.rows), -1), solver.objective_value * unit
        return Outcome(grid, status == cp_model.OPTIMAL, bound, error, value)

    def satisfy(self, wish: Grid, budget: Budget, seed: int) -> Outcome:
        """Any grid, near `wish` if that is easy.

        A short complete search settles most cases. Long rows with tight hours defeat it, and
        yield to local search, which can prove nothing.
        """
        self.hint(wish.ravel().astype(int).tolist())
        for search, work in ({}, 0.01), ({"use_ls_only": True}, 0.5), ({}, math.inf):
            limit = {"max_deterministic_time": min(work, budget.work), "random_seed": seed % 2**31}
            outcome = self.minimise([], budget, search={**PROVE, **search, **limit})
            if outcome.grid is not None or outcome.proven:
                break
            self.sat.clear_hints()
        return outcome

    def _total(self, bound: Bound) -> cp_model.LinearExpr:
        worked = [self._worked(term.cells) for term in bound.terms]
        return cp_model.LinearExpr.weighted_sum(worked, [int(w) for w, _ in bound.terms])

    def _worked(self, cells: tuple[Cell, ...]) -> cp_model.IntVar:
        """1 where any of `cells` is worked. All bounds share it, so that they reason together."""
        if len(cells) == 1:
            return self.rows[cells[0][0] - self._first_worker][cells[0][1]]
        if cells not in self._any:
            self._any[cells] = worked = self.sat.new_bool_var("")
            rivals: list[list[Cell]] = []
            for n, column in sorted(set(cells)):
                if not rivals or rivals[-1][0][0] != n or rivals[-1][0][1] < self._starts[column]:
                    rivals.append([])
                rivals[-1].append((n, column))
            # Cells that exclude each other add up, which the relaxation must know.
            if len(rivals) == 1:
                self.sat.add_exactly_one([*(self._worked((cell,)) for cell in rivals[0]), ~worked])
            else:
                each = [self._worked(tuple(group)) for group in rivals]
                self.sat.add_bool_or([*each, ~worked])
                self.sat.add_bool_and([~part for part in each]).only_enforce_if(~worked)
        return self._any[cells]


def whole_sum(terms: Terms, whole: NDArray[np.float64]) -> cp_model.LinearExpr:
    """The variables of `terms` with these whole weights."""
    return cp_model.LinearExpr.weighted_sum([v for _, v in terms], [int(w) for w in whole])


def finest_unit(weights: NDArray[np.float64], spans: NDArray[np.float64]) -> float:
    """The least value of 1 in a whole-number objective with which every sum stays exact."""
    return max(float(np.abs(weights) @ spans) / OBJECTIVE_RANGE, 1e-300)


def typed_unit(weights: NDArray[np.float64], spans: NDArray[np.float64]) -> float | None:
    """The largest power of ten of which all weights are multiples, but for a trifle, if any is.

    Typed costs have one, and small whole weights make proofs short.
    """
    sizes, finest = np.abs(weights[weights != 0]), finest_unit(weights, spans)
    if not sizes.size:
        return 1.0
    unit = 10.0 ** math.floor(math.log10(max(sizes.max(), finest)))
    while unit > finest:
        if np.abs(np.rint(sizes / unit) * unit - sizes).max() <= min(finest, 1e-6 * unit):
            return unit
        unit /= 10
    return None


def improve(
    model: Model, terms: Terms, unit: float, start: Grid, whole: Outcome, budget: Budget
) -> Outcome:
    """Go on from `whole`, a search of the whole model that ran out of time, or else from `start`.

    This is large neighbourhood search: CP-SAT plans a part of the roster anew, while the rest is
    held. On Curtois and Qu's instances it gains far more than CP-SAT's own neighbourhoods in the
    same time, since it knows that a rota has workers and days.

    The parts are in turn some workers, some days, and some of both. A kind of part grows while its
    optimum is proven, and shrinks when it is not. One that has grown to the whole is a proof,
    and so is a roster that meets the bound.
    """
    rng, best = np.random.default_rng(0), whole
    grid, solution = (start, None) if whole.grid is None else (whole.grid, model.solution)
    size = min(0.2, FIRST_CELLS / grid.size)
    sizes, work, stalled = [size, size, 1.5 * size], STEP_WORK, 0
    for step in count():
        if budget.spent:
            break
        kind = step % len(_SHAPES)
        free = _part(grid.shape, [sizes[kind] ** power for power in _SHAPES[kind]], rng)
        model.hold(grid, ~free)
        model.hint(solution or grid.ravel().astype(int).tolist())
        limit = {"max_deterministic_time": min(work, budget.work), "random_seed": step}
        found = model.minimise(terms, budget, unit=unit, search={**PROVE, "cut_level": 0, **limit})
        budget.work -= WORK_PER_VARIABLE * len(model.sat.proto.variables)
        if (free.all() and found.proven) or found.value < whole.bound + whole.error + unit / 2:
            model.hold(grid, np.zeros_like(free))
            return found._replace(proven=True, bound=found.value - found.error)
        sizes[kind] = min(sizes[kind] * (1.15 if found.proven else 0.8), 1)
        stalled = 0 if found.value < best.value else stalled + 1
        work *= 1.5 if stalled % PATIENCE == PATIENCE - 1 else 1
        if found.grid is not None and found.value <= best.value:
            grid, solution = found.grid, model.solution
            best = whole._replace(grid=grid, value=found.value)
    return best


def _part(shape: tuple[int, ...], shares: list[float], rng: np.random.Generator) -> Grid:
    """Some workers at random, in a run of columns. The rota's ends are as likely as its middle."""
    workers, columns = (min(max(round(x * n), 2), n) for x, n in zip(shares, shape, strict=True))
    first = np.clip(rng.integers(shape[1]) - columns // 2, 0, shape[1] - columns)
    free = np.zeros(shape, dtype=bool)
    free[rng.permutation(shape[0])[:workers], first : first + columns] = True
    return free
