"""Why a rota is infeasible: a few days, fixed cells and bounds that no roster keeps together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import inf
from typing import TypeVar

import numpy as np

from cirq_roster.problem.core import Core, core_of
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.filling import MAX_LITERALS, fill, literals
from cirq_roster.problem.exact.sides import by_worker, hard_bounds
from cirq_roster.problem.model import Cell, Problem, unchecked
from cirq_roster.problem.rules.base import demands_text
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.problem.wording import (
    columns_text,
    count_text,
    fixed_texts,
    needs_text,
    reasons_text,
    rest_text,
    workers_are,
)

SHRINK_SECONDS = 10.0

_PRICE_IT = "For the best roster that is short of staff, price a missing duty with --under-cost"

T = TypeVar("T")


@dataclass(frozen=True)
class Clash:
    """The coverage of `days`, fixed `cells` and `bounds`, which with the rest rule admit no roster.

    Without any one of them the others can be met, unless the message says otherwise.
    """

    days: tuple[int, ...]
    cells: tuple[Cell, ...]
    message: str
    bounds: tuple[Bound, ...] = ()


def plain_clash(problem: Problem) -> Clash | None:
    """A clash that counting alone shows. Only fixed cells and bounds can make another."""
    return _too_many_assigned(problem) or _assigned_too_close(problem) or _understaffed(problem)


def shrink_clash(problem: Problem) -> Clash:
    """A minimal clash of an infeasible rota that has no plain one: fewest bounds, days, cells."""
    trials = _Trials(problem)
    bounds, days, cells = _suspects(problem, trials)
    bounds = sorted(minimal(bounds, lambda kept: trials.clash(kept, days, cells)))
    days = sorted(minimal(days, lambda kept: trials.clash(bounds, kept, cells)))
    if not bounds:
        spare = _Trials(problem, SHRINK_SECONDS / 4)
        while shorter := _clashing_run(problem, len(days) - 1, spare):
            days = sorted(minimal(shorter, lambda kept: trials.clash([], kept, cells)))
        near = set(days).union(*(problem.conflicts(day) for day in days))
        cells = [(n, d) for n, d in cells if d in (near if problem.fixed_cells[n, d] else days)]
    cells = sorted(minimal(cells, lambda kept: trials.clash(bounds, days, kept)))
    if bounds:
        what, advice = _bounds_text(problem, bounds, days, cells, trials)
    else:
        what, advice = _shortage_text(problem, days, cells)
    doubt = " The search reached its limit, so a part of this may already clash." * trials.undecided
    return Clash(tuple(days), tuple(cells), f"{what}{doubt} {advice}".strip(), tuple(bounds))


class _Trials:
    """Tests of parts of a rota's rules. One that the time does not settle counts as no clash."""

    def __init__(self, problem: Problem, seconds: float | None = None) -> None:
        self.problem, self.undecided = problem, False
        self._budget = Budget(SHRINK_SECONDS if seconds is None else seconds)

    def clash(
        self,
        bounds: Sequence[Bound],
        days: Sequence[int],
        cells: Sequence[Cell],
        *,
        without: str | None = None,
    ) -> bool:
        """Whether no roster keeps these, `without` "rest", or the days' "least" or "most"."""
        rota = self.problem
        if self._budget.spent:
            self.undecided = True
            return False
        if without == "rest":
            rota = unchecked(rota, shifts=(), day_numbers=rota.times, rest_days=0, rules=())
        if bounds:
            whole, covered = core_of(self.problem), np.isin(range(rota.num_columns), days)
            least = whole.least * (covered & (without != "least"))
            most = np.where(covered & (without != "most"), whole.most, rota.num_workers)
            core = replace(Core.of(rota, cells=cells), coverage=least, least=least, most=most)
        else:
            core = Core.of(rota, sorted(days), cells)
        grid, settled = fill(core, bounds, self._budget)
        self.undecided |= not settled
        return settled and grid is None


def _suspects(problem: Problem, trials: _Trials) -> tuple[list[Bound], list[int], list[Cell]]:
    """The simplest of these that clashes: the core, one worker's own rules, and everything."""
    days = list(range(problem.num_columns))
    cells = sorted(problem.unavailable) + sorted(problem.assigned)
    if not hard_bounds(problem) or trials.clash([], days, cells):
        return [], list(core_of(problem).crowded_run() or days), cells
    sides = [
        side
        for bound in hard_bounds(problem)
        for side in (bound._replace(high=inf), bound._replace(low=-inf))
        if side.low > -inf or side.high < inf
    ]
    if impossible := [side for side in sides if not (side.terms or side.low <= 0 <= side.high)]:
        return impossible[:1], [], []
    for worker, own in by_worker(sides).items():
        held = [cell for cell in cells if worker in (cell[0], None)]
        if trials.clash(own, [], held):
            return own, [], held
    return sides, days, [] if trials.clash(sides, days, []) else cells


def _bounds_text(
    problem: Problem, bounds: list[Bound], days: list[int], cells: list[Cell], trials: _Trials
) -> tuple[str, str]:
    """What clashes, and what to do."""
    parts = demands_text(problem, bounds)
    if not bounds[0].terms:
        return parts[0], ""
    is_short = bool(days) and not trials.clash(bounds, days, cells, without="least")
    if is_short or (days and problem.has_exact_coverage):
        parts.append(needs_text(problem, days))
    is_open = days and not problem.has_exact_coverage
    if is_open and not trials.clash(bounds, days, cells, without="most"):
        most = int(core_of(problem).most[days].sum())
        parts.append(f"the duties on {columns_text(problem, days)} may be at most {most} in all")
    parts += fixed_texts(problem, cells)
    if problem.rest_time and not trials.clash(bounds, days, cells, without="rest"):
        parts.append(rest_text(problem))
    advice = f"Loosen one of them{f'. {_PRICE_IT}' * is_short}"
    return f"these cannot all hold: {'; '.join(parts)}.", advice


def _shortage_text(problem: Problem, days: list[int], cells: list[Cell]) -> tuple[str, str]:
    """How many duties cannot be filled and why, and what to do."""
    needed = sum(problem.coverage[day] for day in days)
    most = _most_duties(Core.of(problem, days, cells))
    text = (
        f"{needs_text(problem, days)}, and at most {most} can be found ({needed - most} short), "
        f"because {reasons_text(problem, days, cells)}."
    )
    if (overall := _most_duties(Core.of(problem, days))) < most:
        text += f" With the other fixed cells, the shortfall is {needed - overall}."
    return text, f"Lower the coverage or free a fixed cell. {_PRICE_IT}"


def _too_many_assigned(problem: Problem) -> Clash | None:
    on_duty = defaultdict(list)
    for n, d in sorted(problem.assigned):
        on_duty[d].append(n)
    most = core_of(problem).most.tolist()
    over = [(most[d], d) for d in on_duty if len(on_duty[d]) > most[d]]
    if not over:
        return None
    need, day = min(over)
    workers, takes = on_duty[day], needs_text(problem, [day])
    if not problem.has_exact_coverage:
        takes = f"{problem.columns[day]} takes at most {count_text(need, 'worker')}"
    return Clash(
        (day,),
        tuple((n, day) for n in workers[: need + 1]),
        f"{takes}, and {workers_are(problem, workers)} assigned to it "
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
    size, coverage = problem.num_workers, core_of(problem).least.tolist()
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
    because = f", because {rest_text(problem)}" * (len(days) > 1)
    rest = " or rest_days," if len(days) > 1 and problem.rest_days else ""
    advice = f"Lower the coverage{rest} or add workers. {_PRICE_IT}"
    return Clash(tuple(days), (), f"{message} ({short} short){because}. {advice}")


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

    return needed([], items, bool(items))


def _clashing_run(problem: Problem, length: int, trials: _Trials) -> list[int] | None:
    """So many days in a row that clash. Runs of one or two are left to `Core.crowded_run`."""
    for first in range(problem.num_columns - length + 1 if length > 2 else 0):
        if trials.clash([], run := list(range(first, first + length)), list(problem.fixed_cells)):
            return run
    return None


def _most_duties(core: Core) -> int:
    """The duties that can be filled under rules that clash; an upper bound if time runs out."""
    if len(core.least) == 1:
        return int(core.allowed.sum())
    if len(core.least) == 2:
        each = np.minimum(core.allowed.sum(axis=0), core.least).sum()
        return int(min(each, core.allowed.any(axis=1).sum()))
    most = int(core.least.sum()) - 1
    if literals(core, ()) > MAX_LITERALS:
        return most

    from cirq_roster.problem.exact.cpsat import Model

    held = core.assigned.sum(axis=0)
    model = Model.of(replace(core, least=0 * held, most=np.maximum(core.least, held)))
    outcome = model.minimise(model.linear(-core.allowed.astype(float)), Budget(SHRINK_SECONDS / 4))
    return round(min(most, -outcome.bound - np.maximum(held - core.least, 0).sum()))
