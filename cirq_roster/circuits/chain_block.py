"""Chain exchanges between rows 0 and 1: fold each chain onto its leader, and turn that day.

Each day is put in a *twisted* frame: a rung CNOT leaves the parity x, and a controlled H then makes
Z on the other qubit t the exchange where x = 1. Where neither works t is 0, so a single CZ from the
neighbouring duty of t's worker frees t from the chain. What is left is a Z rotation on t, switched
off where a lead has parity 1.

It accepts the exchanges for which `plan_folds` finds a fold. The circuit equals the block on
feasible rosters only.
"""

from collections.abc import Callable, Sequence

import numpy as np

from cirq_roster.circuits.fold import Fold
from cirq_roster.circuits.loads import PairLoads, exact_fit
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
    within,
)

_Rung = tuple[Site, Site]
"""The sites of t and x on one day."""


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
