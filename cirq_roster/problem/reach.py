"""How far a count can go under the core alone, and so the rules that can never bind."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from cirq_roster.problem.rules.bounds import Bound, Term
from cirq_roster.problem.wording import few, rest_text

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem


def reach(problem: Problem, terms: Sequence[Term]) -> tuple[int, int]:
    """A least and a most that the count keeps to, given conflicts and unavailable cells."""
    gains = (term for term in terms if term.weight > 0)
    losses = (Term(-weight, cells) for weight, cells in terms if weight < 0)
    return -_most(problem, losses), _most(problem, gains)


def price_range(problem: Problem) -> float:
    """A bound on how much more one bit string pays for the soft rules than another."""
    total = 0.0
    for bound in problem.bounds:
        if bound.is_priced:
            counts = np.clip([-inf, bound.low, bound.high, inf], *bound.ends)
            total += float(np.ptp(bound.price(counts)))
    return total


def idle_rule_warnings(problem: Problem) -> list[str]:
    """A sentence for each rule that the core already keeps, or that counts nothing."""
    idle = []
    for rule in problem.rules:
        if not rule.opens_coverage and not any(_can_bind(problem, b) for b in rule.bounds(problem)):
            idle.append(f"This rule can never bind: {rule.words(problem)}.")
            if problem.rest_days and any(_rest_keeps(problem, b) for b in rule.bounds(problem)):
                idle[-1] += f" Note that {rest_text(problem)}; --rest-days 0 lifts that."
    return few(idle, "more rules can never bind.")


def _rest_keeps(problem: Problem, bound: Bound) -> bool:
    return reach(problem, bound.terms)[1] <= bound.high < bound.ends[1]


def _can_bind(problem: Problem, bound: Bound) -> bool:
    least, most = reach(problem, bound.terms)
    cells = set(bound.cells)
    is_crew = len({c for _, c in cells}) == 1 and len(cells) == len(bound.terms)
    if is_crew and problem.has_exact_coverage and all(t.weight == 1 for t in bound.terms):
        need = problem.coverage[min(cells)[1]]
        least, most = max(need - (problem.num_workers - len(cells)), 0), min(most, need)
    return bool((least < bound.low and bound.under) or (most > bound.high and bound.over))


def _most(problem: Problem, terms: Iterable[Term]) -> int:
    """The heaviest duties that each worker can combine, as if a term counted for each cell."""
    rows: dict[int, Counter[int]] = defaultdict(Counter)
    total = 0
    for weight, cells in terms:
        offered = [cell for cell in cells if cell not in problem.unavailable]
        total += weight * bool(offered)
        for n, c in offered:
            rows[n][c] += weight
    heaviest = 0
    for weights in rows.values():
        columns, best = sorted(weights), [0]
        for c in columns:
            rested = bisect_left(columns, problem.conflicts(c).start)
            best.append(max(best[-1], best[rested] + weights[c]))
        heaviest += best[-1]
    return min(total, heaviest)
