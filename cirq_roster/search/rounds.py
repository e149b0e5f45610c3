"""The search: a valid roster that changes, window by window, only to shots that were drawn."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np

from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits, from_grid
from cirq_roster.search.board import Board, Ints, total_cost
from cirq_roster.search.growth import grow
from cirq_roster.search.schedule import Scale, Schedule
from cirq_roster.search.trails import BEST, FREE, MAX_LENGTH, Trail
from cirq_roster.search.window import Window, keep_cheapest, narrow

BARREN_ROUNDS, BARREN_SHOTS = 5, 500
"""So many rounds and shots in a row without a valid one show that no more will come."""
ATTEMPTS = 250
"""A round is closed when so many trails in a row give it no further window."""
EXAMPLE_ROUNDS = 32


def start_roster(problem: Problem, seed: int) -> Bits:
    """The first roster. Not from `seed` itself, whose numbers may be a random rota's costs."""
    return from_grid(
        first_roster(problem, int(np.random.default_rng([seed, 1, 0]).integers(2**63)))
    )


class Trial(NamedTuple):
    """A window that is about to be sampled.

    Attributes:
        workers: Those of its rows. A further row is the vacant one.
        place: A row (column, stint, is vacant) for each column of the rota that it holds.
        window: Its rules and costs.
        allowance: By how much its shot may be dearer than the present roster.
    """

    workers: Ints
    place: Ints
    window: Window
    allowance: float

    @property
    def stints(self) -> list[list[int]]:
        """The rota's columns in each column of the window."""
        columns, stints = self.place[:, :2].T
        return [sorted(columns[stints == k].tolist()) for k in range(len(self.window.starts))]


Draws = Callable[[Sequence[Trial], int, np.random.Generator], Sequence[Ints]]
"""From the windows of a round and the shots that each gets, to those shots as integers."""


@dataclass
class Counts:
    """What a search has done.

    Attributes:
        rounds: Those that it has ended.
        windows: Those that it has sampled.
        gains: The windows that lowered the best cost.
        valid: The shots that kept every rule.
        small: The windows that had no more valid rosters than shots.
        fertile_round: The last round with a valid shot.
        fertile_windows: The windows up to then.
    """

    rounds: int = 0
    windows: int = 0
    gains: int = 0
    valid: int = 0
    small: int = 0
    fertile_round: int = 0
    fertile_windows: int = 0


class Search:
    """A roster, the best that it has been, and the choice of its next windows.

    Its course follows from `start`, `seed` and the shots that it is given, and from nothing else.
    `shape` is a window's rows and most stints. With `dear` shots it stops sooner.

    Attributes:
        best: The cheapest roster that it has held.
        cost: The cost of that roster.
        history: The shots so far and that cost, at the start and after each round.
    """

    def __init__(
        self,
        board: Board,
        start: Bits,
        shape: tuple[int, int],
        shots: int,
        seed: int,
        *,
        dear: bool = False,
    ) -> None:
        self._board, self._rows, self.shots = board.holding(start), shape[0], shots
        self.rng = np.random.default_rng([seed, 2])
        fine, coarse = board.scales()
        self.schedule = Schedule(Scale(len(start), int(start.sum()), fine, coarse, shots, dear))
        self.counts, self.best, self.cost = Counts(), start.copy(), total_cost(self._board)
        self.history, self._present_cost, self._saved = [(0, self.cost)], self.cost, 0
        self._trail = Trail(
            np.zeros((BEST + 1, MAX_LENGTH + shape[1]), np.int64),
            np.full(board.workers, FREE, np.int64),
            np.zeros(shape[0] - (not board.is_exact), np.int64),
            *(shape[1], fine, coarse),
        )
        self._place = np.zeros((MAX_LENGTH + shape[1], 3), np.int64)
        floor = self._board.floor()
        self._floor, self._is_spent = floor + 1e-9 * fine, False

    @property
    def present(self) -> Bits:
        """The roster that it holds now."""
        return self._board.bits

    @property
    def is_done(self) -> bool:
        """Whether no window can gain: the cost is the least conceivable, or none is to be found."""
        return self._is_spent or self.cost <= self._floor

    @property
    def is_barren(self) -> bool:
        """Whether the shots have long been all invalid."""
        counts = self.counts
        shots = (counts.windows - counts.fertile_windows) * self.shots
        return counts.rounds - counts.fertile_round >= BARREN_ROUNDS and shots >= BARREN_SHOTS

    def trials(self, most: int | None = None) -> list[Trial]:
        """The next round's windows, which share no worker; none when the search is over.

        With `most` it takes no more, and goes on past its end as long as it finds any window.
        """
        schedule, trials, cycle = self.schedule, list[Trial](), self.schedule.cycle
        while not (trials or self.is_done):
            if schedule.clock >= 1:
                schedule.next_stage(self._present_cost, self.cost)
            if schedule.is_over and (most is None or schedule.cycle > cycle + 1):
                self._is_spent = True
            else:
                trials = self._choose(schedule.heat, most)
        return trials

    def _choose(self, heat: float, most: int | None = None) -> list[Trial]:
        """One attempt at a round, at this temperature."""
        board, trail, trials = self._board, self._trail, []
        trail.rows.fill(FREE)
        seed, room = int(self.rng.random() * 2**31), board.workers // len(trail.workers)
        for number in range(min(room, most or room)):
            used, size, allowance = grow(board, trail, self._place, ATTEMPTS, heat, seed + number)
            self.schedule.count(used, 0)
            if not size:
                break
            workers, place = trail.workers.copy(), self._place[:size].copy()
            window = narrow(board, workers, place, self._rows)
            trials.append(Trial(workers, place, window, allowance))
        return trials

    def examples(self) -> Iterator[Trial]:
        """Windows on the present roster: those that promise a gain, or where none does, any."""
        for heat in (0.0, self._trail.coarse, 1e100) * (not self.is_done):
            for _ in range(EXAMPLE_ROUNDS):
                yield from self._choose(heat)

    def advance(self, trials: Sequence[Trial], drawn: Sequence[Ints], repaired: int = 0) -> None:
        """End a round with each window's shots, of which so many were invalid as read."""
        board, counts, rounding = self._board, self.counts, 1e-9 * self._trail.fine
        before, above, fertile = self._present_cost, self._present_cost - self.cost, 0
        for trial, shots in zip(trials, drawn, strict=True):
            good, change = keep_cheapest(board, trial.window, shots, trial.allowance + rounding)
            fertile += good
            counts.small += len(trial.window.valid) <= self.shots
            counts.gains += above + change < -rounding
            above = max(above + change, 0)
        self._present_cost = total_cost(board)
        if self._present_cost < self.cost - rounding:
            self.best, self.cost = board.bits.copy(), self._present_cost
        counts.rounds, counts.windows = counts.rounds + 1, counts.windows + len(trials)
        if fertile > repaired:
            counts.valid += fertile - repaired
            counts.fertile_round, counts.fertile_windows = counts.rounds, counts.windows
        self.schedule.count(0, len(trials), gained=self._present_cost < before - rounding)
        self.history.append((counts.windows * self.shots, self.cost))

    def play(self, draws: Draws, most: int | None = None) -> bool:
        """Choose, sample and end a round; False if there is none."""
        if trials := self.trials(most):
            self.advance(trials, draws(trials, self.shots, self.rng))
        return bool(trials)

    def checkpoint(self) -> dict[str, Any]:
        """Its state as JSON values, with the part of the history that no earlier one has."""
        since, self._saved = self._saved, len(self.history)
        state = {each.name: getattr(self.schedule, each.name) for each in fields(Schedule)[1:]}
        return {
            "rosters": [np.packbits(bits).tobytes().hex() for bits in (self.present, self.best)],
            "since": since,
            "history": self.history[since:],
            "counts": dict(vars(self.counts)),
            "schedule": state,
            "rng": self.rng.bit_generator.state,
        }

    def restore(self, checkpoints: Sequence[Mapping[str, Any]]) -> None:
        """Go on from the last of these, which are all that a search has given so far."""
        last, size = checkpoints[-1], len(self.best)
        held, self.best = (
            np.unpackbits(np.frombuffer(bytes.fromhex(text), np.uint8), count=size)
            for text in last["rosters"]
        )
        self._board = self._board.holding(held)
        for each in checkpoints:
            self.history[each["since"] :] = [(shots, cost) for shots, cost in each["history"]]
        self._present_cost, self.cost = total_cost(self._board), self.history[-1][1]
        self._saved, self.counts = len(self.history), Counts(**last["counts"])
        self.schedule = Schedule(self.schedule.scale, **last["schedule"])
        self.rng.bit_generator.state = last["rng"]
