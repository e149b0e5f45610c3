"""What every ansatz states: a start, a phase Hamiltonian, a mixer, and which angle drives what."""

import inspect
import re
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from cirq_roster.ansatz.angles import MAX_DEPTH, Angles, beta_name
from cirq_roster.ansatz.costs import capped, default_limit_weight
from cirq_roster.ansatz.exchanges import Block, Exchange, block_of
from cirq_roster.ansatz.network import Graph, Pair, Step, as_graph, meeting_order, swap_network
from cirq_roster.ansatz.penalties import Penalties
from cirq_roster.ansatz.prices import PERSONAL, BitForm, bit_form
from cirq_roster.ansatz.starts import (
    Start,
    UniformStart,
    anchor_field,
    as_positive,
    checked_keywords,
    start_of,
)
from cirq_roster.display import html_table
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.checks import as_choice, as_count, as_flag, as_number
from cirq_roster.options.declaration import declared
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.feasibility import require_feasible
from cirq_roster.problem.model import Cell, Problem, check_problem
from cirq_roster.problem.narrowing import core_only, require_exact_coverage
from cirq_roster.problem.roster import Bits, cells_in_order, violations

BETAS = declared(AnsatzOptions)["betas"].choices


@dataclass(frozen=True)
class Ansatz:
    """Layers of exp(-i gamma s H_C) and a mixer, after a start state; s is `phase_scale`.

    Args:
        problem: A feasible rota.
        graph: Which workers exchange duties: "complete", "ring", "line", or a list of pairs of
            indices, which meet in that order.
        betas: "shared" for one beta in each layer, or "pair" for one for each pair of workers.
        start: "uniform" over the states that the mixer keeps, "localized" on one roster,
            "anchored" on one with a third angle in each layer, or "weighted", which
            `start_weights` or `temperature` implies.
        start_roster: The roster of a localized or anchored start, as text. By default a greedy
            one, or an anchor on which many exchanges can act.
        seed: Chooses that anchor, which depends on no cost.
        start_weights: A positive number for each worker and column. A roster's probability is
            proportional to the product of its duties' weights.
        temperature: Gives those weights as exp(-cost / temperature). By default, the standard
            deviation of the costs.
        spread: Mixer-only layers at beta = 0.2 that follow the start.
        phase_scale: The factor s.
        limit_weight: The price in H_C of one unit past a hard rule that no mixer keeps, such as a
            limit. By default, 2 standard deviations of the costs.
        cap_costs: Whether H_C caps a cost that is far from all others, such as one for "never".

    Raises:
        RosterError: An option does not fit the rota or the other options.
        InfeasibleError: No roster keeps every rule.
    """

    problem: Problem
    _: KW_ONLY
    graph: Graph = str(AnsatzOptions.graph)
    betas: str = AnsatzOptions.betas
    start: str | Start = UniformStart.name
    start_roster: str | None = None
    seed: int = 0
    start_weights: Any = None
    temperature: float | None = None
    spread: int = AnsatzOptions.spread
    phase_scale: float = AnsatzOptions.phase_scale
    limit_weight: float | None = None
    cap_costs: bool = AnsatzOptions.cap_costs

    name: ClassVar[str]
    strength: ClassVar[float] = 1.0
    """The matrix element of each exchange in H_M."""
    unkept: ClassVar[tuple[str, ...]] = ()
    """The rules that the mixer can break, besides the limits."""

    def __init_subclass__(cls) -> None:
        """Write the arguments that all ansatzes take in place of `{options}` in a docstring."""
        common = inspect.cleandoc(Ansatz.__doc__ or "").partition("Args:\n")[2].split("\n\n")[0]
        entries = re.split(r"\n(?=    \S)", common)
        own = [e for e in entries if getattr(vars(cls).get(e.split(":")[0].strip()), "init", True)]
        cls.__doc__ = inspect.cleandoc(cls.__doc__ or "").replace("    {options}", "\n".join(own))

    def __post_init__(self) -> None:
        check_problem(self.problem)
        as_choice(self.betas, "betas", BETAS)
        as_flag(self.cap_costs, "cap_costs")
        vars(self).update(
            graph=as_graph(self.graph),
            spread=as_count(self.spread, "spread"),
            phase_scale=as_positive(self.phase_scale, "phase scale"),
        )
        if self.spread > MAX_DEPTH:
            raise TooLargeError(f"spread is {self.spread}; the limit is {MAX_DEPTH} layers")
        if self.limit_weight is not None:
            vars(self)["limit_weight"] = as_number(self.limit_weight, "limit weight", minimum=0)
        for pair in () if isinstance(self.graph, str) else self.graph:
            if max(pair) >= self.problem.num_workers:
                raise RosterError(
                    f"graph: the pair {pair[0] + 1}-{pair[1] + 1}, or {pair} as indices, is beyond "
                    f"the rota's {self.problem.num_workers} workers"
                )
        described = self.start, self.start_roster, self.start_weights, self.temperature
        vars(self).update(checked_keywords(self.problem, *described))
        require_exact_coverage(self.problem)
        require_feasible(self.problem)
        seed, asked = as_count(self.seed, "seed"), self._asked
        # Ansatzes that differ only in a seed without effect are equal.
        vars(self)["seed"] = seed if asked.anchored and asked.roster is None else 0
        if self.start_roster is not None:
            vars(self)["start_roster"] = self.initial.roster

    @cached_property
    def _asked(self) -> Start:
        """The start before its defaults are worked out."""
        return self.start if isinstance(self.start, Start) else start_of(vars(self))

    @property
    def offered(self) -> Problem:
        """The rota, with any cell unavailable that the mixer keeps off for its cost alone."""
        return self.problem

    @cached_property
    def sector(self) -> Problem | None:
        """The problem whose valid rosters span the state; None where every bit string does."""
        return core_only(self.offered)

    @property
    def num_states(self) -> int | None:
        """How many basis states span the state; None where they are too many to count."""
        return 2**self.problem.num_cells if self.sector is None else count_feasible(self.sector)

    def holds(self, bits: Bits) -> NDArray[np.bool_]:
        """Tell which bit strings are among those basis states.

        Args:
            bits: Rosters along the last axis.

        Returns:
            False for each that only noise can give.
        """
        if self.sector is None:
            return np.ones(bits.shape[:-1], dtype=bool)
        return violations(self.sector, bits).feasible

    @cached_property
    def initial(self) -> Start:
        """The state that every back end starts from."""
        return self._asked.on(self)

    @property
    def anchored(self) -> bool:
        """Whether each layer has the third angle, delta."""
        return self._asked.anchored

    @property
    def anchor(self) -> str | None:
        """The roster of an anchored start, as text; None for any other start."""
        return self.initial.roster if self.anchored else None

    @cached_property
    def anchor_field(self) -> NDArray[np.float64] | None:
        """H_A = sum of field[n, c] q[n, c]; None without an anchor."""
        return None if self.anchor is None else anchor_field(self.problem, self.anchor)

    def with_start(self, start: Start, **changes: Any) -> Self:
        """Exchange the start.

        Args:
            start: The new one.
            **changes: Other arguments to replace.

        Returns:
            An ansatz that is otherwise the same.
        """
        none: dict[str, Any] = dict.fromkeys(["start_roster", "start_weights", "temperature"])
        return replace(self, start=start, **none, **changes)

    def holding(self, roster: str, **changes: Any) -> Self:
        """Fit the start to a window, which must not begin from a classical solver's work.

        Args:
            roster: The roster that the window holds, as text.
            **changes: Other arguments to replace.

        Returns:
            The same ansatz, except that a start in one roster begins in `roster`.
        """
        cells = range(self.problem.num_workers), range(self.problem.num_columns)
        return self.with_start(self._asked.cut(*cells, roster), **changes)

    def fitted(self, angles: Angles) -> Angles:
        """Check angles against this ansatz.

        Args:
            angles: Of any depth. A shared beta goes to every pair.

        Returns:
            The same unitary, in the layout of this ansatz.

        Raises:
            RosterError: They are for other pairs of workers, or for another kind of start.
        """
        return angles.fitted(self.pairs, self.anchored)

    @cached_property
    def phase_problem(self) -> Problem:
        """The rota with the costs that H_C has: `problem` itself, unless outliers are capped."""
        return capped(self.problem) if self.cap_costs else self.problem

    @property
    def weights(self) -> Penalties | None:
        """A and B in H_C = C + A P_cov + B P_con; None where the mixer keeps those rules."""
        return None

    @cached_property
    def prices(self) -> dict[str, float]:
        """H_C, as the weight of the costs and of each rule that the mixer can break."""
        prices = {"costs": 1.0}
        if weights := self.weights:
            for rule in self.unkept:
                prices[rule] = weights.consecutive if rule in PERSONAL else weights.coverage
        if any(bound.is_hard for bound in self.problem.bounds):
            weight = self.limit_weight
            prices["limits"] = (
                default_limit_weight(self.phase_problem) if weight is None else weight
            )
        return prices

    @cached_property
    def energy(self) -> BitForm:
        """H_C without the phase scale, as a function of an array of rosters' bits."""
        return bit_form(self.phase_problem, self.prices)

    @cached_property
    def flips(self) -> tuple[Cell, ...]:
        """The cells that the mixer turns by exp(-i beta X): all where there is no sector."""
        return tuple(cells_in_order(self.problem)) if self.sector is None else ()

    @cached_property
    def meetings(self) -> tuple[Pair, ...]:
        """The workers of each of `blocks`."""
        return () if self.flips else meeting_order(self.problem.num_workers, self.graph)

    @property
    def network(self) -> tuple[Step, ...]:
        """`meetings`, with row swaps that would bring each pair together."""
        return () if self.flips else swap_network(self.problem.num_workers, self.graph)

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """The mixer: each layer of a circuit applies these blocks in this order."""
        return () if self.sector is None else self.blocks_on(self.sector)

    def blocks_on(self, rota: Problem) -> tuple[Block, ...]:
        """Build the mixer under other rules.

        Args:
            rota: A problem with the same workers and columns.

        Returns:
            The blocks that keep its rules and leave its fixed cells alone.
        """
        exchanges = self._exchanges(rota)
        order = meeting_order(rota.num_workers, self.graph)
        return tuple(block_of(rota, workers, exchanges) for workers in order)

    @cached_property
    def pairs(self) -> tuple[Pair, ...]:
        """The pairs of workers with a beta of their own, ascending; none where it is shared."""
        own = self.meetings if self.betas == "pair" else ()
        return tuple(sorted({(min(pair), max(pair)) for pair in own}))

    def beta_name(self, layer: int, workers: Pair | None = None) -> str:
        """Name the angle that drives a part of the mixer.

        Args:
            layer: The layer, counted from 1.
            workers: The workers of a block.

        Returns:
            The symbol, such as `beta_2` or `beta_2_1_3`.
        """
        return beta_name(layer, workers if self.pairs else None)

    def _repr_html_(self) -> str:
        problem = self.problem
        caption = f"{self.name} on {problem.num_cells} qubits, from the {self._asked.name} start"
        if self.flips:
            return html_table(caption, [], [["Mixer", "X on every qubit"]])
        rows = (
            [
                " and ".join(problem.workers[n] for n in block.workers),
                *(", ".join(problem.columns[d] for d in each.days) for each in block.exchanges),
            ]
            for block in self.blocks
        )
        return html_table(caption, ["Workers", "Exchanges"], rows)

    def _exchanges(self, sector: Problem) -> list[Exchange]:
        """The exchanges of a pair of workers that has no fixed cell."""
        return []
