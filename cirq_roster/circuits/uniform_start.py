"""The uniform state over the feasible rosters of a rota without fixed cells: exact, no ancilla.

Each day is a uniform choice among those who are rested, and their number does not depend on the
choice. So a day's column gets a Dicke state on as many rows as there are rested workers, and a zero
is then let in at the row of each busy worker.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from cirq_roster.circuits.branching_start import ColumnOdds, column_by_odds, outwards
from cirq_roster.circuits.netlist import Affine, Form, Local, Op, Rotation, Section, Site, Stage
from cirq_roster.circuits.pieces import (
    X,
    carry,
    cascade,
    cnot,
    cnot_then_cz,
    cz,
    cz_count,
    distance,
    distinct,
    givens,
    inverse,
    middle,
    upside_down,
    within,
)
from cirq_roster.problem.model import Problem

FEW_WORKERS = 6
"""Up to so many, a column may be shorter by its odds, as in `branching_start`."""


def uniform_starts(problem: Problem) -> tuple[Stage, ...]:
    """Grown outwards from the day that takes the fewest gates, and from the middle days."""
    days = range(problem.num_columns)
    conflicts = [problem.conflicts(day) for day in days]

    def grown(root: int) -> tuple[int, Stage]:
        gates, sections = 0, []
        for day, span in outwards(root, conflicts):
            needs = problem.coverage[span.start : span.stop]
            count, forms = _column(problem.num_workers, needs, day - span.start)
            gates += count
            sections.append(Section(forms, (0, span.start)))
        return gates, tuple(sections)

    cheapest = min(days, key=lambda day: (grown(day)[0], abs(2 * day - days[-1])))
    return tuple(grown(root)[1] for root in dict.fromkeys([cheapest, *middle(days)]))


@lru_cache(maxsize=256)
def _column(workers: int, needs: tuple[int, ...], day: int) -> tuple[int, tuple[Form, ...]]:
    """The fewest CZs, and the forms, that fill the first or the last of days that all conflict."""
    forms = [_by_skipping(workers, needs, day)]
    if workers <= FEW_WORKERS and len(needs) <= 2:
        forms.append(column_by_odds(_even_odds(workers, needs, day)))
    forms = distinct(forms + [upside_down(ops, workers) for ops in forms])
    return cz_count(forms[0]), tuple(Form(tuple(ops)) for ops in forms)


def _even_odds(workers: int, needs: tuple[int, ...], day: int) -> ColumnOdds:
    states = [0]
    for column, need in enumerate(needs):
        crews = [sum(1 << n for n in crew) for crew in combinations(range(workers), need)]
        states = [
            bits | crew << column * workers for bits in states for crew in crews if not bits & crew
        ]
    return ColumnOdds(workers, len(needs), day, tuple((bits, 1.0) for bits in states))


def _by_skipping(workers: int, needs: tuple[int, ...], day: int) -> list[Op]:
    rows, needed = range(workers), needs[day]
    sites = [(row, day) for row in rows]
    busy = sum(needs) - needed
    if not needed or not busy:
        return dicke_state(sites, needed)
    # A worker has at most one duty on the other days, so their parity marks the busy ones.
    inwards = sorted(set(range(len(needs))) - {day}, key=lambda e: -abs(e - day))
    while not needs[inwards[0]]:
        inwards.pop(0)
    gather = [op for row in rows for op in cascade([(row, e) for e in inwards])]
    flags = [(row, inwards[-1]) for row in rows]
    rested = workers - busy
    if needed == rested:
        copies = [
            op for f, s in zip(flags, sites, strict=True) for op in (*cnot(f, s), Local(s, X))
        ]
        return within(gather, copies)
    skip = _skip_one(sites, flags) if busy == 1 else _skip_many(sites, flags, busy)
    return dicke_state(sites[:rested], needed) + within(gather, skip)


def _skip_one(sites: list[Site], flags: list[Site]) -> list[Op]:
    """The zero in the last row rises for as long as the one busy worker is above it."""
    steps = [
        op
        for row in range(len(sites) - 1, 0, -1)
        for op in switched_givens(sites[row - 1], sites[row], flags[row], np.pi / 2, 0)
    ]
    return within(cascade(flags[:0:-1]), steps)


def _skip_many(sites: list[Site], flags: list[Site], busy: int) -> list[Op]:
    """From the top: where a worker is busy, that row and those below move down by one."""
    ops: list[Op] = []
    for worker in range(len(sites) - 1):
        last = len(sites) - busy + min(worker, busy - 1)
        # The flag travels down its own column, and serves the moves on its way back.
        ops += [op for row in range(worker + 1, last) for op in carry(flags[row - 1], flags[row])]
        for row in range(last, worker, -1):
            ops += switched_givens(
                sites[row - 1], sites[row], flags[min(row, last - 1)], 0, np.pi / 2
            )
            if row < last:
                ops += inverse(carry(flags[row - 1], flags[row]))
    return ops


def switched_givens(source: Site, to: Site, control: Site, off: float, on: float) -> list[Op]:
    """`givens` by `on` where `control` is 1 and by `off` where it is 0, in five CZs.

    The control is adjacent to one of the two sites.
    """
    t, x, sign = (to, source, 1) if distance(control, to) == 1 else (source, to, -1)
    mean, half_gap = sign * (off + on) / 4, sign * (off - on) / 4
    return [
        *cnot(t, x),
        Rotation(t, "y", Affine(mean)),
        *cz(control, t),
        Rotation(t, "y", Affine(half_gap)),
        *cz(x, t),
        Rotation(t, "y", Affine(-half_gap)),
        *cz(control, t),
        Rotation(t, "y", Affine(-mean)),
        *inverse(cnot_then_cz(t, x)),
    ]


def dicke_state(sites: Sequence[Site], weight: int) -> list[Op]:
    """From all zeros, the uniform superposition of the states with `weight` ones.

    This is the split-and-shift method of Bärtschi and Eidenbenz. The first n sites hold zeros and
    then l ones. With probability 1 - l / n the last zero sets off through the ones to site n, which
    is then settled.
    """
    size = len(sites)
    if 2 * weight > size:
        return dicke_state(sites, size - weight) + [Local(site, X) for site in sites]
    ops: list[Op] = [Local(site, X) for site in sites[size - weight :]]
    for n in range(size, 1, -1):
        most, fewest = min(weight, n - 1), weight - (size - n)
        for ones in range(most, 0, -1):
            zero, one = sites[n - ones - 1], sites[n - ones]
            split = float(np.arccos(np.sqrt(ones / n)))
            if (n, ones) == (size, weight):
                ops += [Rotation(zero, "y", Affine(split)), *cnot(zero, one)]
            elif ones == most:
                ops += givens(one, zero, split)
            elif ones < fewest:
                ops += givens(one, zero, np.pi / 2)
            else:
                ops += switched_givens(one, zero, sites[n - ones - 2], split, np.pi / 2)
    return ops
