"""What is wrong with a roster, in words: its breaches, and the duties that it leaves unfilled."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from math import inf
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cirq_roster.problem.roster import Bits, as_grid
from cirq_roster.problem.rules.bounds import HARD, Cell
from cirq_roster.problem.wording import count_text, rest_text

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem


class Breach(NamedTuple):
    """A place where a roster breaks a hard rule: the rule's key, who and when, and a sentence."""

    rule: str
    workers: list[str]
    days: list[str]
    text: str


class Shortfall(NamedTuple):
    """The duties that a roster lacks: their number, their price, and the number in each column."""

    duties: int
    cost: float
    columns: dict[str, int]


def breaches(problem: Problem, bits: Bits) -> Iterator[Breach]:
    """Those of the core, and then those of each rule."""
    grid, workers, columns = as_grid(problem, bits), problem.workers, problem.columns

    def breach(rule: str, cells: Iterable[Cell], text: str) -> Breach:
        rows, places = (sorted(set(axis)) for axis in list(zip(*cells, strict=True)) or ((), ()))
        days = dict.fromkeys(problem.days[c // (len(problem.shifts) or 1)] for c in places)
        return Breach(rule, [workers[n] for n in rows], list(days), text)

    for c, need in enumerate(problem.coverage if problem.has_exact_coverage else ()):
        if len(crew := np.flatnonzero(grid[:, c])) != need:
            text = f"{columns[c]} needs {count_text(need, 'worker')}, and has {len(crew)}"
            yield breach("coverage", [(0, c)], text)._replace(workers=[workers[n] for n in crew])
    for n, c in np.argwhere(grid).tolist():
        for earlier in problem.stretch(c)[:-1]:
            if grid[n, earlier]:
                text = f"{workers[n]} works {columns[earlier]} and {columns[c]}"
                yield breach("rest", [(n, earlier), (n, c)], f"{text}, but {rest_text(problem)}")
    for (n, c), value in sorted(problem.fixed_cells.items()):
        if grid[n, c] != value:
            rule, does = ("assigned", "does not work") if value else ("unavailable", "works")
            yield breach(rule, [(n, c)], f"{workers[n]} is {rule} on {columns[c]}, and {does} then")
    for bound, count in zip(problem.bounds, problem.bound_table.counts(bits).tolist(), strict=True):
        if count < bound.low and bound.under == HARD:
            side = bound._replace(high=inf)
        elif count > bound.high and bound.over == HARD:
            side = bound._replace(low=-inf)
        else:
            continue
        source = problem.rules[bound.source]
        found = breach(source.name, bound.cells, source.breach(problem, side, count))
        if source.opens_coverage:
            found = found._replace(workers=[workers[n] for n, c in bound.cells if grid[n, c]])
        yield found


def shortfall(problem: Problem, bits: Bits) -> Shortfall:
    """What the roster lacks of `coverage`. A duty that may not be missing has no price."""
    missing = np.maximum(problem.coverage - as_grid(problem, bits).sum(axis=0, dtype=int), 0)
    cost = sum(
        bound.under * missing[bound.terms[0].cells[0][1]]
        for rule in problem.rules
        if rule.opens_coverage
        for bound in rule.bounds(problem)
        if bound.under != HARD
    )
    columns = {problem.columns[c]: int(missing[c]) for c in np.flatnonzero(missing)}
    return Shortfall(int(missing.sum()), float(cost), columns)
