"""The search: a valid roster that changes, window by window, only to shots that were drawn."""

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from cirq_roster.problem.core import Grid
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.narrowing import narrow
from cirq_roster.problem.roster import Bits, format_roster, from_grid, roster_cost, violations
from cirq_roster.search.choice import Chooser
from cirq_roster.search.growth import Place

BARREN_ROUNDS, BARREN_SHOTS = 5, 500
"""So many rounds and shots in a row without a valid one show that no more will come."""


class Stream(IntEnum):
    """What random numbers are for. Each use has its own in each round, so a run can resume."""

    START = 1
    CHOICE = 2
    SHOTS = 3
    REPAIR = 4
    EXAMPLES = 5
    CONTROL = 6


def generator(seed: int, stream: Stream, round_number: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, stream, round_number])


def start_grid(problem: Problem, seed: int) -> Grid:
    """The first roster. Not from `seed` itself, whose numbers may be a random rota's costs."""
    return first_roster(problem, int(generator(seed, Stream.START).integers(2**63)))


class Trial(NamedTuple):
    """A window that is about to be sampled: as a rota, and with the bits that it now holds."""

    prospect: Cell
    place: Place
    rota: Problem
    held: Bits


class Outcome(NamedTuple):
    """What came of a trial. `kept` is the shot that takes the window's place, if any does."""

    prospect: Cell
    place: Place
    valid: int
    kept: list[int] | None
    gained: bool

    @classmethod
    def of(cls, trial: Trial, shots: Bits) -> "Outcome":
        """Keep the cheapest valid shot unless it is dearer. A tie lets the search move on."""
        valid = shots[violations(trial.rota, shots).feasible]
        others = valid[(valid != trial.held).any(axis=1)]
        costs = roster_cost(trial.rota, np.vstack([trial.held, others]))
        size = abs(costs[0]) + np.abs(trial.rota.costs).T.ravel() @ trial.held
        rounding = 64 * np.finfo(float).eps * size
        saving = costs[0] - costs[1:].min(initial=np.inf)
        kept = others[costs[1:].argmin()].tolist() if saving >= -rounding else None
        return cls(trial.prospect, trial.place, len(valid), kept, bool(saving > rounding))

    @classmethod
    def from_json(cls, values: Sequence[Any]) -> "Outcome":
        (worker, column), (workers, columns), *rest = values
        return cls((worker, column), Place(tuple(workers), tuple(columns)), *rest)


class Search:
    """Its state follows from `start` and the outcomes that it was given, and from nothing else.

    Attributes:
        history: The shots so far and the cost, at the start and after each round.
        windows: How many were sampled.
        gains: How many of them lowered the cost.
        valid: How many shots kept every rule.
    """

    def __init__(
        self, problem: Problem, start: Grid, shape: tuple[int, int], shots: int, seed: int
    ) -> None:
        self.problem, self._shots, self._seed = problem, shots, seed
        self._grid, self.chooser = start.copy(), Chooser(problem, shape, shots)
        self.history = [(0, float(roster_cost(problem, from_grid(start))))]
        self.windows = self.gains = self.valid = self._last_fertile = 0

    @property
    def rounds(self) -> int:
        return len(self.history) - 1

    @property
    def cost(self) -> float:
        return self.history[-1][1]

    @property
    def roster(self) -> str:
        return format_roster(self.problem, from_grid(self._grid))

    @property
    def is_barren(self) -> bool:
        """Whether the shots have long been all invalid."""
        shots = self.history[-1][0] - self.history[self._last_fertile][0]
        return self.rounds - self._last_fertile >= BARREN_ROUNDS and shots >= BARREN_SHOTS

    def generator(self, stream: Stream) -> np.random.Generator:
        """Random numbers for the next round."""
        return generator(self._seed, stream, self.rounds)

    def trials(
        self, count: int | None = None, rng: np.random.Generator | None = None
    ) -> list[Trial]:
        """The windows of the next round; none when the search is over. See `Chooser.choose`."""
        grid, rng = self._grid, rng or self.generator(Stream.CHOICE)
        return [
            Trial(cell, place, narrow(self.problem, grid, *place), from_grid(grid[np.ix_(*place)]))
            for cell, place in self.chooser.choose(grid, rng, count)
        ]

    def advance(self, outcomes: Sequence[Outcome]) -> None:
        """End a round."""
        for prospect, place, valid, kept, gained in outcomes:
            if kept is not None:
                self._grid[np.ix_(*place)] = np.reshape(kept, (len(place.columns), -1)).T
            self.chooser.note(prospect, place, gained=gained)
            self.gains += gained
            self.valid += valid
        self.windows += len(outcomes)
        cost = self.cost
        if any(outcome.gained for outcome in outcomes):
            cost = float(roster_cost(self.problem, from_grid(self._grid)))
        self.history.append((self.windows * self._shots, cost))
        if any(outcome.valid for outcome in outcomes):
            self._last_fertile = self.rounds
