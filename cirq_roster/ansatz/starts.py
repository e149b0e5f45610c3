"""The state that an ansatz starts from."""

from dataclasses import dataclass

from cirq_roster.ansatz.branching import Choice, uniform_choices
from cirq_roster.errors import RosterError
from cirq_roster.problem.feasibility import greedy_roster
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import format_roster, parse_roster, violations

STARTS = ("uniform", "localized")
SPREAD_BETA = 0.2


@dataclass(frozen=True)
class Start:
    """One basis state, or with `roster` None the uniform state over the ansatz's sector.

    `choices` build the uniform state where the sector has fixed cells. `note` tells the user when
    this is not the start that they asked for.
    """

    roster: str | None = None
    choices: tuple[Choice, ...] = ()
    note: str | None = None


def choose_start(problem: Problem, sector: Problem | None, start: str, roster: str | None) -> Start:
    if start == "uniform":
        if sector is None or not sector.fixed_cells:
            return Start()
        if choices := uniform_choices(sector):
            return Start(choices=tuple(choices))
        roster = format_roster(problem, greedy_roster(problem))
        note = (
            "With these unavailable or assigned cells an exact uniform start would take too many "
            f"gates, so the circuit and the simulation both start from the roster {roster}."
        )
        return Start(roster, note=note)
    bits = greedy_roster(problem) if roster is None else parse_roster(problem, roster)
    broken = [rule for rule, count in violations(problem, bits)._asdict().items() if count]
    if broken:
        raise RosterError(f"the start roster {roster} breaks these rules: {', '.join(broken)}")
    return Start(format_roster(problem, bits))
