"""The whole QAOA circuit on a grid with a row for each worker and a column for each day."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cirq_roster.ansatz.angles import Angles, delta_name, symbol_names
from cirq_roster.ansatz.exchanges import Exchange
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.ansatz.starts import SPREAD_BETA
from cirq_roster.circuits.blocks import independent_parts, pair_blocks, whole_blocks
from cirq_roster.circuits.branching_start import branching_starts
from cirq_roster.circuits.known import Reach
from cirq_roster.circuits.loads import PairLoads, Workload
from cirq_roster.circuits.netlist import (
    BETA,
    Affine,
    Form,
    Local,
    Netlist,
    Rotation,
    Section,
    Stage,
)
from cirq_roster.circuits.phase_layer import anchor_terms, cost_terms, phase_layer
from cirq_roster.circuits.pieces import H, X, cz_count
from cirq_roster.circuits.uniform_start import uniform_starts
from cirq_roster.problem.model import Cell
from cirq_roster.problem.roster import as_grid, cells_in_order, parse_roster

BEAM = 32
"""The orders of the rows that the search keeps after each block."""
LOOKAHEAD = 12
DISCOUNT = 0.7
TIE_BREAK = 2**-6
"""The price of a swap that is free, for the one-qubit gates that it adds."""

_Rows = tuple[int, ...]
"""The worker in each row."""
_BETA = Affine(slope=1.0, symbol=BETA)
_FLIP, _PLUS = ((Form((Local((0, 0), gate),)),) for gate in (X, H))


class Step(NamedTuple):
    """Rows `top` and `top` + 1 apply block number `block`, trade places, or both."""

    top: int
    block: int | None
    swap: bool


Mixers = tuple[tuple[Step, ...], ...]
"""The steps of each layer."""


def plain_steps(pairs: Sequence[tuple[int, int]], workers: int, layers: int) -> Mixers | None:
    """The steps if each pair is adjacent in its turn, with a swap in no block or in every one."""
    for swap in (False, True):
        rows, steps = list(range(workers)), []
        for block, pair in list(enumerate(pairs)) * layers:
            top, bottom = sorted(map(rows.index, pair))
            if bottom > top + 1:
                break
            steps.append(Step(top, block, swap))
            if swap:
                rows[top], rows[bottom] = rows[bottom], rows[top]
        else:
            size = len(pairs)
            return tuple(tuple(steps[k * size : (k + 1) * size]) for k in range(layers))
    return None


def returning_steps(pairs: Sequence[tuple[int, int]], workers: int, layers: int) -> Mixers:
    """The steps if each pair meets halfway between its rows, and then goes back."""
    steps: list[Step] = []
    for block, pair in enumerate(pairs):
        _, (*approach, meeting) = next(_meetings(tuple(range(workers)), pair, block))
        steps += [*approach, meeting, *reversed(approach)]
    return (tuple(steps),) * layers


@lru_cache(maxsize=64)
def searched_steps(
    pairs: tuple[tuple[int, int], ...],
    workers: int,
    layers: int,
    prices: tuple[int | None, ...],
    price_alone: int,
) -> Mixers:
    """The cheapest steps that a beam search finds for any pairs.

    A swap costs `prices[k]` more gates within block k, and `price_alone` between blocks. A block
    with the price None is empty, and its workers need not meet.
    """
    needed = [(block, price) for block, price in enumerate(prices) if price is not None]
    meetings = [pairs[block] for block, _ in needed] * layers
    beam: dict[_Rows, tuple[float, Mixers]] = {tuple(range(workers)): (0, ())}
    for turn, (block, price) in enumerate(needed * layers):
        reached: dict[_Rows, tuple[float, Mixers]] = {}
        for rows, (spent, past) in beam.items():
            earlier, current = (past[:-1], past[-1]) if turn % len(needed) else (past, ())
            for after, steps in _meetings(rows, pairs[block], block):
                total = spent + (len(steps) - 1) * price_alone
                total += steps[-1].swap * max(price, TIE_BREAK)
                if after not in reached or total < reached[after][0]:
                    reached[after] = total, (*earlier, current + steps)
        ahead = meetings[turn + 1 : turn + 1 + LOOKAHEAD]
        outlook = {rows: reached[rows][0] + price_alone * _apart(rows, ahead) for rows in reached}
        beam = {rows: reached[rows] for rows in sorted(outlook, key=outlook.__getitem__)[:BEAM]}
    return next(iter(beam.values()))[1] or ((),) * layers


def without_last_swaps(steps: Sequence[Step]) -> tuple[Step, ...]:
    """Drop the swaps that no later step needs; the readout follows the rows for free."""
    kept: list[Step] = []
    needed: set[int] = set()
    for top, block, swap in reversed(steps):
        swap = swap and not needed.isdisjoint((top, top + 1))
        if block is not None or swap:
            kept.append(Step(top, block, swap))
            needed.update((top, top + 1))
    return tuple(kept[::-1])


def _meetings(
    rows: _Rows, pair: tuple[int, int], block: int
) -> Iterator[tuple[_Rows, tuple[Step, ...]]]:
    """Each way for `pair` to meet by the fewest swaps, and the rows that it leaves."""
    first, last = sorted(map(rows.index, pair))
    others = rows[:first] + rows[first + 1 : last] + rows[last + 1 :]
    for top in sorted(range(first, last), key=lambda top: abs(2 * top + 1 - first - last)):
        approach = [
            Step(row, None, True) for row in (*range(first, top), *range(last - 1, top, -1))
        ]
        for swap in (False, True):
            met = (rows[last], rows[first]) if swap else (rows[first], rows[last])
            yield others[:top] + met + others[top:], (*approach, Step(top, block, swap))


def _apart(rows: _Rows, pairs: Sequence[tuple[int, int]]) -> float:
    """The rows between the workers of the coming pairs, the sooner the weightier."""
    return sum(
        DISCOUNT**k * (abs(rows.index(u) - rows.index(v)) - 1) for k, (u, v) in enumerate(pairs)
    )


def build_netlist(
    ansatz: Ansatz, depth: int, *, tuned: bool = True, open_costs: bool = False
) -> Netlist:
    """The start and `depth` symbolic layers. Spreading layers count as part of the start.

    Args:
        tuned: Make each block short on its own, and search for the swaps. Neither sees which gates
            cancel between blocks, and from one roster many do.
        open_costs: Give each term of the costs a symbol of its own, as `open_values` names them.
            Rotas that differ in their costs alone then have equal netlists.
    """
    gammas = [gamma for gamma, _ in symbol_names(depth)]
    problem, costs, anchor = ansatz.problem, cost_terms(ansatz), anchor_terms(ansatz)
    rows, reach = list(range(problem.num_workers)), Reach.of(ansatz)
    *mixers, last = _row_steps(ansatz, ansatz.spread + depth, tuned)
    mixers.append(without_last_swaps(last))
    spreading = [
        section
        for steps in mixers[: ansatz.spread]
        for section in _mixer(ansatz, steps, rows, reach, None, tuned)
    ]
    weights = tuple((cells, None if open_costs else weight) for cells, weight in costs.items())
    layers = []
    for layer, gamma in enumerate(gammas, 1):
        phases = _phase(tuple(anchor.items()), delta_name(layer), tuple(rows))
        phases += _phase(weights, gamma, tuple(rows))
        steps = mixers[ansatz.spread + layer - 1]
        layers.append((*phases, *_mixer(ansatz, steps, rows, reach, layer, tuned)))
    return Netlist(
        shape=(problem.num_workers, problem.num_columns),
        starts=tuple((*start, *spreading) for start in start_states(ansatz)),
        layers=tuple(layers),
        readout=tuple((rows.index(n), d) for n, d in cells_in_order(problem)),
        pairs=ansatz.pairs,
        anchored=ansatz.anchored,
    )


def open_values(ansatz: Ansatz, angles: Angles) -> dict[str, float]:
    """The value of each symbol in a netlist with `open_costs`."""
    values, weights = angles.to_dict(), list(cost_terms(ansatz).values())
    return values | {
        _open_symbol(gamma, term): values[gamma] * weight
        for gamma, _ in symbol_names(angles.depth)
        for term, weight in enumerate(weights)
    }


def start_states(ansatz: Ansatz) -> tuple[Stage, ...]:
    """Ways to prepare the start before any spreading, with worker n in row n."""
    problem, start = ansatz.problem, ansatz.initial
    if start.roster is not None:
        duties = np.argwhere(as_grid(problem, parse_roster(problem, start.roster))).tolist()
        return (tuple(Section(_FLIP, (row, day)) for row, day in duties),)
    if start.choices:
        return branching_starts(start.choices, problem.num_workers)
    if ansatz.sector is None:
        return (tuple(Section(_PLUS, site) for site in ansatz.flips),)
    return uniform_starts(ansatz.sector)


def _open_symbol(gamma: str, term: int) -> str:
    return f"{gamma}*{term}"


@lru_cache(maxsize=64)
def _phase(
    terms: tuple[tuple[tuple[Cell, ...], float | None], ...], symbol: str, rows: tuple[int, ...]
) -> Stage:
    """A weight of None is left open. Single cells go first, to join the pulses before them."""
    angles = [
        (cells, Affine(0.0, 1.0, _open_symbol(symbol, k)) if w is None else Affine(0.0, w, symbol))
        for k, (cells, w) in enumerate(terms)
    ]
    parts = ([term for term in angles if (len(term[0]) > 1) == coupled] for coupled in (0, 1))
    return tuple(Section.of(phase_layer(part, rows)) for part in parts if part)


def _mixer(
    ansatz: Ansatz,
    steps: Sequence[Step],
    rows: list[int],
    reach: Reach,
    layer: int | None,
    tuned: bool,
) -> Iterator[Section]:
    """The mixer of `layer`, or with None of a spreading layer. It updates `rows` and `reach`."""
    beta = (Affine(SPREAD_BETA) if layer is None else _BETA).scaled(ansatz.strength)

    def symbol(workers: tuple[int, int] | None = None) -> str | None:
        return None if layer is None else ansatz.beta_name(layer, workers)

    workload = _workload(ansatz)
    yield from (Section(_turn(beta), site, symbol()) for site in ansatz.flips)
    for top, number, swap in steps:
        exchanges = () if number is None else ansatz.blocks[number].exchanges
        workers = rows[top], rows[top + 1]
        loads = PairLoads(workload, reach.loads(workers), reach.known(workers))
        for first, own, part in independent_parts(exchanges, loads):
            if own or swap:
                yield Section(_block(own, part, beta, swap, tuned), (top, first), symbol(workers))
        reach.spread(workers, exchanges)
        if swap:
            rows[top + 1], rows[top] = workers


def _row_steps(ansatz: Ansatz, layers: int, tuned: bool) -> Mixers:
    pairs, workers = tuple(block.workers for block in ansatz.blocks), ansatz.problem.num_workers
    if plain := plain_steps(pairs, workers, layers):
        return plain
    if not tuned:
        return returning_steps(pairs, workers, layers)
    loads = PairLoads(_workload(ansatz))

    def price(exchanges: tuple[Exchange, ...]) -> int:
        staying, swapping = (_block(exchanges, loads, _BETA, s, True)[0] for s in (False, True))
        return cz_count(swapping.ops) - cz_count(staying.ops)

    prices = tuple(price(block.exchanges) if block.exchanges else None for block in ansatz.blocks)
    return searched_steps(pairs, workers, layers, prices, price(()))


def _workload(ansatz: Ansatz) -> Workload:
    return Workload.of(ansatz.sector or ansatz.problem)


@lru_cache(maxsize=8)
def _turn(beta: Affine) -> tuple[Form]:
    return (Form((Rotation((0, 0), "x", beta),)),)


@lru_cache(maxsize=2048)
def _block(
    exchanges: tuple[Exchange, ...], loads: PairLoads, beta: Affine, swap: bool, tuned: bool
) -> tuple[Form, ...]:
    forms = (pair_blocks if tuned else whole_blocks)(exchanges, loads, beta, swap)
    return tuple(Form(tuple(ops)) for ops in (forms if tuned else forms[:1]))
