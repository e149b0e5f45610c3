"""Smaller rotas from one: a window with every other cell held, or the same under fewer rules."""

from collections.abc import Iterator, Sequence
from math import inf

import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.problem.core import Grid
from cirq_roster.problem.model import Cell, Problem, unchecked
from cirq_roster.problem.rules.bounds import HARD, Bound, Term


def narrow(problem: Problem, grid: Grid, workers: Sequence[int], columns: Sequence[int]) -> Problem:
    """The window as a rota, with the workers in the given order. `columns` must ascend.

    `grid` is a valid roster of `problem`. The window's valid rosters are exactly those that keep
    it valid, and each column's number on duty, when they replace its cells. Their costs differ
    from the whole by one constant. Each of its columns is a day.
    """
    outside = np.array(grid[list(workers)], dtype=bool)
    inside, outside[:, columns] = outside[:, columns], False
    times, rows = [problem.times[c] for c in columns], outside.tolist()
    resting = {
        (row, place)
        for place, run in enumerate(map(problem.conflicts, columns))
        for row, duties in enumerate(rows)
        if any(duties[run.start : run.stop])
    }
    targets = [problem.target_duties[n] for n in workers] - outside.sum(axis=1)
    window = unchecked(
        problem,
        workers=tuple(problem.workers[n] for n in workers),
        days=tuple(problem.columns[c] for c in columns),
        day_numbers=tuple(t - times[0] for t in times),
        shifts=(),
        shift_hours=(),
        first_weekday=None,
        coverage=tuple(inside.sum(axis=0).tolist()),
        costs=tuple(tuple(problem.costs[n][c] for c in columns) for n in workers),
        # The window's total of duties is fixed, so moving all targets together adds a constant.
        target_duties=tuple((targets - min(targets.min(), 0)).tolist()),
        rest_days=problem.rest_time,
        forward_rotation=True,
        unavailable=among(problem.unavailable, workers, columns) | resting,
        assigned=among(problem.assigned, workers, columns),
        rules=(),
    )
    return window.with_bounds(_substituted(problem, grid, workers, columns))


def among(
    cells: frozenset[Cell], workers: Sequence[int], columns: Sequence[int]
) -> frozenset[Cell]:
    """Those of a rota's `cells` that lie inside a window, numbered as the window numbers them."""
    return frozenset(
        (row, place)
        for row, n in enumerate(workers if cells else ())
        for place, c in enumerate(columns)
        if (n, c) in cells
    )


def _substituted(
    problem: Problem, grid: Grid, workers: Sequence[int], columns: Sequence[int]
) -> Iterator[Bound]:
    """The bounds that the window can affect. Hard ones on the same terms become one."""
    if not problem.rules:
        return
    places = {(n, c): (row, k) for row, n in enumerate(workers) for k, c in enumerate(columns)}
    held, hard = grid.tolist(), dict[tuple[Term, ...], tuple[float, float]]()
    table = problem.bound_table
    for number in table.touching([c * problem.num_workers + n for n, c in places]).tolist():
        bound, free, constant = problem.bounds[number], [], 0
        for weight, cells in bound.terms:
            if any(held[n][c] and (n, c) not in places for n, c in cells):
                constant += weight
            elif shared := tuple(places[cell] for cell in cells if cell in places):
                free.append(Term(weight, shared))
        terms, low, high = tuple(free), bound.low - constant, bound.high - constant
        if bound.under == bound.over == HARD:
            least, most = hard.get(terms, (-inf, inf))
            hard[terms] = max(low, least), min(high, most)
        elif terms and not problem.rules[bound.source].opens_coverage:
            yield Bound(terms, low, high, bound.under, bound.over)
    for terms, (low, high) in hard.items():
        if low > sum(min(w, 0) for w, _ in terms) or high < sum(max(w, 0) for w, _ in terms):
            yield Bound(terms, low, high)


def require_exact_coverage(problem: Problem) -> None:
    """Refuse a circuit of the whole rota where its columns have no fixed number on duty."""
    if not problem.has_exact_coverage:
        raise RosterError(
            "a circuit of the whole rota needs exact coverage, and this rota's is a range or has "
            "a price. Solve it by windows: solve --method windows, or solve_by_windows in Python"
        )


def core_only(problem: Problem) -> Problem:
    """The rota with its core alone: all that a mixer can keep. Open coverage stays open.

    As in `coverage_only`, its workers, columns and `costs` stay as they are.
    """
    kept = tuple(rule for rule in problem.rules if rule.opens_coverage)
    return problem if kept == problem.rules else unchecked(problem, rules=kept)


def coverage_only(problem: Problem) -> Problem:
    """The rota with no rule but coverage. Each shift becomes a day, named as its column was."""
    return unchecked(
        problem,
        days=problem.columns,
        day_numbers=problem.times,
        shifts=(),
        forward_rotation=True,
        rest_days=0,
        unavailable=frozenset(),
        assigned=frozenset(),
        shift_hours=(),
        rules=(),
    )
