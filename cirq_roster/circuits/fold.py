"""The plan of a chain block: which day leads each chain, and which chains must be cancelled.

A day's *leads* are the days nearer the root that conflict with it. They conflict with each other
too, so a chain has exactly one day with no lead in it: its *leader*.
"""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import pairwise

from cirq_roster.ansatz.exchanges import Exchange, alternations
from cirq_roster.circuits.loads import PairLoads, Workload
from cirq_roster.circuits.pieces import middle

MAX_ECHOES = 7


@dataclass(frozen=True)
class Fold:
    """Overlapping chains, and the way they fold.

    `leads[d]` lists the days one of which, if it has parity 1, continues d's chain towards its
    leader; the nearest is last. Each day comes before the days that it lists. Only `movable` days
    turn.
    """

    movable: frozenset[int]
    leads: dict[int, list[int]]
    echoes: list[frozenset[int]]

    @property
    def can_swap(self) -> bool:
        """Whether the fold stands alone, and can trade the rows on its days at no cost."""
        return self.movable == set(self.leads).union(*self.leads.values())


def is_chain(workload: Workload, exchange: Exchange) -> bool:
    """Whether `exchange` acts exactly where its days are a whole chain. Such exchanges commute."""
    days = exchange.days
    outer = {g for g in exchange.guards if workload.coverage[g] and not days[0] < g < days[-1]}
    return (
        all(b in workload.conflicts(a) for a, b in pairwise(days))
        and not any(b in workload.conflicts(a) for a, b in zip(days, days[2:], strict=False))
        and outer == {d for d in _around(workload, days) if not days[0] <= d <= days[-1]}
    )


def plan_folds(exchanges: Sequence[Exchange], loads: PairLoads) -> list[Fold]:
    """The cheapest folds that apply `exchanges`, which differ in their root.

    A fold turns every chain on its movable days once. So there is none unless `exchanges` are
    just those chains, nor if it would take more than `MAX_ECHOES`.
    """
    workload = loads.workload
    movable = frozenset(day for exchange in exchanges for day in exchange.days)
    if not _is_every_chain(exchanges, movable, loads):
        return []
    first, last = min(movable), max(movable)
    days = _around(workload, (first, last))

    def towards(root: int, folded: list[int]) -> dict[int, list[int]]:
        order = sorted(days, key=lambda day: -abs(day - root))
        return {
            day: sorted(
                (e for e in order[k + 1 :] if e in workload.conflicts(day)),
                key=lambda lead: -abs(lead - day),
            )
            for k, day in enumerate(order)
            if day in folded
        }

    if movable == set(days):
        # Folding from both ends halves the depth.
        return [Fold(movable, towards(root, days), []) for root in middle(days)]
    # Parts of chains count too: the fold sees no further than `span`.
    span = range(workload.conflicts(first).start, workload.conflicts(last).stop)
    chains = [chain for chain in alternations(workload, span) if _may_occur(chain, days, loads)]
    folds = [
        Fold(
            movable,
            towards(root, folded),
            _echoes({frozenset(chain) - movable for chain in chains if chain[leader] in movable}),
        )
        for root, leader, folded in (
            (span.start, 0, [day for day in days if day >= first]),
            (span.stop - 1, -1, [day for day in days if day <= last]),
        )
    ]
    sizes = [len(fold.leads) << len(fold.echoes) for fold in folds]
    return [
        fold
        for fold, size in zip(folds, sizes, strict=True)
        if size == min(sizes) and len(fold.echoes) <= MAX_ECHOES
    ]


def _is_every_chain(
    exchanges: Sequence[Exchange], movable: frozenset[int], loads: PairLoads
) -> bool:
    """A chain that cannot occur may be missing."""
    given, workload = {exchange.days for exchange in exchanges}, loads.workload
    if len(given) < len(exchanges) or not all(is_chain(workload, e) for e in exchanges):
        return False
    if not all(0 < workload.coverage[day] < workload.num_workers for day in movable):
        return False
    return not any(
        _may_occur(chain, range(workload.num_columns), loads)
        for chain in alternations(workload, range(min(movable), max(movable) + 1))
        if chain not in given and movable.issuperset(chain)
    )


def _may_occur(chain: tuple[int, ...], days: Container[int], loads: PairLoads) -> bool:
    """Whether `chain` may be a whole chain, as far as `days` show."""
    return loads.may_be({d: int(d in chain) for d in _around(loads.workload, chain) if d in days})


def _around(workload: Workload, days: Sequence[int]) -> list[int]:
    """The days with a duty, from the first conflict of `days` to the last."""
    span = range(workload.conflicts(days[0]).start, workload.conflicts(days[-1]).stop)
    return [day for day in span if workload.coverage[day]]


def _echoes(unwanted: set[frozenset[int]]) -> list[frozenset[int]]:
    """Sets of days such that each non-empty set in `unwanted` meets one in an odd number."""
    echoes = []
    while unwanted := {days for days in unwanted if days}:
        echo: set[int] = set()
        # Each day settles the sets that end on it, so choosing the majority catches at least half.
        for day in sorted({max(days) for days in unwanted}):
            odd = [len(days & echo) % 2 for days in unwanted if max(days) == day]
            if 2 * sum(odd) < len(odd):
                echo.add(day)
        echoes.append(frozenset(echo))
        unwanted = {days for days in unwanted if len(days & echo) % 2 == 0}
    return echoes
