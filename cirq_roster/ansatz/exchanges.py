"""The moves between rosters from which every XY mixer is made."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

from cirq_roster.ansatz.network import Pair, as_pair
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.checks import as_count
from cirq_roster.problem.fields import as_list, require_kind
from cirq_roster.problem.model import Problem

MAX_PAIR_EXCHANGES = 20_000


class Columns(Protocol):
    """What decides the chains of a rota. A `Problem` has it."""

    @property
    def num_workers(self) -> int: ...

    @property
    def coverage(self) -> tuple[int, ...]: ...

    def conflicts(self, column: int) -> range: ...


@dataclass(frozen=True, init=False)
class Exchange:
    """`G (|a><b| + |b><a|)`: two workers trade their duties on `days`.

    In `a` the first worker has days[0], the second days[1], and so on in turn; `b` is the reverse.
    The projector G asks that both be off on every day in `guards`. With one day and its neighbours
    as guards, it is the guarded exchange of Gupta and Hassan (arXiv:2607.09145).

    Args:
        days: Ascending columns of the rota, counted from 0.
        guards: Other columns.

    Raises:
        RosterError: `days` is empty or does not ascend, or a column is named twice.
    """

    days: tuple[int, ...]
    guards: tuple[int, ...]

    def __init__(self, days: Sequence[int], guards: Sequence[int] = ()) -> None:
        vars(self).update(days=_columns(days, "days"), guards=_columns(guards, "guards"))
        if not self.days or any(a >= b for a, b in pairwise(self.days)):
            raise RosterError(f"{self} needs one day or more, in ascending order")
        if len({*self.days, *self.guards}) < len(self.days) + len(self.guards):
            raise RosterError(f"{self} names a column twice")


@dataclass(frozen=True, init=False)
class Block:
    """exp(-i beta E) for each exchange E in turn, on one pair of workers.

    Args:
        workers: Two different workers, counted from 0.
        exchanges: What they trade. Those of a built-in mixer commute on valid rosters.

    Raises:
        RosterError: `workers` is no pair, or `exchanges` holds something else.
    """

    workers: Pair
    exchanges: tuple[Exchange, ...]

    def __init__(self, workers: Sequence[int], exchanges: Iterable[Exchange]) -> None:
        require_kind(exchanges, Iterable, "a list of exchanges")
        vars(self).update(workers=as_pair(workers, "a block"), exchanges=tuple(exchanges))
        for exchange in self.exchanges:
            require_kind(exchange, Exchange, "an Exchange(days, guards)")


def _columns(value: Any, what: str) -> tuple[int, ...]:
    return tuple(
        column if type(column) is int and column >= 0 else as_count(column, f"an exchange's {what}")
        for column in as_list(value, f"an exchange's {what}")
    )


def one_day_exchanges(problem: Problem) -> list[Exchange]:
    """The paper's guarded exchanges; plain XY terms where the rota asks for no rest."""
    days = range(problem.num_columns)
    return [exchange for day in days for exchange in _chains(problem, range(day, day + 1))]


def tight_exchanges(problem: Problem) -> list[Exchange]:
    """The chains of several days within a saturated segment: one for each, at one day of rest."""
    return [
        exchange
        for segment in saturated_segments(problem)
        for exchange in _chains(problem, segment)
        if len(exchange.days) > 1
    ]


def chain_exchanges(problem: Problem) -> list[Exchange]:
    """Every chain: duties of two workers in turn, each in conflict with the one before.

    On a valid roster such an exchange acts exactly where one of the two works on each of its days
    and the two agree on each guard. No exchange alters those facts, so those of one pair commute.
    """
    return _chains(problem, range(problem.num_columns))


def saturated_segments(problem: Problem) -> list[range]:
    """The unions of overlapping stretches that need every worker."""
    segments: list[range] = []
    for stretch in map(problem.stretch, range(problem.num_columns)):
        if len(stretch) > 1 and _slack(problem, stretch) == 0:
            joined = segments and stretch.start < segments[-1].stop
            segments.append(range(segments.pop().start if joined else stretch.start, stretch.stop))
    return segments


def block_of(problem: Problem, workers: Pair, exchanges: list[Exchange]) -> Block:
    """The block of `workers`: those of `exchanges` that leave their fixed cells alone."""
    fixed = problem.fixed_cells
    held = {d for d in range(problem.num_columns) for n in workers if (n, d) in fixed}
    return Block(workers, (e for e in exchanges if held.isdisjoint(e.days)))


def alternations(problem: Columns, within: range) -> list[tuple[int, ...]]:
    """The days of every chain, and of every part of one, that lies `within`."""
    shared = {day for day in within if 0 < problem.coverage[day] < problem.num_workers}
    found: list[tuple[int, ...]] = [(day,) for day in shared]
    for days in found:
        # The next duty falls to whoever had days[-2], so it comes after that worker's rest.
        first = max(days[-1] + 1, problem.conflicts(days[-2]).stop if len(days) > 1 else 0)
        following = range(first, problem.conflicts(days[-1]).stop)
        found.extend((*days, day) for day in following if day in shared)
        if len(found) > MAX_PAIR_EXCHANGES:
            raise TooLargeError(
                f"the mixer has over {MAX_PAIR_EXCHANGES:,} exchanges for each pair of workers; "
                "take fewer days with --days"
            )
    return sorted(found)


def _chains(problem: Problem, within: range) -> list[Exchange]:
    """The chains on the days `within` that the workload does not rule out."""
    possible = (days for days in alternations(problem, within) if _others_can_cover(problem, days))
    return [Exchange(days, _guards(problem, days)) for days in possible]


def _guards(problem: Problem, days: tuple[int, ...]) -> tuple[int, ...]:
    before = range(problem.conflicts(days[0]).start, days[0])
    after = range(days[-1] + 1, problem.conflicts(days[-1]).stop)
    return tuple(day for day in (*before, *after) if problem.coverage[day])


def _others_can_cover(problem: Problem, days: tuple[int, ...]) -> bool:
    """In a stretch that meets the chain, the pair has no duty outside it; the rest must suffice."""
    for last in range(days[0], problem.conflicts(days[-1]).stop):
        stretch = problem.stretch(last)
        duties = sum(day in days for day in stretch)
        if duties and _slack(problem, stretch) < 2 - duties:
            return False
    return True


def _slack(problem: Problem, stretch: range) -> int:
    return problem.num_workers - sum(problem.coverage[day] for day in stretch)
