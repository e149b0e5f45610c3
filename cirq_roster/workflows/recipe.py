"""From the options that name an ansatz to the ansatz."""

from collections.abc import Callable
from dataclasses import dataclass, fields

from cirq_roster.ansatz.mixers import ANSATZES, Ansatz, Baseline
from cirq_roster.ansatz.network import as_graph
from cirq_roster.ansatz.penalties import Penalties, calibrate
from cirq_roster.ansatz.starts import STARTS, Start
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.checks import as_choice
from cirq_roster.problem.model import Problem


@dataclass(frozen=True, kw_only=True)
class AnsatzRecipe(AnsatzOptions):
    """Checked options from which to build the same ansatz for any rota. `seed` is the run's."""

    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        as_choice(self.ansatz, "ansatz", list(ANSATZES))
        graph = as_graph(self.graph)
        if not isinstance(self.graph, str):
            self._settle(graph=graph)
        if self.start is None:
            warm = "uniform" if self.temperature is None else "weighted"
            self._settle(start=warm if self.start_roster is None else "localized")
        if (
            not isinstance(self.start, Start)
            and as_choice(self.start, "start", STARTS) != "weighted"
        ):
            self._settle(temperature=None)

    def penalties(self, problem: Problem) -> Penalties:
        return calibrate(
            problem,
            threshold=self.penalty_threshold,
            method=self.penalty_method,
            time_limit=self.penalty_time_limit,
            coverage=self.penalty_coverage,
            consecutive=self.penalty_consecutive,
            limit_weight=self.limit_weight,
            cap_costs=self.cap_costs,
        )

    def build(self, problem: Problem, *, check: Callable[[Ansatz], object] | None = None) -> Ansatz:
        """`check` may refuse the ansatz before its penalties are calibrated."""
        kind = ANSATZES[self.ansatz]
        shared = {each.name for each in fields(kind)} & {each.name for each in fields(self)}
        arguments = {name: getattr(self, name) for name in shared}
        ansatz = kind(problem, **arguments)
        if check:
            check(ansatz)
        if issubclass(kind, Baseline):
            return kind(problem, penalties=self.penalties(problem), **arguments)
        return ansatz
