"""A rota's bounds in two parts: the sides that make a roster valid, and those that have a price."""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from math import inf

import numpy as np

from cirq_roster.problem.core import Core
from cirq_roster.problem.model import Problem
from cirq_roster.problem.rules.bounds import HARD, Bound, BoundTable


@lru_cache(maxsize=8)
def hard_bounds(problem: Problem) -> tuple[Bound, ...]:
    """What a valid roster must keep beyond the core, which has each column's least and most."""
    kept = []
    for bound in problem.bounds:
        if bound.is_hard and not problem.rules[bound.source].opens_coverage:
            low, high = bound.hard_sides
            if bound.terms or not low <= 0 <= high:
                kept.append(Bound(bound.terms, low, high, HARD, HARD, bound.source))
    return tuple(kept)


@lru_cache(maxsize=8)
def priced_bounds(problem: Problem) -> tuple[Bound, ...]:
    """The sides by which costs differ. Every other side is open, at the price 0."""
    kept = []
    for bound in problem.bounds:
        under = bound.under if bound.under != HARD and bound.low > -inf else 0.0
        over = bound.over if bound.over != HARD and bound.high < inf else 0.0
        if bound.terms and (under or over):
            low, high = bound.low if under else -inf, bound.high if over else inf
            kept.append(Bound(bound.terms, low, high, under, over, bound.source))
    return tuple(kept)


def has_bounds(problem: Problem) -> bool:
    """Whether more than exact coverage and the core tells rosters apart."""
    return bool(hard_bounds(problem) or priced_bounds(problem) or not problem.has_exact_coverage)


def constant_cost(problem: Problem) -> float:
    """What every roster pays for the bounds that count no cell."""
    table = BoundTable.of([bound for bound in problem.bounds if not bound.terms], 1)
    return float(table.price(np.zeros(1, np.uint8)))


def by_worker(bounds: Iterable[Bound]) -> dict[int | None, list[Bound]]:
    """The bounds on each worker's own cells, and under None those on several workers, or none."""
    owned = defaultdict(list)
    for bound in bounds:
        workers = {n for term in bound.terms for n, _ in term.cells}
        owned[workers.pop() if len(workers) == 1 else None].append(bound)
    return dict(owned)


def has_free_columns(core: Core) -> bool:
    """Whether any number of workers may be on duty, so that coverage ties no two together."""
    return bool((core.least <= 0).all() and (core.most >= core.allowed.sum(axis=0)).all())
