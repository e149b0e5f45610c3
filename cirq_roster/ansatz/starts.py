"""The state that an ansatz starts from."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.branching import Choice, free_choices, roster_choices
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.exact.feasibility import greedy_roster
from cirq_roster.problem.fields import as_list, as_number
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import format_roster, parse_roster, violations

STARTS = ("uniform", "localized", "weighted")
SPREAD_BETA = 0.2

Grid = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Start:
    """One basis state or, with `roster` None, a real and positive state over all of `sector`.

    A roster's probability is then proportional to the product of its duties' weights, or uniform
    where there are none. `note` tells the user when this is not the start that they asked for.
    """

    roster: str | None = None
    note: str | None = None
    log_weights: Grid | None = None
    """By worker and column. As logarithms, no temperature makes them overflow."""
    sector: Problem | None = field(default=None, repr=False)

    @property
    def weights(self) -> NDArray[np.float64] | None:
        """The weight of each duty, by worker and column; None unless the start is weighted."""
        return None if self.log_weights is None else np.exp(self.log_weights)

    @cached_property
    def choices(self) -> tuple[Choice, ...]:
        """What builds the state where it has weights or fixed cells; else nothing."""
        if self.sector is None:
            return () if self.log_weights is None else free_choices(self.log_weights)
        if self.log_weights is None and not self.sector.fixed_cells:
            return ()
        if choices := roster_choices(self.sector, self.log_weights):
            return choices
        raise TooLargeError("an exact start over all rosters of this rota takes too many gates")


def uniform_start(problem: Problem, sector: Problem | None) -> Start:
    """Over the sector, or one greedy roster where fixed cells put that beyond any circuit."""
    start = Start(sector=sector)
    try:
        start.choices  # noqa: B018
    except TooLargeError:
        roster = format_roster(problem, greedy_roster(problem))
        note = (
            "With these unavailable or assigned cells an exact uniform start would take too many "
            f"gates, so the circuit and the simulation both start from the roster {roster}."
        )
        return Start(roster, note)
    return start


def localized_start(problem: Problem, roster: str | None) -> Start:
    bits = greedy_roster(problem) if roster is None else parse_roster(problem, roster)
    broken = [rule for rule, count in violations(problem, bits)._asdict().items() if count]
    if broken:
        raise RosterError(f"the start roster {roster} breaks these rules: {', '.join(broken)}")
    return Start(format_roster(problem, bits))


def weighted_start(sector: Problem | None, log_weights: NDArray[np.float64]) -> Start:
    return Start(log_weights=tuple(map(tuple, log_weights.tolist())), sector=sector)


def as_weights(value: Any, problem: Problem) -> Grid:
    """`value` as a positive number for each worker and column."""
    rows = as_list(value, "start_weights", problem.num_workers, "worker")
    return tuple(_row(row, name, problem) for row, name in zip(rows, problem.workers, strict=True))


def _row(row: Any, worker: str, problem: Problem) -> tuple[float, ...]:
    listed = as_list(row, f"start_weights: the row of {worker}", problem.num_columns, "column")
    return tuple(
        as_positive(weight, f"start_weights: the weight of {worker} on {column}")
        for weight, column in zip(listed, problem.columns, strict=True)
    )


def as_positive(value: Any, what: str) -> float:
    if (number := as_number(value, what)) <= 0:
        raise RosterError(f"{what} must be positive, not {value}")
    return number
