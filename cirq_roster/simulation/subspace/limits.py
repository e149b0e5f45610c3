"""What a simulation would need, and the refusal of one that is too large."""

import math
from collections import Counter
from collections.abc import Iterator

from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.checks import as_choice
from cirq_roster.options.running import EVOLUTIONS
from cirq_roster.problem.core import core_of
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.index import MAX_ROSTERS, REMEDY, fewest_choices, roster_index
from cirq_roster.problem.model import Problem, unchecked
from cirq_roster.simulation.memory import require_memory
from cirq_roster.simulation.subspace.wiring import Cut, best_cut

MAX_PAIR_DAYS = 100_000
MAX_TABLE_BYTES = 2**32
STATE_BYTES = 112
"""For each basis state: its energy, the amplitudes of a gradient, and what training keeps."""
SERIES_BYTES = 64
"""What exact evolution adds to that."""


def check_simulable(ansatz: Ansatz, evolution: str = "circuit") -> None:
    """Raise TooLargeError if training `ansatz` would pass a limit or the free memory."""
    check_ansatz(ansatz)
    exact = as_choice(evolution, "evolution", EVOLUTIONS) == "exact" and not ansatz.flips
    if exact and ansatz.pairs:
        raise RosterError(
            "exact evolution has one beta for the whole mixer; "
            "use --betas shared, or --evolution circuit"
        )
    check_states(ansatz, STATE_BYTES + SERIES_BYTES * exact, MAX_ROSTERS)


def check_states(ansatz: Ansatz, bytes_each: int, limit: int) -> None:
    """Refuse over `limit` basis states, or more than fit the memory beside the mixer's tables."""
    sector = ansatz.sector or ansatz.problem
    size = ansatz.num_states or _count_by_index(sector)
    if size is None or size > limit:
        raise TooLargeError(
            f"{ansatz.name} on this rota has {_amount(size)} basis states, and the simulator holds "
            f"at most {limit:,}; {REMEDY}"
        )
    needed = size * bytes_each + (0 if ansatz.flips else _table_bytes(ansatz, sector))
    require_memory(needed, f"{ansatz.name} on this rota, with {size:,} basis states,", REMEDY)


def _count_by_index(sector: Problem) -> int | None:
    """The index can count a wide rota of few days whose fixed cells defeat `count_feasible`."""
    if sector.fixed_cells:
        ceiling = count_feasible(unchecked(sector, unavailable=frozenset(), assigned=frozenset()))
        if ceiling is not None and ceiling <= 16 * MAX_ROSTERS:
            return roster_index(sector).size
    return None


def _table_bytes(ansatz: Ansatz, sector: Problem) -> int:
    """An estimate: each exchange hands its first duty to a partner who is free."""
    complete, listed = ansatz.graph == "complete", not isinstance(ansatz.graph, str)
    remedy = f"use --graph line, or {REMEDY}" if complete else REMEDY
    pairs = math.comb(sector.num_workers, 2) if complete else sector.num_workers
    pairs = len(ansatz.graph) if listed else pairs
    if pairs * sector.num_columns > MAX_PAIR_DAYS:
        raise TooLargeError(
            f"the mixer joins {pairs:,} pairs of workers on each day, and the simulator holds at "
            f"most {MAX_PAIR_DAYS:,} pairs times days; {remedy}"
        )
    if sector.fixed_cells:
        cut = best_cut(roster_index(sector))
    else:
        cut = min(_plain_cuts(sector), key=Cut.weight)
    moves, most = [], _most_exchanges(ansatz) if listed else 0
    for day, duties in enumerate(sector.coverage):
        free = sector.num_workers - sum(sector.coverage[d] for d in sector.stretch(day))
        moves.append(duties * (most if listed else free if complete else min(free, 2)))
    links, segments = cut.tails * sum(moves[cut.day :]) // 2, cut.heads * sum(moves)
    # Each table exists twice while its pieces are joined.
    total = 2 * (8 * links + 24 * segments) + (cut.heads + cut.tails) * sector.num_cells
    if total > MAX_TABLE_BYTES:
        raise TooLargeError(
            f"the mixer's tables would take about {total / 1e9:.1f} GB, and the limit is "
            f"{MAX_TABLE_BYTES / 1e9:.1f} GB; {remedy}"
        )
    return total


def _most_exchanges(ansatz: Ansatz) -> int:
    """The most exchanges that begin with one duty of one worker."""
    firsts = Counter(
        (n, exchange.days[0])
        for block in ansatz.blocks
        for exchange in block.exchanges
        for n in block.workers
    )
    return max(firsts.values(), default=0)


def _plain_cuts(sector: Problem) -> Iterator[Cut]:
    """In closed form, where no cell is fixed. A node is a way to place the duties still resting."""
    ways = fewest_choices(core_of(sector))
    heads, size = 1, math.prod(ways)
    for day in range(sector.num_columns):
        nodes, left = 1, sector.num_workers
        for duties in sector.coverage[sector.stretch(day).start : day]:
            nodes, left = nodes * math.comb(left, duties), left - duties
        yield Cut(day, heads, nodes * size // heads)
        heads *= ways[day]


def _amount(size: int | None) -> str:
    if size is None:
        return "too many"
    return f"{size:,}" if size < 10**15 else f"about 10^{math.log10(size):.0f}"
