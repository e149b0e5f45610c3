"""Penalty calibration by time-limited CP-SAT, with safe bounds where time runs out."""

from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.prices import BitForm, Unexpanded, bit_form
from cirq_roster.problem.core import Core
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.cpsat import Model, Terms
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, from_grid, violations

MAX_VARIABLES = 40_000
MAX_CLIQUE = 8
MAX_ERROR = 1e-3
"""The rounding that a proof may carry, as a share of T - C_min."""


class SolverSearch:
    """The largest ratio (T - E) / P over states with P >= 1, by Dinkelbach's iteration.

    For a weight w, CP-SAT minimises E + w P. A state below T has a ratio above w, which becomes
    the next w; when there is none, w is the answer. If time runs out with only a lower bound L on
    that minimum, w + T - L still lifts every state to T, because P >= 1.
    """

    def __init__(
        self, problem: Problem, prices: Mapping[str, float], optimal_cost: float, seconds: float
    ) -> None:
        self._problem, self._optimal_cost, self._seconds = problem, optimal_cost, seconds
        self._form, self._prices = Unexpanded(problem), prices
        self._form.add_prices(problem, prices)
        self._costs, self._parabolas = self._form.linear, self._form.parabolas
        self._dip = sum(w * (high - low) ** 2 / 4 for _, low, high, w in self._parabolas)
        self._dip -= self._form.constant + sum(min(w, 0) for w in self._form.products.values())
        """The most that all but the linear terms take off C."""

    def consecutive(self, level: float) -> tuple[float, bool]:
        problem = self._problem
        if not self._close_pairs and not problem.fixed_cells:
            return 0, True
        safe = level - self._least_covering_cost
        if safe <= 0 or self._too_large:
            return safe, safe <= 0
        model = self._model()
        model.cover(problem.coverage)
        # Coverage fixes each day's number of duties, so a day's common cost is a constant.
        common = self._costs.min(axis=0)
        constant = float(common @ problem.coverage)
        energy, offset = self._cost(model, self._costs - common, level - constant)
        penalty, least = self._personal(model)
        model.sat.add(sum(int(weight) * variable for weight, variable in penalty) >= 1 - least)

        def measure(bits: Bits) -> tuple[float, int]:
            return float(self._energy(bits)), int(violations(problem, bits).personal)

        offset += constant
        return self._largest_ratio(model, (energy, offset), (penalty, least), measure, level, safe)

    def coverage(self, level: float, consecutive: float) -> tuple[float, bool]:
        problem = self._problem
        safe = max(level - self._least_covering_cost, 0) + self._most_saved_by_a_breach
        if safe <= 0 or self._too_large:
            return safe, safe <= 0
        model = self._model()
        energy, offset = self._cost(model, self._costs, level)
        personal, least = self._personal(model)
        energy += [(consecutive * weight, variable) for weight, variable in personal]
        offset += consecutive * least
        penalty: Terms = []
        misses = []
        for column, need in zip(model.columns, problem.coverage, strict=True):
            steps = model.tally(column, len(column))
            penalty += model.square(steps, need, 1)
            misses += [~step for step in steps[:need][-1:]] + steps[need : need + 1]
        model.sat.add_bool_or(misses)

        def measure(bits: Bits) -> tuple[float, int]:
            broken = violations(problem, bits)
            cost = self._energy(bits) + consecutive * broken.personal
            return float(cost), int(broken.coverage)

        empty = sum(need**2 for need in problem.coverage)
        return self._largest_ratio(model, (energy, offset), (penalty, empty), measure, level, safe)

    def _largest_ratio(
        self,
        model: Model,
        energy: tuple[Terms, float],
        penalty: tuple[Terms, float],
        measure: Callable[[Bits], tuple[float, int]],
        level: float,
        safe: float,
    ) -> tuple[float, bool]:
        """`energy` and `penalty` are E and P, as terms and a constant. `safe` bounds the answer.

        The first trial is `safe`: so high a weight makes the relaxation tight, and the state that
        it finds is usually the one that sets the answer.
        """
        budget = Budget(self._seconds / 2)
        found, trial = 0.0, safe
        while True:
            terms = energy[0] + [(trial * weight, variable) for weight, variable in penalty[0]]
            outcome = model.minimise(terms, budget)
            if outcome.grid is None:
                return (found, True) if outcome.proven else (safe, False)
            value, breaches = measure(from_grid(outcome.grid))
            found = max(found, (level - value) / breaches)
            lowest = outcome.bound + energy[1] + trial * penalty[1]
            safe = min(safe, trial + max(level - lowest, 0))
            if safe <= found:
                return found, True
            exact = outcome.proven and outcome.error <= MAX_ERROR * (level - self._optimal_cost)
            if exact and found == trial:
                return found, True
            if not exact:
                return safe, False
            trial = found

    def _model(self) -> Model:
        everywhere = np.ones(self._costs.shape, dtype=bool)
        return Model(everywhere, ~everywhere)

    def _cost(self, model: Model, costs: NDArray[np.float64], level: float) -> tuple[Terms, float]:
        """C as terms and a constant.

        A cell so dear that it alone lifts a state past `level` is capped, still past it, so that
        it does not drown the digits of the others.
        """
        cap = 2 * max(level + self._dip - np.minimum(costs, 0).sum(), 0)
        terms = model.linear(np.minimum(costs, cap))
        for cells, low, high, weight in self._parabolas:
            steps = model.tally([model.rows[n][d] for n, d in cells], len(cells))
            terms += model.square(steps, (low + high) / 2, weight)
        for ends, weight in self._form.products.items():
            pair, both = [model.rows[n][d] for n, d in ends], model.sat.new_bool_var("")
            model.sat.add_bool_or([both, *(~cell for cell in pair)])
            model.sat.add_bool_and(pair).only_enforce_if(both)
            terms.append((weight, both))
        squares = sum(weight * low * high for _, low, high, weight in self._parabolas)
        return terms, self._form.constant + squares

    def _personal(self, model: Model) -> tuple[Terms, int]:
        problem = self._problem
        terms: Terms = [
            (1 - 2 * value, model.rows[n][d])
            for (n, d), value in sorted(problem.fixed_cells.items())
        ]
        cliques = [days for days in Core.of(problem).stretches if 2 < len(days) <= MAX_CLIQUE]
        for row in model.rows:
            pairs = {}
            for day in range(problem.num_columns):
                for earlier in problem.stretch(day)[:-1]:
                    pairs[earlier, day] = both = model.sat.new_bool_var("")
                    model.sat.add_bool_or([~row[earlier], ~row[day], both])
                    model.sat.add_bool_and([row[earlier], row[day]]).only_enforce_if(both)
            terms += [(1, both) for both in pairs.values()]
            # Implied, but without it the relaxation works half of every day for nothing.
            for days in cliques:
                breaches = sum(pairs[pair] for pair in combinations(days, 2))
                model.sat.add(sum(row[days.start : days.stop]) <= 1 + breaches)
        return terms, len(problem.assigned)

    @cached_property
    def _energy(self) -> BitForm:
        return bit_form(self._problem, self._prices)

    @cached_property
    def _close_pairs(self) -> int:
        return sum(len(self._problem.stretch(day)) - 1 for day in range(self._problem.num_columns))

    @property
    def _too_large(self) -> bool:
        problem = self._problem
        cells_and_pairs = problem.num_workers * (problem.num_columns + self._close_pairs)
        return cells_and_pairs + len(self._form.products) > MAX_VARIABLES

    @cached_property
    def _cheapest(self) -> NDArray[np.float64]:
        """Row k: the least cost of k duties on each day, whatever the other rules say."""
        return np.pad(np.cumsum(np.sort(self._costs, axis=0), axis=0), ((1, 0), (0, 0)))

    @property
    def _cheapest_cover(self) -> NDArray[np.float64]:
        return self._cheapest[self._problem.coverage, np.arange(self._problem.num_columns)]

    @property
    def _least_covering_cost(self) -> float:
        return float(self._cheapest_cover.sum()) - self._dip

    @property
    def _most_saved_by_a_breach(self) -> float:
        """The most that one unit of P_cov takes off `_least_covering_cost`."""
        misses = np.arange(len(self._cheapest))[:, None] - np.array(self._problem.coverage)
        return float(((self._cheapest_cover - self._cheapest) / np.maximum(misses**2, 1)).max())
