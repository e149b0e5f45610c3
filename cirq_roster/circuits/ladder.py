"""The whole QAOA circuit on a grid with a row for each worker and a column for each day."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from cirq_roster.ansatz.angles import delta_name, symbol_names
from cirq_roster.ansatz.exchanges import Exchange
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.ansatz.starts import SPREAD_BETA
from cirq_roster.circuits.blocks import pair_block, whole_block
from cirq_roster.circuits.branching_start import branching_start
from cirq_roster.circuits.loads import PairLoads
from cirq_roster.circuits.netlist import CZ, XY, Affine, Local, Netlist, Op, Rotation, Site
from cirq_roster.circuits.phase_layer import anchor_terms, cost_terms, phase_layer
from cirq_roster.circuits.pieces import H, X, cz_count
from cirq_roster.circuits.reach import Reach
from cirq_roster.circuits.row_swaps import (
    Mixers,
    Step,
    plain_steps,
    returning_steps,
    searched_steps,
    without_last_swaps,
)
from cirq_roster.circuits.uniform_start import uniform_start
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import as_grid, cells_in_order, parse_roster

_BETA = Affine(slope=1.0, symbol="beta")


def build_netlist(ansatz: Ansatz, depth: int, *, tuned: bool = True) -> Netlist:
    """The start and `depth` symbolic layers. Spreading layers count as part of the start.

    With `tuned`, each block is the shortest on its own, and a search chooses the swaps. Neither
    sees which gates cancel between blocks, and from a localized start many do.
    """
    names = symbol_names(depth)
    problem, costs, anchor = ansatz.problem, cost_terms(ansatz), anchor_terms(ansatz)
    rows = list(range(problem.num_workers))
    reach = Reach.of(ansatz)
    start = start_state(ansatz)
    *mixers, last = _row_steps(ansatz, ansatz.spread + depth, tuned)
    mixers.append(without_last_swaps(last))
    for steps in mixers[: ansatz.spread]:
        start += _mixer(ansatz, steps, rows, reach, None, tuned)
    layers = []
    for layer, (gamma, _) in enumerate(names, 1):
        steps = mixers[ansatz.spread + layer - 1]
        terms = [
            (cells, Affine(slope=weight, symbol=symbol))
            for symbol, weights in ((gamma, costs), (delta_name(layer), anchor))
            for cells, weight in weights.items()
        ]
        phase = phase_layer(terms, rows)
        layers.append((*phase, *_mixer(ansatz, steps, rows, reach, layer, tuned)))
    return Netlist(
        shape=(problem.num_workers, problem.num_columns),
        start=tuple(start),
        layers=tuple(layers),
        readout=tuple((rows.index(n), d) for n, d in cells_in_order(problem)),
        pairs=ansatz.pairs,
        anchored=ansatz.anchored,
    )


def start_state(ansatz: Ansatz) -> list[Op]:
    """The start before any spreading, with worker n in row n."""
    problem, initial = ansatz.problem, ansatz.initial
    if initial.roster is not None:
        grid = as_grid(problem, parse_roster(problem, initial.roster))
        return [Local((row, day), X) for row, day in np.argwhere(grid).tolist()]
    if initial.choices:
        return branching_start(initial.choices)
    return [Local(site, H) for site in ansatz.flips] or uniform_start(_rota(ansatz))


def _mixer(
    ansatz: Ansatz,
    steps: Sequence[Step],
    rows: list[int],
    reach: Reach,
    layer: int | None,
    tuned: bool,
) -> list[Op]:
    """The mixer of `layer`, or with None of a spreading layer. It updates `rows` and `reach`."""

    def beta(workers: tuple[int, int] | None = None) -> Affine:
        if layer is None:
            return Affine(SPREAD_BETA * ansatz.strength)
        return Affine(slope=ansatz.strength, symbol=ansatz.beta_name(layer, workers))

    ops: list[Op] = [Rotation(site, "x", beta()) for site in ansatz.flips]
    for top, number, swap in steps:
        exchanges = () if number is None else ansatz.blocks[number].exchanges
        workers = rows[top], rows[top + 1]
        loads = PairLoads(_rota(ansatz), reach.loads(workers), reach.known(workers))
        block = _block(exchanges, loads, swap, tuned)
        angle = beta(workers)
        ops += [_placed(op, top, angle) for op in block]
        reach.spread(workers, exchanges)
        if swap:
            rows[top + 1], rows[top] = workers
    return ops


def _row_steps(ansatz: Ansatz, layers: int, tuned: bool) -> Mixers:
    pairs, workers = tuple(block.workers for block in ansatz.blocks), ansatz.problem.num_workers
    if plain := plain_steps(pairs, workers, layers):
        return plain
    if not tuned:
        return returning_steps(pairs, workers, layers)
    loads = PairLoads(_rota(ansatz))

    def price(exchanges: tuple[Exchange, ...]) -> int:
        return cz_count(_block(exchanges, loads, True)) - cz_count(_block(exchanges, loads, False))

    prices = tuple(price(block.exchanges) if block.exchanges else None for block in ansatz.blocks)
    return searched_steps(pairs, workers, layers, prices, price(()))


def _rota(ansatz: Ansatz) -> Problem:
    return ansatz.sector or ansatz.problem


@lru_cache(maxsize=256)
def _block(
    exchanges: tuple[Exchange, ...], loads: PairLoads, swap: bool, tuned: bool = True
) -> list[Op]:
    return (pair_block if tuned else whole_block)(exchanges, loads, _BETA, swap)


def _placed(op: Op, top: int, beta: Affine) -> Op:
    """An operation of a block, moved down to rows `top` and `top` + 1 and given its angle."""

    def down(site: Site) -> Site:
        return site[0] + top, site[1]

    def bound(angle: Affine) -> Affine:
        return (
            beta.scaled(angle.slope).shifted(angle.offset) if angle.slope else Affine(angle.offset)
        )

    match op:
        case Local():
            return Local(down(op.site), op.matrix)
        case Rotation():
            return Rotation(down(op.site), op.axis, bound(op.angle))
        case CZ():
            return CZ(down(op.a), down(op.b))
        case XY():
            return XY(down(op.a), down(op.b), bound(op.angle), op.swap)
