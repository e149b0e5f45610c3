"""The metrics of a matrix product state: by contraction, and by shots where that is too dear."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from cirq_roster.analysis.estimates import Measured
from cirq_roster.analysis.metrics import (
    COST,
    COVERING,
    FEASIBLE,
    OPTIMAL,
    SCORE,
    Metrics,
    indicators,
)
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.prices import priced
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count
from cirq_roster.problem.exact.graph import RosterGraph, roster_graph
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, violations_by_rule
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.simulation.mps import automata
from cirq_roster.simulation.mps.automata import Automaton, Vector
from cirq_roster.simulation.mps.lapack import one_thread
from cirq_roster.simulation.mps.limits import Truncation
from cirq_roster.simulation.mps.simulator import Observable, State, final_state
from cirq_roster.simulation.noise.readout import Confusion
from cirq_roster.simulation.sampling import check_shots

VALID_COST = COST + 1
"""One more column than `indicators` has: a valid roster's cost over the optimum, else 0."""
COLUMNS = VALID_COST + 1

WORK, SHOTS = 2**32, 20_000
"""The products that one contraction may take, and the shots that stand in for a dearer one."""
MAX_ENTRIES = 2**23


def observe(problem: Problem, bits: Bits) -> Vector:
    """`indicators`, and the column `VALID_COST`."""
    rows = indicators(problem, bits)
    excess = rows[..., COST] - reference(problem).optimal_cost
    return np.concatenate([rows, (excess * rows[..., FEASIBLE])[..., None]], axis=-1)


class Contraction:
    """The means of `observe`, for states with bonds up to `bond` that are read with `confusion`."""

    def __init__(
        self,
        problem: Problem,
        bond: int,
        confusion: Confusion | None = None,
        *,
        work: int = WORK,
    ) -> None:
        self._problem, self._bond, self._confusion, self._work = problem, bond, confusion, work
        form = priced(problem, {"costs": 1.0})
        self._cost = None
        # Any other price equals its quadratic form at best where the core holds.
        paid = (bound for bound in problem.bounds if bound.is_priced)
        if not form.inexact and all(len(b.cells) == len(b.terms) <= 2 for b in paid):
            terms = form.constant, form.linear, form.products
            self._cost = self._ready(automata.of_quadratic(*terms))
        self._covering = self._ready(automata.of_coverage(problem))
        self._optimal = self._valid = None
        if graph := roster_graph(problem):
            self._floor = automata.cost_floor(graph) - reference(problem).optimal_cost
            self._valid = self._of_graph(graph, priced=True)
            self._optimal = self._of_graph(graph.cheapest(reference(problem).tolerance))

    @property
    def exact(self) -> bool:
        """Whether no column needs shots."""
        return bool(self._cost and self._valid and self._optimal)

    def means(self, state: State) -> Vector:
        """The exact value of each column; NaN where that is too dear."""
        means = np.full(COLUMNS, np.nan)
        (means[COVERING],), means[OPTIMAL] = state.mean(self._covering), self.p_opt(state)
        if self._cost:
            (means[COST],) = state.mean(self._cost)
        if self._valid:
            exact, (valid, cost) = reference(self._problem), state.mean(self._valid)
            means[FEASIBLE], means[VALID_COST] = valid, cost + self._floor * valid
            means[SCORE] = 0
            if exact.worst_cost is not None:
                spread = exact.worst_cost - exact.optimal_cost
                lost = means[VALID_COST] / spread if spread > exact.tolerance else 0
                means[SCORE] = valid - lost
        return means

    def p_opt(self, state: State) -> float:
        """The column `OPTIMAL` alone."""
        return float(state.mean(self._optimal)[0]) if self._optimal else np.nan

    def _of_graph(self, graph: RosterGraph, *, priced: bool = False) -> Observable | None:
        crews = 1 << self._problem.num_workers
        rows = [(int(layer.children.max()) + 1) * crews for layer in graph.layers]
        if self._confusion is None:
            rows = [min(most, len(costs)) for most, costs in zip(rows, graph.costs, strict=True)]
        if not _affordable([(1 + priced) * count for count in rows], self._bond, self._work):
            return None
        return self._ready(automata.of_graph(graph, priced=priced))

    def _ready(self, automaton: Automaton) -> Observable:
        if self._confusion is not None:
            automaton = automata.as_read(automaton, self._confusion)
        return Observable(automaton, self._problem.num_workers)


def _affordable(rows: list[int], bond: int, work: int) -> bool:
    """Each row is two products of matrices. Small ones cost more than their arithmetic."""
    bond = max(bond, 8)
    return sum(rows) * bond**3 <= work and max(rows) * bond**2 <= MAX_ENTRIES


@dataclass(frozen=True, eq=False)
class MpsResult(Measured):
    """A rota's `state` before the measurement, whose figures are computed when first read."""

    problem: Problem = field(repr=False)
    state: State = field(repr=False)

    @property
    def truncation(self) -> Truncation:
        """The largest bond, and the weight that was discarded."""
        return self.state.truncation

    @cached_property
    def metrics(self) -> Metrics:
        """The state's own, but see `warnings`."""
        with one_thread():
            means = self._contraction.means(self.state)
        if not self._contraction.exact:
            means = np.where(np.isnan(means), observe(self.problem, self._shots).mean(0), means)
        return Metrics.from_means(self.problem, means[:VALID_COST])

    @cached_property
    def rules(self) -> dict[str, float]:
        """For each rule, the chance that a shot keeps it."""
        problem, chances = self.problem, {"coverage": self.p_cov}
        for rule, bounds in _bounds_by_rule(problem).items():
            automaton = automata.of_bounds(problem.num_workers, problem.num_columns, bounds)
            observable = Observable(automaton or [], problem.num_workers)
            rows = [len(column.crews) for column in observable.columns]
            if not bounds:
                chances[rule] = 1.0
            elif rows and _affordable(rows, self.truncation.bond, WORK):
                with one_thread():
                    chances[rule] = float(np.clip(self.state.mean(observable).sum(), 0, 1))
            else:
                broken = violations_by_rule(problem, self._shots)[rule]
                chances[rule] = float((broken == 0).mean())
        return chances

    @property
    def warnings(self) -> list[str]:
        """Whatever keeps `metrics` from being exact to the digits that are printed."""
        sampled = (
            "The valid rosters have too large a graph to sum over, or a price is not quadratic, "
            f"so the ideal figures that depend on them are estimates from {SHOTS:,} shots."
        )
        notes = self.truncation.warning(), None if self._contraction.exact else sampled
        return [note for note in notes if note]

    def sample(self, shots: int, seed: int = 0) -> Bits:
        """A row of bits for each independent shot."""
        return self.state.sample(check_shots(shots), as_count(seed, "seed"))

    @cached_property
    def _shots(self) -> Bits:
        return self.state.sample(SHOTS)

    @cached_property
    def _contraction(self) -> Contraction:
        return Contraction(self.problem, self.truncation.bond)


def simulate_mps(
    native: NativeCircuit, problem: Problem, angles: Angles, bond_limit: int | None = None
) -> MpsResult:
    """Run `native`, the circuit of `problem` on a whole block of qubits, without noise."""
    require_same_shape(native, problem)
    return MpsResult(problem, final_state(native, angles, bond_limit))


def require_same_shape(native: NativeCircuit, problem: Problem) -> None:
    """Refuse the circuit of a rota with other numbers of workers or columns."""
    if (len(native.qubits), len(native.placement)) != (problem.num_cells, problem.num_workers):
        raise RosterError(
            f"the circuit measures {len(native.qubits)} bits of {len(native.placement)} workers, "
            f"and the rota has {problem.num_cells} of {problem.num_workers}"
        )


def _bounds_by_rule(problem: Problem) -> dict[str, list[Bound]]:
    def count(worker: int, columns: Sequence[int], low: int, high: int) -> Bound:
        return Bound(tuple(problem.term(worker, (c,)) for c in columns), low, high)

    stretches = map(problem.stretch, range(problem.num_columns))
    core = {
        "rest": [count(n, run, 0, 1) for run in stretches for n in range(problem.num_workers)],
        "unavailable": [count(n, [c], 0, 0) for n, c in problem.unavailable],
        "assigned": [count(n, [c], 1, 1) for n, c in problem.assigned],
    }
    return core | {
        name: [bound for bound in problem.bounds if problem.rules[bound.source].name == name]
        for name in problem.hard_tables
    }
