"""Why limits cannot be met: a few of them, with the days and fixed cells that they clash with."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cirq_roster.problem.core import Core
from cirq_roster.problem.exact.budget import Budget
from cirq_roster.problem.exact.clash import SHRINK_SECONDS, Clash, minimal
from cirq_roster.problem.exact.cpsat import any_grid
from cirq_roster.problem.model import Cell, Problem, Quota, unchecked
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.problem.wording import (
    MAX_NAMES,
    columns_text,
    fixed_texts,
    names_text,
    needs_text,
    rest_text,
)


def limit_clash(problem: Problem) -> Clash:
    """A minimal clash of a rota that only its limits make infeasible."""
    if empty := [quota for quota in problem.quotas if quota.low and not quota.columns]:
        return Clash((), (), _empty_text(problem, empty[0]))
    budget, undecided = Budget(2 * SHRINK_SECONDS), False

    def clashes(
        quotas: Sequence[Quota], days: Sequence[int], cells: Sequence[Cell], rota: Problem = problem
    ) -> bool:
        nonlocal undecided
        if budget.spent:
            undecided = True
            return False
        rules = replace(Core.of(rota, cells=cells), quotas=tuple(quotas))
        outcome = any_grid(rules, budget, days)
        undecided |= not outcome.proven
        return outcome.proven and outcome.grid is None

    quotas = sorted(_bounds(problem))
    days, cells = list(range(problem.num_columns)), sorted(problem.fixed_cells)
    # One worker's own limits and days off make the smallest clash, if there is one.
    if clashes(quotas, [], cells):
        days = []
    elif clashes(quotas, days, []):
        cells = []
    quotas = sorted(minimal(quotas, lambda kept: clashes(kept, days, cells)))
    if cells and clashes(quotas, days, []):
        cells = []
    cells = sorted(minimal(cells, lambda kept: clashes(quotas, days, kept)))
    days = sorted(minimal(days, lambda kept: clashes(quotas, kept, cells)))
    parts = [*_limit_texts(problem, quotas), needs_text(problem, days) if days else ""]
    parts += fixed_texts(problem, cells)
    restless = unchecked(problem, shifts=(), day_numbers=problem.times, rest_days=0, rules=())
    if problem.rest_time and not clashes(quotas, days, cells, restless):
        parts.append(rest_text(problem))
    message = f"these cannot all hold: {'; '.join(filter(None, parts))}."
    if undecided:
        message += " The search reached its limit, so a part of this may already clash."
    return Clash(tuple(days), tuple(cells), f"{message} Loosen one of them")


def _empty_text(problem: Problem, quota: Quota) -> str:
    return problem.rules[quota.limit].demands(problem, [Bound((), quota.low, quota.high)])[0]


def _bounds(problem: Problem) -> Iterator[Quota]:
    """Each least and each most on its own."""
    for quota in problem.quotas:
        if quota.low:
            yield quota._replace(high=problem.num_columns)
        if quota.high < len(quota.columns):
            yield quota._replace(low=0)


def _limit_texts(problem: Problem, quotas: Sequence[Quota]) -> list[str]:
    people = defaultdict(list)
    for worker, columns, low, high, _ in quotas:
        people[columns, low, high].append(problem.workers[worker])
    texts = []
    for (columns, low, high), names in people.items():
        bound = f"must have at least {low}" if low else f"may have at most {high}"
        each = " each" if len(names) > 1 else ""
        is_part = len(columns) < problem.num_columns
        where = f" on {columns_text(problem, columns)}" if is_part else ""
        duties = "duty" if (low or high) == 1 else "duties"
        texts.append(f"{names_text(names)} {bound} {duties}{each}{where}")
    if len(texts) > MAX_NAMES:
        texts[MAX_NAMES - 1 :] = [f"{len(texts) - MAX_NAMES + 1} more limits hold"]
    return texts
