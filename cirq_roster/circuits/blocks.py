"""One pair's exchanges on rows 0 and 1, each group by the syntheses that accept it.

Exchanges with no day in common commute on every state, so groups may go in any order.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

from cirq_roster.ansatz.exchanges import Exchange
from cirq_roster.circuits import guarded_block
from cirq_roster.circuits.chain_block import chain_blocks, is_chain, plan_folds
from cirq_roster.circuits.general_block import general_block
from cirq_roster.circuits.known import given
from cirq_roster.circuits.loads import PairLoads, Workload
from cirq_roster.circuits.netlist import Affine, Op
from cirq_roster.circuits.pieces import distinct, upside_down

FEW_EXCHANGES = 12
"""Each echo doubles a chain block, so up to this many may be shorter one by one."""


def independent_parts(
    exchanges: Sequence[Exchange], loads: PairLoads
) -> Iterator[tuple[int, tuple[Exchange, ...], PairLoads]]:
    """The runs of days that no conflict or exchange joins: the first day, and a block from there.

    Such runs are built one by one, and recur far more often than whole blocks do.
    """
    stops = [span.stop for span in loads.workload.spans]
    for exchange in exchanges:
        days = exchange.days + exchange.guards
        stops[min(days)] = max(stops[min(days)], max(days) + 1)
    ends = [stop for day, stop in enumerate(accumulate(stops, max)) if stop == day + 1]
    for first, stop in pairwise([0, *ends]):
        own = (_moved(each, first) for each in exchanges if first <= each.days[0] < stop)
        yield first, tuple(own), loads.cut(range(first, stop))


@lru_cache(maxsize=1024)
def _moved(exchange: Exchange, first: int) -> Exchange:
    return Exchange(
        [day - first for day in exchange.days], [day - first for day in exchange.guards]
    )


def pair_blocks(
    exchanges: Sequence[Exchange], loads: PairLoads, beta: Affine, swap: bool
) -> list[list[Op]]:
    """exp(-i beta E) for each exchange E in turn and then, if `swap`, a trade of the two rows.

    Returns:
        The forms that are worth a trial, the one of fewest gates first.
    """
    acting = [
        exchange
        for exchange in exchanges
        if loads.may_be(dict.fromkeys(exchange.guards, 0) | dict.fromkeys(exchange.days, 1))
    ]
    # Leaving out what cannot act may split a fold, whose parts then lose their free swap.
    subsets = [acting] if len(acting) == len(exchanges) else [exchanges, acting]
    forms = [ops for subset in subsets for ops in whole_blocks(subset, loads, beta, swap)]
    if loads.seen and len(acting) <= FEW_EXCHANGES:
        forms.append(general_block(acting, loads, beta) + whole_blocks([], loads, beta, swap)[0])
    # Exchanges and loads are the same for either order of the two workers.
    forms += [upside_down(ops, 2) for ops in forms]
    return distinct(given(loads.known, ops) for ops in forms)


def whole_blocks(
    exchanges: Sequence[Exchange], loads: PairLoads, beta: Affine, swap: bool
) -> list[list[Op]]:
    """The same, with every exchange built, whether or not it can act."""
    workload, groups = loads.workload, _overlapping(exchanges)
    guarded: list[Exchange] = []
    parts: list[list[list[Op]]] = []
    swapped = set(range(workload.num_columns) if swap else ())
    # Single days go first, since they lose most by another synthesis.
    for group in sorted(groups, key=lambda group: len(group) > 1 or len(group[0].days) > 1):
        if guarded_block.accepts(workload, guarded + group):
            guarded += group
        elif folds := plan_folds(group, loads):
            can_swap = folds[0].can_swap
            forms = [ops for f in folds for ops in chain_blocks(f, loads, beta, swap and can_swap)]
            if folds[0].echoes and len(group) <= FEW_EXCHANGES:
                forms.append(general_block(group, loads, beta))
            parts.append(sorted(forms, key=loads.cost))
            if can_swap:
                swapped -= folds[0].movable
        else:
            rest = _without_last_guarded(workload, group, guarded)
            parts.append([general_block(rest, loads, beta)])
    parts.append([guarded_block.guarded_block(guarded, loads, beta, swapped)])
    return [
        [op for forms in parts for op in forms[k % len(forms)]] for k in range(max(map(len, parts)))
    ]


def _without_last_guarded(
    workload: Workload, group: list[Exchange], guarded: list[Exchange]
) -> list[Exchange]:
    """The rest of `group`, once all that can wait for the guarded block have joined `guarded`."""
    rest: list[Exchange] = []
    for exchange in reversed(group):
        in_the_way = (later for later in rest if not set(later.days).isdisjoint(exchange.days))
        if all(is_chain(workload, later) for later in in_the_way) and guarded_block.accepts(
            workload, [*guarded, exchange]
        ):
            guarded.append(exchange)
        else:
            rest.append(exchange)
    return rest[::-1]


def _overlapping(exchanges: Sequence[Exchange]) -> list[list[Exchange]]:
    """The exchanges, in groups whose spans of days do not overlap. Each keeps their order."""
    groups: list[list[int]] = []
    reach = -1
    for k in sorted(range(len(exchanges)), key=lambda k: exchanges[k].days[0]):
        if exchanges[k].days[0] > reach:
            groups.append([])
        groups[-1].append(k)
        reach = max(reach, exchanges[k].days[-1])
    return [[exchanges[k] for k in sorted(group)] for group in groups]
