"""`check`: who breaks which rule in a given roster, and what it costs beside the optimum."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.formats.roster_file import roster_text
from cirq_roster.problem.breaches import Breach
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem, check_problem
from cirq_roster.problem.roster import parse_roster, roster_cost


@dataclass(frozen=True)
class Checked:
    """A roster, held against the rules of a rota.

    Attributes:
        problem: The rota.
        roster: The roster, as text.
        cost: Its cost with every price, valid or not.
        optimal_cost: The exact solver's cost; None where it finds no valid roster.
        optimal_proven: False where a time limit ended the exact solver's search.
        broken: Each breach of a hard rule, with its `rule`, `workers`, `days` and `text`.
        warnings: Why there is no optimum, and the rules that can never bind.
    """

    problem: Problem = field(repr=False)
    roster: str = field(repr=False)
    cost: float
    optimal_cost: float | None
    optimal_proven: bool
    broken: tuple[Breach, ...]
    warnings: tuple[str, ...]

    @property
    def valid(self) -> bool:
        """Whether the roster keeps every hard rule."""
        return not self.broken

    def to_dict(self) -> dict[str, Any]:
        """The output of `check --json`."""
        return {
            "valid": self.valid,
            "roster": self.roster,
            "cost": self.cost,
            "optimal_cost": self.optimal_cost,
            "optimal_proven": self.optimal_proven,
            "broken": [breach._asdict() for breach in self.broken],
            "warnings": list(self.warnings),
        }


def check(problem: Problem, roster: str | PathLike[str]) -> Checked:
    """Hold any roster against the rules of a rota.

    Args:
        problem: The rota. It may be infeasible.
        roster: Its text, such as `0011|0100|1010|0001`, or a file that `load_roster` reads.

    Returns:
        `valid`, `cost`, `optimal_cost`, and `broken`: who breaks which rule, and when.

    Raises:
        RosterError: `roster` is no roster of this rota.
    """
    check_problem(problem)
    text, warnings = roster_text(problem, roster), problem.idle_rule_warnings()
    bits = parse_roster(problem, text)
    cost, broken = float(roster_cost(problem, bits)), tuple(problem.breaches(bits))
    optimum, proven = None, False
    try:
        exact = reference(problem)
        optimum, proven = exact.optimal_cost, exact.proven
    except RosterError as error:
        warnings = [*warnings, str(error)]
    return Checked(problem, text, cost, optimum, proven, broken, tuple(warnings))
