"""What a simulation would need, and the refusal of one that is too large."""

import math

import psutil

from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.errors import TooLargeError
from cirq_roster.problem.counting import count_feasible
from cirq_roster.problem.fields import as_choice
from cirq_roster.problem.index import MAX_ROSTERS, REMEDY, RosterIndex
from cirq_roster.simulation.wiring import best_cut

EVOLUTIONS = ("circuit", "exact")
MAX_PAIR_DAYS = 100_000
MAX_TABLE_BYTES = 2**32
STATE_BYTES = 112
SERIES_BYTES = 64


def check_simulable(ansatz: Ansatz, evolution: str = "circuit") -> None:
    """Raise TooLargeError if training `ansatz` would pass a limit or the free memory."""
    checked_index(ansatz, state_bytes(ansatz, evolution))


def state_bytes(ansatz: Ansatz, evolution: str) -> int:
    """For each basis state: its energy, the amplitudes of a gradient, and what training keeps."""
    exact = as_choice(evolution, "evolution", EVOLUTIONS) == "exact"
    return STATE_BYTES + SERIES_BYTES * (exact and ansatz.sector is not None)


def checked_index(ansatz: Ansatz, bytes_each: int, limit: int = MAX_ROSTERS) -> RosterIndex | None:
    """The index of the ansatz's sector, if it has one, once its states and tables are known to fit."""
    problem, sector = ansatz.problem, ansatz.sector
    size = 2**problem.num_cells if sector is None else count_feasible(sector)
    if size is None or size > limit:
        raise TooLargeError(
            f"{ansatz.name} on this rota has {_amount(size)} basis states, and the simulator holds "
            f"at most {limit:,}; {REMEDY}"
        )
    needed = size * bytes_each
    _check_memory(ansatz, size, needed)
    if sector is None:
        return None
    pairs = math.comb(problem.num_workers, 2) if ansatz.graph == "complete" else problem.num_workers
    if pairs * problem.num_days > MAX_PAIR_DAYS:
        raise TooLargeError(
            f"the mixer joins {pairs:,} pairs of workers on {problem.num_days:,} days, and the "
            f"simulator's limit is {MAX_PAIR_DAYS:,} pairs times days; use --graph line, or {REMEDY}"
        )
    index = RosterIndex(sector)
    tables = _table_bytes(index, ansatz.graph)
    if tables > MAX_TABLE_BYTES:
        raise TooLargeError(
            f"the mixer's tables would take about {tables / 1e9:.1f} GB, and the limit is "
            f"{MAX_TABLE_BYTES / 1e9:.1f} GB; use --graph line, or {REMEDY}"
        )
    _check_memory(ansatz, size, needed + tables)
    return index


def _table_bytes(index: RosterIndex, graph: str) -> int:
    """An exchange hands its first duty to a partner who is free, and joins two rosters."""
    sector, cut, moves = index.problem, best_cut(index), []
    for day, duties in enumerate(sector.coverage):
        free = sector.num_workers - sum(sector.coverage[d] for d in sector.stretch(day))
        moves.append(duties * (free if graph == "complete" else min(free, 2)))
    links, segments = cut.tails * sum(moves[cut.day :]) // 2, cut.heads * sum(moves)
    # Each table exists twice while its pieces are joined.
    return 2 * (8 * links + 20 * segments) + (cut.heads + cut.tails) * sector.num_cells


def _check_memory(ansatz: Ansatz, size: int, needed: int) -> None:
    available = psutil.virtual_memory().available
    if needed > available:
        raise TooLargeError(
            f"{ansatz.name} on this rota has {size:,} basis states, which need about "
            f"{needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is free; {REMEDY}"
        )


def _amount(size: int | None) -> str:
    if size is None:
        return "too many"
    return f"{size:,}" if size < 10**15 else f"about 10^{math.log10(size):.0f}"
