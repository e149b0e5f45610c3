"""Why a rota is infeasible: a few days and fixed cells that no roster satisfies together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TypeVar

import numpy as np

from cirq_roster.problem.core import Core, greedy_grid
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.wording import count_text, needs_text, reasons_text, rest_text, workers_are

SHRINK_SECONDS = 5.0

T = TypeVar("T")


@dataclass(frozen=True)
class Clash:
    """The coverage of `days` and the fixed `cells`, which under the rest rule admit no roster.

    Without any one of them the others can be met, unless the message says otherwise.
    """

    days: tuple[int, ...]
    cells: tuple[Cell, ...]
    message: str


def plain_clash(problem: Problem) -> Clash | None:
    """A clash that counting alone shows. A rota without fixed cells can have no other."""
    return _too_many_assigned(problem) or _assigned_too_close(problem) or _understaffed(problem)


def shrink_clash(problem: Problem) -> Clash:
    """A minimal clash of an infeasible rota that has no plain one: fewest days first."""
    budget, undecided = Budget(SHRINK_SECONDS), False

    def clashes(days: Sequence[int], cells: Sequence[Cell] | None) -> bool:
        nonlocal undecided
        verdict = _has_no_grid(problem, sorted(days), cells, budget)
        undecided |= verdict is None
        return bool(verdict)

    suspects = list(Core.of(problem).crowded_run() or range(problem.num_columns))
    days = sorted(minimal(suspects, lambda kept: clashes(kept, None)))
    spare = Budget(SHRINK_SECONDS / 2)
    while shorter := _clashing_run(problem, len(days) - 1, spare):
        days = sorted(minimal(shorter, lambda kept: clashes(kept, None)))
    near = set(days).union(*(problem.conflicts(day) for day in days))
    nearby = [(n, d) for n, d in problem.unavailable if d in days]
    nearby = sorted(nearby) + sorted((n, d) for n, d in problem.assigned if d in near)
    cells = sorted(minimal(nearby, lambda kept: clashes(days, kept)))

    needed = sum(problem.coverage[day] for day in days)
    most = _most_duties(Core.of(problem, days, cells))
    message = (
        f"{needs_text(problem, days)}, and at most {most} can be found ({needed - most} short), "
        f"because {reasons_text(problem, days, cells)}."
    )
    if (overall := _most_duties(Core.of(problem, days))) < most:
        message += f" With the other fixed cells, the shortfall is {needed - overall}."
    if undecided:
        message += " The search reached its limit, so a part of this may already clash."
    return Clash(tuple(days), tuple(cells), f"{message} Lower the coverage or free a fixed cell")


def _too_many_assigned(problem: Problem) -> Clash | None:
    on_duty = defaultdict(list)
    for n, d in sorted(problem.assigned):
        on_duty[d].append(n)
    over = [(problem.coverage[d], d) for d in on_duty if len(on_duty[d]) > problem.coverage[d]]
    if not over:
        return None
    need, day = min(over)
    workers = on_duty[day]
    return Clash(
        (day,),
        tuple((n, day) for n in workers[: need + 1]),
        f"{needs_text(problem, [day])}, and {workers_are(problem, workers)} assigned to it "
        f"({len(workers) - need} too many). Raise the coverage or assign fewer",
    )


def _assigned_too_close(problem: Problem) -> Clash | None:
    for (n, d), (m, e) in pairwise(sorted(problem.assigned)):
        if n == m and e in problem.conflicts(d):
            both = (
                f"{problem.workers[n]} is assigned on {problem.columns[d]} and {problem.columns[e]}"
            )
            if problem.shifts:
                return Clash((), ((n, d), (n, e)), f"{both}, but {rest_text(problem)}. Drop one")
            free = problem.day_numbers[e] - problem.day_numbers[d] - 1
            return Clash(
                (),
                ((n, d), (n, e)),
                f"{both}, with {count_text(free, 'free day')} between them, and rest_days is "
                f"{problem.rest_days} ({problem.rest_days - free} short). "
                "Drop one of the two or lower rest_days",
            )
    return None


def _understaffed(problem: Problem) -> Clash | None:
    size, coverage = problem.num_workers, problem.coverage
    before = [0, *accumulate(coverage)]
    crowds: list[list[int]] = []
    for day in range(problem.num_columns):
        stretch = problem.stretch(day)
        if before[day + 1] - before[stretch.start] > size:
            busiest = sorted(stretch, key=lambda d: -coverage[d])
            totals = enumerate(accumulate(coverage[d] for d in busiest), start=1)
            crowds.append(busiest[: next(k for k, total in totals if total > size)])
    if not crowds:
        return None
    days = min(map(sorted, crowds), key=lambda crowd: (len(crowd), crowd))
    short = sum(coverage[day] for day in days) - size
    message = f"{needs_text(problem, days)}, and there {'is' if size == 1 else 'are'} {size}"
    if len(days) == 1:
        return Clash(
            tuple(days), (), f"{message} ({short} short). Lower the coverage or add workers"
        )
    return Clash(
        tuple(days),
        (),
        f"{message} ({short} short), because {rest_text(problem)}. "
        f"Lower the coverage{' or rest_days,' if problem.rest_days else ''} or add workers",
    )


def minimal(items: list[T], clashes: Callable[[list[T]], bool]) -> list[T]:
    """A minimal part of `items` that still clashes, by halving (Junker's QuickXplain)."""

    def needed(kept: list[T], candidates: list[T], grown: bool) -> list[T]:
        if grown and clashes(kept):
            return []
        if len(candidates) <= 1:
            return candidates
        first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        second = needed(kept + first, second, True)
        return needed(kept + second, first, bool(second)) + second

    return needed([], items, False)


def _clashing_run(problem: Problem, length: int, budget: Budget) -> list[int] | None:
    """So many days in a row that clash. Runs of one or two are left to `Rules.crowded_run`."""
    for first in range(problem.num_columns - length + 1 if length > 2 else 0):
        if _has_no_grid(problem, run := list(range(first, first + length)), None, budget):
            return run
    return None


def _has_no_grid(
    problem: Problem, days: Sequence[int], cells: Sequence[Cell] | None, budget: Budget
) -> bool | None:
    """None where the budget does not settle it."""
    if budget.spent:
        return None
    rules = Core.of(problem, days, cells)
    if rules.crowded_run():
        return True
    if greedy_grid(rules, np.zeros(rules.allowed.shape)) is not None:
        return False

    from cirq_roster.problem.exact.cpsat import any_grid

    outcome = any_grid(rules, budget)
    return outcome.grid is None if outcome.proven else None


def _most_duties(rules: Core) -> int:
    """The duties that can be filled under rules that clash; an upper bound if time runs out."""
    if len(rules.coverage) == 1:
        return int(rules.allowed.sum())
    if len(rules.coverage) == 2:
        each = np.minimum(rules.allowed.sum(axis=0), rules.coverage).sum()
        return int(min(each, rules.allowed.any(axis=1).sum()))

    from cirq_roster.problem.exact.cpsat import most_duties

    return min(most_duties(rules, Budget(SHRINK_SECONDS / 2)), int(rules.coverage.sum()) - 1)
