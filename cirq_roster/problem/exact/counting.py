"""How many valid rosters there are, and their mean cost, without listing them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache, partial
from itertools import accumulate
from math import comb, fsum

import numpy as np

from cirq_roster.problem.core import Core, Grid, core_of
from cirq_roster.problem.exact.clash import plain_clash
from cirq_roster.problem.exact.sides import by_worker, constant_cost, hard_bounds, has_free_columns
from cirq_roster.problem.model import Problem
from cirq_roster.problem.rules.bounds import Bound

MAX_COUNT = 10**4000
"""Python refuses to print or parse an integer of more than 4300 digits."""
MAX_STEPS = 2_000_000

Part = tuple[int, int, bool]
"""A weight, some days, and whether it counts once for any of them, or else once for each."""

Outlook = tuple[int, tuple[tuple[tuple[Part, ...], float, float], ...]]
"""A worker's open days, and each bound's (parts, least, most). Bit k is the k-th day from now."""

Groups = tuple[tuple[Outlook, int], ...]
"""Each outlook with its number of workers, ascending."""


@lru_cache(maxsize=16)
def count_feasible(problem: Problem) -> int | None:
    """The number of valid rosters, or None where it is too large to count or to print.

    With exact coverage and neither fixed cells nor hard bounds, each day is a free choice among the
    rested, so the count is the product of binom(rested, coverage) over the days. A hard bound on
    several workers is left to the census of `reference`.
    """
    if plain_clash(problem):
        return 0
    if problem.fixed_cells or hard_bounds(problem) or not problem.has_exact_coverage:
        return _count_by_outlooks(core_of(problem), hard_bounds(problem))
    count = 1
    for rested, need in zip(_rested(problem), problem.coverage, strict=True):
        count *= comb(rested, need)
        if count >= MAX_COUNT:
            return None
    return count


def symmetric_mean_cost(problem: Problem) -> float:
    """The mean cost of the valid rosters of a feasible rota, but for fixed cells and bounds.

    Every worker then has the same chance of each duty. For the balance term, `moments[d]` is the
    mean of (a worker's duties up to day d) * (1 if on duty on d).
    """
    size = problem.num_workers
    chances = np.array(problem.coverage) / size
    mean = fsum(np.mean(problem.costs, axis=0) * problem.coverage) + constant_cost(problem)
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


def _count_by_outlooks(core: Core, bounds: Sequence[Bound]) -> int | None:
    """Dynamic programming over the days. Workers with the same outlook are alike."""
    if core.crowded_run():
        return 0
    if sum(len(bound.terms) for bound in bounds) > MAX_STEPS // 10:
        return None
    owned = by_worker(bounds)
    if None in owned:
        return None
    first = [_first_outlook(core, n, owned.get(n, ())) for n in range(len(core.allowed))]
    if None in first:
        return 0
    groups = tuple(sorted(Counter(filter(None, first)).items()))
    teams = [(groups, 1)]
    if has_free_columns(core):
        teams = [(((outlook, 1),), workers) for outlook, workers in groups]
    counter, total = _Counter(core), 1
    for team, copies in teams:
        count = counter.count(team)
        if count is None or (total := total * count**copies) >= MAX_COUNT:
            return None
    return total


class _Counter:
    """Counts the ways for groups of workers to fill the columns, in `MAX_STEPS` over all calls."""

    def __init__(self, core: Core) -> None:
        # An assigned duty has already closed the days around it, so it only lowers a day's need.
        held = core.assigned.sum(axis=0)
        self.needs = list(
            zip((core.least - held).tolist(), (core.most - held).tolist(), strict=True)
        )
        self.stops, self.steps = core.stops.tolist(), 0

    def count(self, first: Groups) -> int | None:
        counts: dict[Groups, int] = {first: 1}
        for day, (least, most) in enumerate(self.needs):
            futures = cache(partial(self._futures, after_rest=-1 << (self.stops[day] - day - 1)))
            following: dict[Groups, int] = defaultdict(int)
            for groups, count in counts.items():
                for tomorrow, ways in _tomorrows(groups, futures, least, most):
                    self.steps += len(groups) + 4
                    if self.steps > MAX_STEPS:
                        return None
                    following[tomorrow] += count * ways
            counts = following
        return sum(counts.values())

    def _futures(self, outlook: Outlook, after_rest: int) -> tuple[Outlook | None, Outlook | None]:
        """Tomorrow's outlook after a day off, and after a duty; None where that breaks a rule."""
        days, debts = outlook
        off, on = [], []
        for parts, low, high in debts:
            self.steps += 6 * len(parts)
            paid = sum(weight for weight, own, _ in parts if own & 1)
            off.append(([(w, own >> 1, once) for w, own, once in parts], low, high))
            left = [(w, own >> 1, once) for w, own, once in parts if not once & own]
            on.append((left, low - paid, high - paid))
        return _outlook(days >> 1, off), _outlook(days >> 1 & after_rest, on) if days & 1 else None


def _tomorrows(
    groups: Groups,
    futures: Callable[[Outlook], tuple[Outlook | None, Outlook | None]],
    least: int,
    most: int,
) -> Iterator[tuple[Groups, int]]:
    """The groups after a day with `least` to `most` duties, and the ways to reach them."""
    certain: dict[Outlook, int] = defaultdict(int)
    free, forced = [], 0
    for outlook, workers in groups:
        off, on = futures(outlook)
        if (future := off or on) is None:
            return
        certain[future] += workers
        if off and on:
            free.append((off, on, workers))
        elif on:
            forced += workers
    sizes = [workers for *_, workers in free]
    for duties in range(max(least - forced, 0), min(most - forced, sum(sizes)) + 1):
        for picks in _shares(sizes, duties):
            tomorrow, ways = certain.copy(), 1
            for group, taken in picks:
                idle, busy, workers = free[group]
                tomorrow[idle] -= taken
                tomorrow[busy] += taken
                ways *= comb(workers, taken)
            yield tuple(sorted(item for item in tomorrow.items() if item[1])), ways


def _first_outlook(core: Core, worker: int, bounds: Iterable[Bound]) -> Outlook | None:
    def days(row: Grid) -> int:
        return int.from_bytes(np.packbits(row, bitorder="little").tobytes(), "little")

    assigned, debts = days(core.assigned[worker]), []
    for bound in bounds:
        paid, singles, parts = 0, defaultdict[int, int](int), []
        for weight, cells in bound.terms:
            own = sum({1 << column for _, column in cells})
            if own & assigned:
                paid += weight
            elif own.bit_count() == 1 and not own & singles[weight]:
                singles[weight] |= own
            else:
                parts.append((weight, own, True))
        parts += [(weight, own, False) for weight, own in singles.items()]
        debts.append((parts, bound.low - paid, bound.high - paid))
    return _outlook(days(core.allowed[worker]) & ~assigned, debts)


def _outlook(days: int, debts: Iterable[tuple[Sequence[Part], float, float]]) -> Outlook | None:
    """In one form for all who have the same choices left: bounds that cannot break are dropped."""
    binding = set()
    for parts, low, high in debts:
        left, least, most = [], 0, 0
        for weight, own, once in parts:
            if own := own & days:
                left.append((weight, own, once))
                total = weight if once else weight * own.bit_count()
                least, most = (least, most + total) if total > 0 else (least + total, most)
        if max(low, least) > min(high, most):
            return None
        if low > least or high < most:
            binding.add((tuple(left), max(low, least), min(high, most)))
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
