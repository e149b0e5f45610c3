"""The four ansatzes: a start, a phase Hamiltonian and a mixer, as plain descriptions."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import ClassVar

from cirq_roster.ansatz.angles import MAX_DEPTH
from cirq_roster.ansatz.exchanges import (
    Block,
    Exchange,
    block_of,
    chain_exchanges,
    one_day_exchanges,
    tight_exchanges,
)
from cirq_roster.ansatz.network import GRAPHS, Step, swap_network
from cirq_roster.ansatz.penalties import Penalties, calibrate
from cirq_roster.ansatz.starts import STARTS, Start, choose_start
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.feasibility import require_feasible
from cirq_roster.problem.fields import as_choice, as_count, as_number, require_kind
from cirq_roster.problem.model import Problem, check_problem


@dataclass(frozen=True)
class Ansatz(ABC):
    """Layers of exp(-i gamma s H_C) and a mixer, after a start state; s is `phase_scale`.

    Args:
        problem: A feasible rota.
        graph: Which workers exchange duties: "complete", "ring" or "line".
        start: "uniform" over the states that the mixer keeps, or "localized" on one roster.
        start_roster: The roster of a localized start, as text. By default, a greedy one.
        spread: Mixer-only layers at beta = 0.2 that follow the start.
        phase_scale: The factor s.
    """

    problem: Problem
    _: KW_ONLY
    graph: str = "complete"
    start: str = "uniform"
    start_roster: str | None = None
    spread: int = 0
    phase_scale: float = 1.0

    name: ClassVar[str]
    strength: ClassVar[float] = 1.0
    """The matrix element of each exchange in H_M."""

    def __post_init__(self) -> None:
        as_choice(self.graph, "graph", GRAPHS)
        as_choice(self.start, "start", STARTS)
        vars(self)["spread"] = as_count(self.spread, "spread")
        if self.spread > MAX_DEPTH:
            raise TooLargeError(f"spread is {self.spread}; the limit is {MAX_DEPTH} layers")
        if as_number(self.phase_scale, "phase scale") <= 0:
            raise RosterError(f"phase scale must be positive, not {self.phase_scale}")
        if self.start_roster is not None and self.start != "localized":
            raise RosterError("a start roster needs the localized start")
        check_problem(self.problem)
        require_feasible(self.problem)
        if self.start_roster is not None:
            vars(self)["start_roster"] = self.initial.roster

    @property
    def sector(self) -> Problem | None:
        """The problem whose feasible rosters span the state; None where every bit string does."""
        return self.problem

    @property
    def weights(self) -> Penalties | None:
        """A and B in H_C = C + A P_cov + B P_con; None where the mixer keeps every rule."""
        return None

    @cached_property
    def initial(self) -> Start:
        """The state that every back end starts from."""
        return choose_start(self.problem, self.sector, self.start, self.start_roster)

    @cached_property
    def network(self) -> tuple[Step, ...]:
        """The steps of one layer's mixer on a line of rows."""
        return tuple(swap_network(self.problem.num_workers, self.graph)) if self.sector else ()

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """The mixer: each layer of a circuit applies these blocks in this order."""
        if self.sector is None:
            return ()
        exchanges = self._exchanges(self.sector)
        return tuple(block_of(self.sector, s.workers, exchanges) for s in self.network if s.meet)

    @abstractmethod
    def _exchanges(self, sector: Problem) -> list[Exchange]:
        """The exchanges of a pair of workers that has no fixed cell."""


@dataclass(frozen=True, kw_only=True)
class GuardedXY(Ansatz):
    """The paper's mixer: one-day guarded exchanges and, if `tight`, the tight-pattern ones."""

    tight: bool = True
    name = "guarded-xy"

    def __post_init__(self) -> None:
        if self.tight not in (True, False):
            raise RosterError(f"tight must be true or false, not {self.tight!r}")
        super().__post_init__()

    def _exchanges(self, sector: Problem) -> list[Exchange]:
        return one_day_exchanges(sector) + (tight_exchanges(sector) if self.tight else [])


@dataclass(frozen=True, kw_only=True)
class ChainXY(Ansatz):
    """Every chain exchange. Without fixed cells it connects all rosters, even on a line."""

    name = "chain-xy"

    def _exchanges(self, sector: Problem) -> list[Exchange]:
        return chain_exchanges(sector)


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
        return self.penalties or calibrate(self.problem)


@dataclass(frozen=True, kw_only=True)
class CoverageXY(Baseline):
    """H_M is the sum of XX + YY over pairs and days. It keeps coverage; H_C = C + B P_con."""

    name = "coverage-xy"
    strength = 2.0

    @cached_property
    def sector(self) -> Problem:
        return self.problem.replace(rest_days=0, unavailable={}, assigned={})

    def _exchanges(self, sector: Problem) -> list[Exchange]:
        return one_day_exchanges(sector)


@dataclass(frozen=True, kw_only=True)
class PenaltyX(Baseline):
    """H_M is the sum of X. It keeps no rule and has no graph; H_C = C + A P_cov + B P_con."""

    name = "penalty-x"

    @property
    def sector(self) -> None:
        return None

    def _exchanges(self, sector: Problem) -> list[Exchange]:
        return []


ANSATZES: dict[str, type[Ansatz]] = {
    kind.name: kind for kind in (GuardedXY, ChainXY, CoverageXY, PenaltyX)
}


def check_ansatz(ansatz: object) -> None:
    require_kind(ansatz, Ansatz, "an ansatz, as in GuardedXY(problem)")
