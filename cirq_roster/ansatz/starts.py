"""The state that an ansatz starts from."""

from dataclasses import dataclass

from cirq_roster.errors import RosterError
from cirq_roster.problem.feasibility import greedy_roster
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import format_roster, parse_roster, violations

STARTS = ("uniform", "localized")
SPREAD_BETA = 0.2


@dataclass(frozen=True)
class Start:
    """One basis state, or with `roster` None the uniform state over the ansatz's sector.

    `note` tells the user when this is not the start that they asked for.
    """

    roster: str | None = None
    note: str | None = None


def choose_start(problem: Problem, sector: Problem | None, start: str, roster: str | None) -> Start:
    if start == "uniform":
        return Start()
    bits = greedy_roster(problem) if roster is None else parse_roster(problem, roster)
    broken = [rule for rule, count in violations(problem, bits)._asdict().items() if count]
    if broken:
        raise RosterError(f"the start roster {roster} breaks these rules: {', '.join(broken)}")
    return Start(format_roster(problem, bits))
