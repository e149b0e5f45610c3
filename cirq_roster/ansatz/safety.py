"""The check that a user's own exchanges keep every rule that a mixer can keep."""

from collections.abc import Iterator, Sequence

from cirq_roster.ansatz.exchanges import Block, Exchange
from cirq_roster.ansatz.network import Pair
from cirq_roster.errors import InfeasibleError, RosterError
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.feasibility import greedy_roster
from cirq_roster.problem.model import Cell, Problem, unchecked
from cirq_roster.problem.relaxations import core_only
from cirq_roster.problem.roster import Bits, as_grid, format_roster, violations


def check_blocks(problem: Problem, blocks: Sequence[Block]) -> None:
    """Refuse a block that leaves the rota, or that can turn a valid roster into an invalid one."""
    sector = core_only(problem)
    for number, block in enumerate(blocks):
        what = f"blocks[{number}]"
        if max(block.workers) >= sector.num_workers:
            raise RosterError(
                f"{what} has the workers {block.workers}, but the rota's are numbered from 0 to "
                f"{sector.num_workers - 1}"
            )
        for exchange in block.exchanges:
            if max(exchange.days + exchange.guards) >= sector.num_columns:
                raise RosterError(
                    f"{what}: {exchange} lies outside the rota, whose columns are numbered from 0 "
                    f"to {sector.num_columns - 1}"
                )
            for workers in block.workers, block.workers[::-1]:
                _check_direction(problem, workers, exchange, what)


def _check_direction(problem: Problem, workers: Pair, exchange: Exchange, what: str) -> None:
    """From the state in which `workers[0]` has the first day. Coverage holds by construction."""
    sector = core_only(problem)
    given = [(workers[turn % 2], day) for turn, day in enumerate(exchange.days)]
    taken = [(workers[1 - turn % 2], day) for turn, day in enumerate(exchange.days)]
    off = {*taken, *((n, day) for n in workers for day in exchange.guards)}
    for duties, remedy in _hazards(sector, exchange, given, taken):
        before = _roster_with(sector, {*given, *duties}, off)
        if before is None:
            continue
        # The mixer passes through rosters that break a limit, but one that keeps them shows more.
        if (valid := _roster_with(problem, {*given, *duties}, off)) is not None:
            before = valid
        after = before.copy()
        for cell in given + taken:
            as_grid(sector, after)[cell] ^= 1
        broken = [rule for rule, count in violations(sector, after)._asdict().items() if count]
        first, second = (sector.workers[n] for n in sorted(workers))
        raise RosterError(
            f"{what}: {exchange} between {first} and {second} turns the roster "
            f"{format_roster(sector, before)} into {format_roster(sector, after)}, which breaks "
            f"these rules: {', '.join(broken)}; {remedy}"
        )


def _hazards(
    sector: Problem, exchange: Exchange, given: list[Cell], taken: list[Cell]
) -> Iterator[tuple[list[Cell], str]]:
    """Each further duty with which the trade would break a rule, and the remedy."""
    if any(cell in sector.fixed_cells for cell in given + taken):
        yield [], "leave this exchange out of this pair's block"
    seen = {*exchange.days, *exchange.guards}
    for n, day in taken:
        for near in sector.conflicts(day):
            resting = any(m == n and near in sector.conflicts(own) for m, own in given)
            if near not in seen and sector.coverage[near] and not resting:
                yield [(n, near)], f"add {near} to its guards"


def _roster_with(sector: Problem, on: set[Cell], off: set[Cell]) -> Bits | None:
    """A valid roster with these cells on and off duty, if there is one."""
    assigned, unavailable = sector.assigned | on, sector.unavailable | off
    narrowed = unchecked(sector, assigned=assigned, unavailable=unavailable)
    if assigned & unavailable or count_feasible(narrowed) == 0:
        return None
    try:
        return greedy_roster(narrowed)
    except InfeasibleError:
        return None
