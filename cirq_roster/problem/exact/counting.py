"""How many valid rosters there are, and their mean cost, without listing them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import accumulate
from math import comb, fsum

import numpy as np

from cirq_roster.problem.core import Core
from cirq_roster.problem.exact.clash import plain_clash
from cirq_roster.problem.model import Problem

MAX_COUNT = 10**4000
"""Python refuses to print or parse an integer of more than 4300 digits."""
MAX_STEPS = 2_000_000

Outlook = tuple[int, tuple[tuple[int, int, int], ...]]
"""A worker's open days, and each quota's (days, least, most). Bit k is the k-th day from now."""

Groups = tuple[tuple[Outlook, int], ...]
"""Each outlook with its number of workers, ascending."""


@lru_cache(maxsize=16)
def count_feasible(problem: Problem) -> int | None:
    """The number of valid rosters, or None where it is too large to count or to print.

    Without fixed cells or limits each day is a free choice among the rested, so the count is the
    product of binom(rested, coverage) over the days.
    """
    if plain_clash(problem):
        return 0
    if problem.fixed_cells or problem.quotas:
        return _count_by_groups(Core.of(problem))
    count = 1
    for rested, need in zip(_rested(problem), problem.coverage, strict=True):
        count *= comb(rested, need)
        if count >= MAX_COUNT:
            return None
    return count


def symmetric_mean_cost(problem: Problem) -> float:
    """The mean cost of the valid rosters of a feasible rota, but for fixed cells and limits.

    Every worker then has the same chance of each duty. For the balance term, `moments[d]` is the
    mean of (a worker's duties up to day d) * (1 if on duty on d).
    """
    size = problem.num_workers
    chances = np.array(problem.coverage) / size
    mean = fsum(np.mean(problem.costs, axis=0) * problem.coverage)
    if not problem.balance:
        return mean
    moments = np.zeros(problem.num_columns)
    for day, rested in enumerate(_rested(problem)):
        if need := problem.coverage[day]:
            if_rested = chances[:day].sum() - moments[problem.stretch(day).start : day].sum()
            moments[day] = chances[day] + if_rested * need / rested
    duties = chances.sum()
    variance = max(2 * moments.sum() - duties - duties**2, 0)
    offsets = duties - np.array(problem.target_duties)
    return float(mean + problem.balance * (size * variance + (offsets**2).sum()))


def _rested(problem: Problem) -> list[int]:
    before = [0, *accumulate(problem.coverage)]
    return [
        problem.num_workers - before[day] + before[problem.stretch(day).start]
        for day in range(problem.num_columns)
    ]


def _count_by_groups(rules: Core) -> int | None:
    """Dynamic programming over the days. Workers with the same outlook are alike."""
    if rules.crowded_run():
        return 0
    # An assigned duty has already closed the days around it, so it only lowers that day's need.
    needs = (rules.coverage - rules.assigned.sum(axis=0)).tolist()
    first = [outlook for outlook in _outlooks(rules) if outlook is not None]
    if len(first) < len(rules.allowed):
        return 0
    counts: dict[Groups, int] = {tuple(sorted(Counter(first).items())): 1}
    steps = 0
    for day, (need, stop) in enumerate(zip(needs, rules.stops.tolist(), strict=True)):
        futures = cache(partial(_futures, after_rest=-1 << (stop - day - 1)))
        following: dict[Groups, int] = defaultdict(int)
        for groups, count in counts.items():
            certain: dict[Outlook, int] = defaultdict(int)
            free, left = [], need
            for outlook, workers in groups:
                off, on = futures(outlook)
                if off and on:
                    free.append((off, on, workers))
                elif on:
                    left -= workers
                if (future := off or on) is None:
                    left = -1
                else:
                    certain[future] += workers
            for picks in _shares([workers for *_, workers in free], left) if left >= 0 else ():
                steps += len(groups) + 4
                if steps > MAX_STEPS:
                    return None
                tomorrow, ways = certain.copy(), count
                for group, taken in picks:
                    idle, busy, workers = free[group]
                    tomorrow[idle] -= taken
                    tomorrow[busy] += taken
                    ways *= comb(workers, taken)
                following[tuple(sorted(item for item in tomorrow.items() if item[1]))] += ways
        counts = following
    total = sum(counts.values())
    return total if total < MAX_COUNT else None


def _outlooks(rules: Core) -> Iterator[Outlook | None]:
    quotas = defaultdict(list)
    for worker, columns, low, high, _ in rules.quotas:
        held = int(rules.assigned[worker, list(columns)].sum())
        quotas[worker].append((sum(1 << column for column in columns), low - held, high - held))
    rows = np.packbits(rules.allowed & ~rules.assigned, axis=1, bitorder="little")
    for worker, row in enumerate(rows):
        yield _outlook(int.from_bytes(row.tobytes(), "little"), quotas[worker])


def _futures(outlook: Outlook, after_rest: int) -> tuple[Outlook | None, Outlook | None]:
    """Tomorrow's outlook after a day off, and after a duty; None where that breaks a rule."""
    days, quotas = outlook
    off = _outlook(days >> 1, [(own >> 1, low, high) for own, low, high in quotas])
    after = [(own >> 1, low - own % 2, high - own % 2) for own, low, high in quotas]
    return off, _outlook(days >> 1 & after_rest, after) if days & 1 else None


def _outlook(days: int, quotas: Sequence[tuple[int, int, int]]) -> Outlook | None:
    """In one form for all who have the same choices left: quotas that cannot break are dropped."""
    binding = set()
    for own, low, high in quotas:
        chances = (own & days).bit_count()
        if high < max(low, 0) or low > chances:
            return None
        if low > 0 or high < chances:
            binding.add((own & days, max(low, 0), min(high, chances)))
    return days, tuple(sorted(binding))


def _shares(sizes: Sequence[int], total: int) -> Iterator[tuple[tuple[int, int], ...]]:
    """Every way to take `total` workers from groups of these sizes, as (group, number taken)."""
    before = [0, *accumulate(sizes)]
    stack: list[tuple[int, int, tuple[tuple[int, int], ...]]] = [(len(sizes), total, ())]
    while stack:
        groups, left, picks = stack.pop()
        if not left:
            yield picks
        elif groups:
            last = groups - 1
            for taken in range(max(0, left - before[last]), min(left, sizes[last]) + 1):
                stack.append((last, left - taken, (*picks, (last, taken)) if taken else picks))
