"""The built-in ansatzes and a user's own, and any of them as JSON."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any

from cirq_roster.ansatz.base import Ansatz
from cirq_roster.ansatz.costs import barred
from cirq_roster.ansatz.exchanges import (
    Block,
    Exchange,
    chain_exchanges,
    one_day_exchanges,
    tight_exchanges,
)
from cirq_roster.ansatz.network import Graph, Pair
from cirq_roster.ansatz.penalties import Penalties, calibrate
from cirq_roster.ansatz.prices import PERSONAL
from cirq_roster.ansatz.starts import STARTS, start_of
from cirq_roster.errors import InfeasibleError, RosterError
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.checks import as_choice
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.feasibility import greedy_roster
from cirq_roster.problem.fields import require_kind
from cirq_roster.problem.model import Cell, Problem, check_problem, unchecked
from cirq_roster.problem.narrowing import core_only, coverage_only
from cirq_roster.problem.roster import Bits, as_grid, format_roster, parse_roster, violations

__all__ = [
    "ANSATZES",
    "Ansatz",
    "Baseline",
    "ChainXY",
    "CoverageXY",
    "CustomXY",
    "GuardedXY",
    "PenaltyX",
    "check_ansatz",
]


@dataclass(frozen=True, kw_only=True)
class RuleKeeping(Ansatz):
    """A mixer that follows from the rules, and so can also keep off a cost that means "never"."""

    @cached_property
    def offered(self) -> Problem:
        narrower = barred(self.problem, self.phase_problem)
        if narrower is self.problem or (roster := self._asked.roster or self.anchor) is None:
            return narrower
        start = parse_roster(self.problem, roster)
        return narrower if violations(narrower, start).feasible else self.problem


@dataclass(frozen=True, kw_only=True)
class GuardedXY(RuleKeeping):
    """The mixer of Gupta and Hassan (arXiv:2607.09145). It keeps the core rules.

    H_M is the sum of the guarded exchanges of one day, and of the tight-pattern ones.

    Args:
        {options}
        tight: Whether to take the tight-pattern exchanges, which free days that need everybody.

    Raises:
        RosterError: An option does not fit the rota or the other options.
        InfeasibleError: No roster keeps every rule.
    """

    tight: bool = AnsatzOptions.tight
    name = "guarded-xy"

    def __post_init__(self) -> None:
        if self.tight not in (True, False):
            raise RosterError(f"tight must be true or false, not {self.tight!r}")
        super().__post_init__()

    def _exchanges(self, sector: Problem) -> list[Exchange]:
        return one_day_exchanges(sector) + (tight_exchanges(sector) if self.tight else [])


@dataclass(frozen=True, kw_only=True)
class ChainXY(RuleKeeping):
    """The mixer of all chain exchanges. Without fixed cells it connects all rosters on a line.

    It keeps exact coverage, conflicts and fixed cells, and holds the exchanges of `GuardedXY`.

    Args:
        {options}

    Raises:
        RosterError: An option does not fit the rota or the other options.
        InfeasibleError: No roster keeps every rule.
    """

    name = "chain-xy"

    def _exchanges(self, sector: Problem) -> list[Exchange]:
        return chain_exchanges(sector)


@dataclass(frozen=True)
class CustomXY(Ansatz):
    """A mixer of your own: each layer applies `blocks` in this order.

    Args:
        {options}
        blocks: Any blocks; a pair of workers may recur. `ChainXY(problem).blocks` is a good start.

    Raises:
        RosterError: An exchange can break a rule of the core; the message shows a roster on
            which it does. Or an option does not fit the rota or the other options.
        InfeasibleError: No roster keeps every rule.
    """

    blocks: tuple[Block, ...] = field()
    graph: Graph = field(init=False, default=(), repr=False)
    name = "custom-xy"

    def __post_init__(self) -> None:
        check_problem(self.problem)
        require_kind(self.blocks, Iterable, "a list of blocks")
        vars(self)["blocks"] = tuple(self.blocks)
        for block in self.blocks:
            require_kind(block, Block, "a Block(workers, exchanges)")
        check_blocks(self.problem, self.blocks)
        vars(self)["graph"] = tuple(block.workers for block in self.blocks)
        super().__post_init__()

    def blocks_on(self, rota: Problem) -> tuple[Block, ...]:
        """Give the mixer, which is the same on every rota.

        Args:
            rota: Any problem.

        Returns:
            `blocks`.
        """
        return self.blocks


@dataclass(frozen=True, kw_only=True)
class Baseline(Ansatz):
    """An ansatz that prices the rules its mixer breaks. By default `penalties` are calibrated."""

    penalties: Penalties | None = None

    def __post_init__(self) -> None:
        if self.penalties is not None:
            require_kind(self.penalties, Penalties, "Penalties(coverage, consecutive)")
        super().__post_init__()

    @cached_property
    def weights(self) -> Penalties:
        return self.penalties or calibrate(
            self.problem, limit_weight=self.limit_weight, cap_costs=self.cap_costs
        )


@dataclass(frozen=True, kw_only=True)
class CoverageXY(Baseline):
    """The mixer of XX + YY over pairs and days. It keeps coverage; H_C = C + B P_con.

    A baseline of Gupta and Hassan (arXiv:2607.09145).

    Args:
        {options}
        penalties: The weight B. By default, what `calibrate` gives.

    Raises:
        RosterError: An option does not fit the rota or the other options.
        InfeasibleError: No roster keeps every rule.
    """

    name = "coverage-xy"
    strength = 2.0
    unkept = PERSONAL

    @cached_property
    def sector(self) -> Problem:
        return coverage_only(self.problem)

    def _exchanges(self, sector: Problem) -> list[Exchange]:
        return one_day_exchanges(sector)


@dataclass(frozen=True, kw_only=True)
class PenaltyX(Baseline):
    """The mixer of X on each qubit. It keeps no rule and has no graph; H_C = C + A P_cov + B P_con.

    A baseline of Gupta and Hassan (arXiv:2607.09145).

    Args:
        {options}
        penalties: The weights A and B. By default, what `calibrate` gives.

    Raises:
        RosterError: An option does not fit the rota or the other options.
        InfeasibleError: No roster keeps every rule.
    """

    name = "penalty-x"
    unkept = ("coverage", *PERSONAL)

    @property
    def sector(self) -> None:
        return None


ANSATZES: dict[str, type[Ansatz]] = {
    kind.name: kind for kind in (GuardedXY, ChainXY, CoverageXY, PenaltyX)
}


def check_ansatz(ansatz: object) -> None:
    require_kind(ansatz, Ansatz, "an ansatz, as in GuardedXY(problem)")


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


_KINDS = {**ANSATZES, CustomXY.name: CustomXY}


def ansatz_to_dict(ansatz: Ansatz) -> dict[str, Any]:
    """All that fixes the unitary: the start as it was built, each weight, and the pairs' order."""
    names = [f.name for f in fields(ansatz) if f.name not in ("problem", "seed")]
    given = {name: getattr(ansatz, name) for name in names}
    worked_out = ansatz.initial.to_dict() | {
        "limit_weight": ansatz.prices.get("limits"),
        "penalties": ansatz.weights and ansatz.weights.to_dict(),
        "pair_order": ansatz.meetings,
    }
    if "blocks" in given:
        given["blocks"] = [asdict(block) for block in ansatz.blocks]
    return {key: _listed(x) for key, x in ({"ansatz": ansatz.name} | given | worked_out).items()}


def ansatz_from_dict(problem: Problem, settings: Mapping[str, Any]) -> Ansatz:
    """The inverse of `ansatz_to_dict`. Other keys of `settings` are passed over."""
    require_kind(settings, Mapping, "the settings of an ansatz as a table")
    kind = _KINDS[as_choice(settings.get("ansatz"), "ansatz", list(_KINDS))]
    names = {f.name for f in fields(kind) if f.init} - {"problem", "seed"}
    # Format version 1 has no such key, and its angles belong to the costs as they stand.
    arguments = {"cap_costs": False} | {key: settings[key] for key in names & settings.keys()}
    try:
        if settings.get("start", STARTS[0]) not in STARTS:
            start = start_of(settings)
            arguments |= dict.fromkeys(names & start.to_dict().keys()) | {"start": start}
        ansatz = kind(problem, **{key: _object(key, x) for key, x in arguments.items()})
    except (KeyError, TypeError) as error:
        raise RosterError(f"the settings of the ansatz are damaged: {error}") from None
    order = _listed(ansatz.meetings)
    if _listed(settings.get("pair_order", order)) != order:
        raise RosterError("the settings of the ansatz are damaged: pair_order is not its graph's")
    return ansatz


def _object(key: str, value: Any) -> Any:
    if key == "penalties" and value is not None:
        return Penalties(**value)
    if key == "blocks":
        return [Block(b["workers"], [Exchange(**e) for e in b["exchanges"]]) for b in value]
    return value


def _listed(value: Any) -> Any:
    """`value` as JSON gives it back."""
    if isinstance(value, dict):
        return {key: _listed(entry) for key, entry in value.items()}
    return [_listed(entry) for entry in value] if isinstance(value, list | tuple) else value
