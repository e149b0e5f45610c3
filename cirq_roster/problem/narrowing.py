"""A window: some workers and columns of a rota, with every other cell held as a roster has it."""

from collections.abc import Sequence
from typing import Any

from cirq_roster.problem.core import Grid
from cirq_roster.problem.model import Problem, unchecked
from cirq_roster.problem.rules.rulebook import COSTS, HARD_RULES, Window


def narrow(problem: Problem, grid: Grid, workers: Sequence[int], columns: Sequence[int]) -> Problem:
    """The window as a rota, with the workers in the given order. `columns` must ascend.

    `grid` is a valid roster of `problem`. The window's valid rosters are exactly those that keep
    it valid when they replace its cells, and their costs differ from the whole by one constant.
    Each of its columns is a day.
    """
    window = Window(problem, grid, workers, columns)
    fields: dict[str, Any] = {
        "workers": tuple(problem.workers[n] for n in workers),
        "days": tuple(problem.columns[c] for c in columns),
        "shifts": (),
        "forward_rotation": True,
        "unavailable": frozenset(),
        "assigned": frozenset(),
    }
    for rule in COSTS, *HARD_RULES.values():
        rule.narrow(window, fields)
    return unchecked(problem, **fields)
