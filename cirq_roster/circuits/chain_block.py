"""Chain exchanges between rows 0 and 1: fold each chain onto its leader, and turn that day.

Each day is put in a *twisted* frame: a rung CNOT leaves the parity x, and a controlled H then makes
Z on the other qubit t the exchange where x = 1. Where neither works t is 0, so a single CZ from the
neighbouring duty of t's worker frees t from the chain. What is left is a Z rotation on t, switched
off where a lead has parity 1.

It accepts the exchanges for which `plan_folds` finds a fold. The circuit equals the block on
feasible rosters only.

A day's *leads* are the days nearer the root that conflict with it. They conflict with each other
too, so a chain has exactly one day with no lead in it: its *leader*.
"""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cirq_roster.ansatz.exchanges import Exchange, alternations
from cirq_roster.circuits.loads import PairLoads, Workload, exact_fit
from cirq_roster.circuits.netlist import Affine, Local, Op, Rotation, Site
from cirq_roster.circuits.pieces import (
    S,
    Z,
    cascade,
    cnot,
    cnot_then_cz,
    controlled_h,
    cz,
    givens,
    inverse,
    middle,
    within,
)

MAX_ECHOES = 7
_Rung = tuple[Site, Site]
"""The sites of t and x on one day."""


@dataclass(frozen=True)
class Fold:
    """The plan for overlapping chains: which day leads each, and which must be cancelled.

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


def chain_blocks(fold: Fold, loads: PairLoads, beta: Affine, swap: bool) -> list[list[Op]]:
    """Two ways to apply the chains of `fold`. With `swap`, which needs `can_swap`, rows trade too.

    On the checkerboard it may take fewer gates, and in rows it takes less time.

    A chain that runs on into a day that must not move is cancelled by echoes: the block is applied
    in equal parts, between Z gates that reverse that chain's turn in half of them. No part alters
    a load, so `loads` holds throughout.
    """
    part = beta.scaled(0.5 ** len(fold.echoes))
    forms = [_on_checkerboard(fold, loads, part, swap), _in_rows(fold, part, swap)]
    for days in fold.echoes:
        forms = [[*ops, *(Local((0, day), Z) for day in sorted(days))] * 2 for ops in forms]
    return forms


def _in_rows(fold: Fold, beta: Affine, swap: bool) -> list[Op]:
    """With every t in row 0 and every x in row 1, a day with m leads takes 6 m + 3 CZs."""
    opening: list[Op] = []
    frame: list[Op] = []
    turns: list[Op] = []
    for day, leads in fold.leads.items():
        if not leads:
            continue
        t, x = _straight(day)
        # A day without duties holds zeros, so a cascade may run through it.
        path = range(leads[0], day, 1 if leads[0] < day else -1)
        free = within(cascade([(0, d) for d in path]), cz((0, path[-1]), t))
        twist = cnot(t, x) + controlled_h(x, t)
        frame += twist + free
        if day not in fold.movable:
            opening += twist + free
            continue
        opening += givens(t, x, np.pi / 4) + free
        turn = _turn_on_parity(t, x, (1, path[-1]), beta, swap)
        turns = within(cascade([(1, d) for d in path]), turn) + turns
    return opening + _with_roots(fold, _straight, turns, beta, swap) + inverse(frame)


def _turn_on_parity(t: Site, x: Site, leads: Site, beta: Affine, swap: bool) -> list[Op]:
    """exp(-i beta Z) on t where x = 1 and the parity L on `leads` is 0.

    On feasible rosters that is a sum of the Zs of t, t + x + L, x + L, x and L. The site of x comes
    from a Givens rotation, which leaves t + x there and a CZ(t, x) that the S gates undo. A swap
    is a quarter turn more, times i for each leader.
    """
    angle, quarter = beta.shifted(swap * np.pi / 2), swap * np.pi / 8
    return [
        Local(x, S.conj()),
        Local(t, S),
        Rotation(t, "z", angle.scaled(0.5)),
        Rotation(leads, "z", angle.scaled(0.25).shifted(-quarter)),
        *cnot(leads, x),
        Rotation(x, "z", angle.scaled(-0.5)),
        *cnot(t, x),
        Rotation(x, "z", angle.scaled(0.25).shifted(quarter)),
        *cnot(leads, x),
        Rotation(x, "z", angle.scaled(-0.25).shifted(quarter)),
        Local(x, S),
    ]


def _on_checkerboard(fold: Fold, loads: PairLoads, beta: Affine, swap: bool) -> list[Op]:
    """With t beside the x of both neighbours, a day with one lead takes 8 or 10 CZs."""
    frame: list[Op] = []
    turns: list[Op] = []
    phases: list[Op] = []
    for day, leads in fold.leads.items():
        if not leads:
            continue
        t, x = _alternating(day)
        frame += cnot(t, x) + controlled_h(x, t)
        frame += [op for lead in leads for op in cz((t[0], lead), t)]
        if day in fold.movable:
            remainder = _remainder(day, leads, loads)
            turns += _twisted_turn(day, leads, beta, swap, with_parity=remainder is None)
            for other, (load, parity) in (remainder or {}).items():
                turns += _phase(_alternating(other)[1:], beta.scaled(parity))
                phases += _phase(_alternating(other), beta.scaled(load))
        if swap:
            # The swap's Z on t gives -1 where both work, which is i^(load - parity).
            turns.append(Local(x, S.conj()))
            phases += [Local(t, S), Local(x, S)]
    return within(frame, _with_roots(fold, _alternating, turns, beta, swap)) + phases


def _straight(day: int) -> _Rung:
    return (0, day), (1, day)


def _alternating(day: int) -> _Rung:
    return (day % 2, day), (1 - day % 2, day)


def _with_roots(
    fold: Fold, rung: Callable[[int], _Rung], turns: list[Op], beta: Affine, swap: bool
) -> list[Op]:
    """`turns`, while the days that are not twisted hold their parity. Movable ones turn too."""
    twisted = {day for day, leads in fold.leads.items() if leads}
    opening, closing = [], []
    for day in sorted(set(fold.leads).union(*fold.leads.values()) - twisted):
        t, x = rung(day)
        moves = day in fold.movable
        opening += cnot(t, x) + (_root_turn(t, x, beta, swap) if moves else [])
        closing += inverse((cnot_then_cz if moves else cnot)(t, x))
    return opening + turns + closing


def _root_turn(t: Site, x: Site, beta: Affine, swap: bool) -> list[Op]:
    """A plain XY rotation. Its closing CZ is left to the rung."""
    half = beta.shifted(swap * np.pi / 2).scaled(0.5)
    ops = [Rotation(t, "x", half), *cz(x, t), Rotation(t, "x", half.scaled(-1))]
    return [*ops, Local(x, S)] if swap else ops


def _twisted_turn(
    day: int, leads: list[int], beta: Affine, swap: bool, with_parity: bool
) -> list[Op]:
    """exp(-i beta Z) on t where no lead has parity 1 and, if `with_parity`, where x = 1."""
    (t, x), parities = _alternating(day), [_alternating(lead)[1] for lead in leads]
    toggle = cnot(parities[-1], t)
    if with_parity:
        plus, minus = (Rotation(t, "z", beta.scaled(share)) for share in (0.25, -0.25))
        own = cnot(x, t)
        ops = [plus, *own, minus, *toggle, minus, *own, plus]
    else:
        half = Rotation(t, "z", beta.scaled(0.5))
        ops = [half, *toggle, half]
    # The swap is Z on t where no lead has parity 1; elsewhere t follows its leader.
    ops += [*cnot_then_cz(parities[-1], t), Local(t, Z)] if swap else toggle
    return within(cascade(parities), ops)


def _remainder(
    day: int, leads: list[int], loads: PairLoads
) -> dict[int, tuple[float, float]] | None:
    """The phase that a turn without the parity control leaves where x = 0, in units of -beta.

    Where the workload makes it a sum of one term for each day, one-qubit gates undo it and two CZs
    are saved. Returns each day's weights for its load and its parity, or None.
    """
    days = sorted([day, *leads])
    patterns = np.array(loads.on(days))
    own = patterns[:, days.index(day)]
    leading = (patterns.sum(axis=1) - own) % 2 == 0
    columns = np.column_stack([patterns, patterns % 2, np.ones(len(patterns))])
    weights = exact_fit(columns, (1.0 - own) * leading)
    if weights is None:
        return None
    return {d: (float(weights[k]), float(weights[len(days) + k])) for k, d in enumerate(days)}


def _phase(sites: Sequence[Site], angle: Affine) -> list[Op]:
    """exp(i angle) for each of `sites` that is 1."""
    if not (angle.slope or angle.offset):
        return []
    return [Rotation(site, "z", angle.scaled(0.5)) for site in sites]
