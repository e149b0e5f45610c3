"""Cuts of a long rota: all its workers on a few columns, small enough to train exactly."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cirq_roster.ansatz.exchanges import Block, Exchange
from cirq_roster.ansatz.mixers import Ansatz, Baseline, CustomXY
from cirq_roster.errors import RosterError
from cirq_roster.problem.core import Grid
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.feasibility import first_roster
from cirq_roster.problem.model import Problem, unchecked
from cirq_roster.problem.narrowing import among, narrow
from cirq_roster.problem.roster import as_grid, format_roster, from_grid, parse_roster

MAX_CUTS = 4
MAX_STATES = 25_000
"""A cut grows while it has at most this many basis states. It always gets two columns."""


def cuts_of(ansatz: Ansatz, seed: int) -> list[Ansatz]:
    """The ansatz, with shared betas, on runs of columns that are spread over the rota."""
    problem, roster = ansatz.phase_problem, ansatz.initial.roster
    problem = unchecked(problem, unavailable=ansatz.offered.unavailable)
    if roster is None:
        grid = first_roster(problem, seed)
    else:
        grid = as_grid(problem, parse_roster(problem, roster)).astype(bool)
    runs = list(_runs(ansatz, grid))
    picks = np.unique(np.linspace(0, len(runs) - 1, MAX_CUTS).round().astype(int))
    return [_moved(ansatz, problem, grid, runs[pick]) for pick in picks]


def _runs(ansatz: Ansatz, grid: Grid) -> Iterator[range]:
    """The columns in runs. The last reaches back over the one before it, to be as long as any."""
    columns, first = ansatz.problem.num_columns, 0
    while first < columns:
        last = min(first + 2, columns)
        while last < columns and _states(ansatz, grid, range(first, last + 1)) <= MAX_STATES:
            last += 1
        while last == columns and first > 0:
            if last - first > 1 and _states(ansatz, grid, range(first - 1, last)) > MAX_STATES:
                break
            first -= 1
        yield range(first, last)
        first = last


def _states(ansatz: Ansatz, grid: Grid, columns: range) -> float:
    if ansatz.sector is None:
        return 2 ** (ansatz.problem.num_workers * len(columns))
    return count_feasible(_cut(ansatz.sector, grid, columns)) or math.inf


def _cut(problem: Problem, grid: Grid, columns: range) -> Problem:
    """A window whose edges are free, since in the whole circuit the columns beyond move too."""
    workers = range(problem.num_workers)
    own = among(problem.unavailable, workers, columns)
    return unchecked(narrow(problem, grid, workers, columns), unavailable=own)


def _moved(ansatz: Ansatz, problem: Problem, grid: Grid, columns: range) -> Ansatz:
    """Whatever the ansatz derives from its rota is kept at the value that the whole gives."""
    cut = _cut(problem, grid, columns)
    changes: dict[str, Any] = {"problem": cut, "betas": "shared", "cap_costs": False}
    changes.update(limit_weight=ansatz.prices.get("limits"))
    held = format_roster(cut, from_grid(grid[:, columns]))
    start = ansatz.initial.cut(range(cut.num_workers), columns, held)
    if isinstance(ansatz, Baseline):
        changes.update(penalties=ansatz.weights)
    if isinstance(ansatz, CustomXY):
        changes.update(blocks=[_within(block, columns) for block in ansatz.blocks])
    try:
        return ansatz.with_start(start, **changes)
    except RosterError as error:
        raise type(error)(
            f"the ansatz cannot be cut down to columns {columns.start + 1} to {columns.stop} for "
            f"training; give initial angles. On the cut, {error}"
        ) from None


def _within(block: Block, columns: range) -> Block:
    """The exchanges whose days lie inside, with the guards that do."""

    def inside(days: tuple[int, ...]) -> list[int]:
        return [columns.index(day) for day in days if day in columns]

    kept = (each for each in block.exchanges if len(inside(each.days)) == len(each.days))
    return Block(block.workers, [Exchange(inside(each.days), inside(each.guards)) for each in kept])
