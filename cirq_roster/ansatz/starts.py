"""The states that an ansatz can start from. Each is one class, which every back end reads."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_roster.ansatz.branching import Choice, free_choices, relative_weights, roster_choices
from cirq_roster.ansatz.costs import cost_deviation
from cirq_roster.ansatz.exchanges import Block
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.checks import as_choice, as_number
from cirq_roster.problem.exact.feasibility import first_roster, greedy_roster
from cirq_roster.problem.fields import as_list
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import (
    Bits,
    as_grid,
    format_roster,
    from_grid,
    parse_roster,
    violations,
)

if TYPE_CHECKING:
    from cirq_roster.ansatz.base import Ansatz

STARTS = ("uniform", "localized", "weighted", "anchored")
SPREAD_BETA = 0.2
MIN_TEMPERATURE = 1e-100

Grid = tuple[tuple[float, ...], ...]
Floats = NDArray[np.float64]

_KINDS: dict[str, type["Start"]] = {}
CANDIDATES = 64
STEPS_PER_DUTY = 4
LONG_EXCHANGE = 0.01
"""What one of several days counts for. It takes delta several times, and so gains little."""
MAX_WORK = 20_000_000
"""The cells and exchanges of all candidates together, which is about half a second's work."""


class States(Protocol):
    """The basis states of a simulator, numbered from 0 to `size` - 1."""

    problem: Problem
    size: int

    def bits(self, indices: ArrayLike) -> Bits: ...

    def rank(self, roster: Bits) -> int: ...

    def sums(self, weights: Floats) -> Floats: ...


@dataclass(frozen=True)
class Start(ABC):
    """A state with real amplitudes, none negative, over the basis states that a mixer keeps.

    A subclass gives its `name`, its `amplitudes`, and the same state as gates: one `roster`, or
    else `choices`. Its positional fields are stored with a run, and so are numbers, text or tuples.

    Attributes:
        roster: The one basis state, as text; None for a superposition.
        sector: The rota whose valid rosters span the state, once `on` has set it.
        note: Tells the user when this is not the start that they asked for.
    """

    name: ClassVar[str]
    anchored: ClassVar[bool] = False
    """Whether each layer has the third angle, delta."""

    roster: str | None = field(default=None, kw_only=True)
    sector: Problem | None = field(default=None, kw_only=True, repr=False)
    note: str | None = field(default=None, kw_only=True, repr=False)

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            _KINDS[cls.name] = cls

    def on(self, ansatz: "Ansatz") -> "Start":
        """This start, checked against the rota of `ansatz` and with its defaults worked out."""
        return replace(self, sector=ansatz.sector)

    @abstractmethod
    def amplitudes(self, states: States) -> Floats:
        """The amplitude of each basis state."""

    @property
    def choices(self) -> tuple[Choice, ...]:
        """The odds of each cell in turn. With none, and no `roster`, the state is uniform."""
        return ()

    def cut(self, workers: Sequence[int], columns: Sequence[int], held: str) -> "Start":
        """The start of a window on these cells, in which the roster `held` stands."""
        return self

    def to_dict(self) -> dict[str, Any]:
        """Its part of the settings of an ansatz."""
        return {"start": self.name} | {key: getattr(self, name) for name, key in self._keys()}

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`. Other keys of `settings` are passed over."""
        given = {name: _frozen(settings[key]) for name, key in cls._keys() if key in settings}
        return cls(**given)

    @classmethod
    def _keys(cls) -> list[tuple[str, str]]:
        """The name of each stored field, and its key."""
        own = (each for each in fields(cls) if not each.kw_only)
        return [(each.name, each.metadata.get("key", f"start_{each.name}")) for each in own]


@dataclass(frozen=True)
class UniformStart(Start):
    """The start with equal amplitudes.

    Where fixed cells put it beyond any circuit, one roster stands in: `fallback`, or a greedy one.
    """

    fallback: str | None = field(default=None, kw_only=True)
    name = "uniform"

    def on(self, ansatz: "Ansatz") -> Start:
        start = super().on(ansatz)
        try:
            start.choices  # noqa: B018
        except TooLargeError:
            start = LocalizedStart(self.fallback).on(ansatz)
            note = (
                "With these unavailable or assigned cells an exact uniform start would take too "
                "many gates, so the circuit and the simulation both start from the roster "
                f"{start.roster}."
            )
            return replace(start, note=note)
        return start

    def amplitudes(self, states: States) -> Floats:
        return np.broadcast_to(states.size**-0.5, states.size)

    @cached_property
    def choices(self) -> tuple[Choice, ...]:
        return _choices(self.sector, None) if self.sector and self.sector.fixed_cells else ()

    def cut(self, workers: Sequence[int], columns: Sequence[int], held: str) -> Start:
        return UniformStart(fallback=held)


@dataclass(frozen=True)
class WeightedStart(Start):
    """A start in which a roster's chance is proportional to the product of its duties' `weights`.

    Without them a duty's weight is exp(-cost / `temperature`), by default the costs' deviation.
    """

    weights: Grid | None = None
    temperature: float | None = field(default=None, metadata={"key": "temperature"})
    worked_out: float | None = field(default=None, kw_only=True, repr=False)
    """The temperature once `on` has set it, which a cut keeps."""
    log_weights: Grid = field(default=(), kw_only=True, repr=False)
    """By worker and column, once `on` has set them. No temperature makes logarithms overflow."""
    name = "weighted"

    def on(self, ansatz: "Ansatz") -> Start:
        temperature = self.temperature or cost_deviation(ansatz.phase_problem)
        if self.weights is not None:
            logs = np.log(as_weights(self.weights, ansatz.problem))
        else:
            logs = -np.array(ansatz.problem.costs) / temperature
        return replace(
            self, sector=ansatz.sector, worked_out=temperature, log_weights=_frozen(logs.tolist())
        )

    def amplitudes(self, states: States) -> Floats:
        logs = relative_weights(self.sector, self.log_weights) if self.sector else self.log_weights
        chances = states.sums(np.array(logs))
        np.exp(chances - chances.max(), out=chances)
        return np.asarray(np.sqrt(chances / chances.sum()))

    @cached_property
    def choices(self) -> tuple[Choice, ...]:
        logs = self.log_weights
        return _choices(self.sector, logs) if self.sector else free_choices(logs)

    def cut(self, workers: Sequence[int], columns: Sequence[int], held: str) -> Start:
        if self.weights is None:
            return WeightedStart(temperature=self.worked_out or self.temperature)
        return WeightedStart(tuple(tuple(self.weights[n][c] for c in columns) for n in workers))


@dataclass(frozen=True)
class LocalizedStart(Start):
    """The start in one valid roster; by default a greedy one."""

    roster: str | None = field(default=None, kw_only=False)
    name = "localized"

    def on(self, ansatz: "Ansatz") -> Start:
        problem = ansatz.problem
        bits = self._default(ansatz) if self.roster is None else parse_roster(problem, self.roster)
        if not violations(problem, bits).feasible:
            breaches = problem.breaches(bits)
            broken = ", ".join(dict.fromkeys(breach.rule for breach in breaches))
            raise RosterError(
                f"the start roster {self.roster} breaks these rules: {broken}. {breaches[0].text}"
            )
        return replace(self, roster=format_roster(problem, bits))

    def amplitudes(self, states: States) -> Floats:
        amplitudes = np.zeros(states.size)
        amplitudes[states.rank(parse_roster(states.problem, str(self.roster)))] = 1
        return amplitudes

    def cut(self, workers: Sequence[int], columns: Sequence[int], held: str) -> Start:
        return type(self)(held)

    def _default(self, ansatz: "Ansatz") -> Bits:
        return greedy_roster(ansatz.offered)


@dataclass(frozen=True)
class AnchoredStart(LocalizedStart):
    """The start in one valid roster, the anchor, which a phase tells from its neighbours.

    Layer k applies exp(-i (gamma_k s H_C + delta_k H_A)) and then the mixer, where H_A counts the
    duties that are not the anchor's. The default anchor follows from the rules and the seed.
    """

    name = "anchored"
    anchored = True

    def _default(self, ansatz: "Ansatz") -> Bits:
        return roomy_anchor(ansatz.problem, ansatz.blocks_on(ansatz.problem), ansatz.seed)


def anchor_field(problem: Problem, anchor: str) -> Floats:
    """H_A = sum of field[n, c] q[n, c]."""
    return 1 - as_grid(problem, parse_roster(problem, anchor)).astype(np.float64)


def start_of(settings: Mapping[str, Any]) -> Start:
    """The start that these settings of an ansatz name. Its class must have been imported."""
    return _KINDS[as_choice(settings["start"], "start", list(_KINDS))].from_dict(settings)


def checked_keywords(
    problem: Problem, start: Any, roster: Any, weights: Any, temperature: Any
) -> dict[str, Any]:
    """The arguments of an ansatz that describe its start, once they agree with each other."""
    if isinstance(start, Start):
        if not (roster is None and weights is None and temperature is None):
            raise RosterError("a Start takes no start_roster, start_weights or temperature")
        return {}
    as_choice(start, "start", STARTS)
    of_one_roster = issubclass(_KINDS[start], LocalizedStart)
    if roster is not None and not of_one_roster:
        raise RosterError("a start roster needs the localized start, or the anchored one")
    if weights is not None and temperature is not None:
        raise RosterError("give start_weights or a temperature, not both")
    if weights is not None:
        weights = as_weights(weights, problem)
    elif temperature is not None:
        as_positive(temperature, "temperature")
        temperature = as_number(temperature, "temperature", MIN_TEMPERATURE)
    else:
        return {}
    if of_one_roster:
        raise RosterError("start_weights and a temperature need the weighted start")
    return {"start": WeightedStart.name, "start_weights": weights, "temperature": temperature}


def as_weights(value: Any, problem: Problem) -> Grid:
    """`value` as a positive number for each worker and column."""
    rows = as_list(value, "start_weights", problem.num_workers, "worker")
    return tuple(_row(row, name, problem) for row, name in zip(rows, problem.workers, strict=True))


def as_positive(value: Any, what: str) -> float:
    if (number := as_number(value, what)) <= 0:
        raise RosterError(f"{what} must be positive, not {value}")
    return number


def _row(row: Any, worker: str, problem: Problem) -> tuple[float, ...]:
    listed = as_list(row, f"start_weights: the row of {worker}", problem.num_columns, "column")
    return tuple(
        as_positive(weight, f"start_weights: the weight of {worker} on {column}")
        for weight, column in zip(listed, problem.columns, strict=True)
    )


def _choices(sector: Problem, log_weights: Grid | None) -> tuple[Choice, ...]:
    if choices := roster_choices(sector, log_weights):
        return choices
    raise TooLargeError("an exact start over all rosters of this rota takes too many gates")


def _frozen(value: Any) -> Any:
    """`value` with tuples for the lists that JSON gives."""
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def roomy_anchor(problem: Problem, blocks: Sequence[Block], seed: int) -> Bits:
    """The default anchor: a valid roster on which many exchanges can act. It looks at no cost.

    It climbs from a random valid roster, by steps in which `room` does not fall.
    Climbs from different seeds often reach the same peak, so the last step is to a random one of
    the roomier half of its neighbours.
    """
    rng, anchor = np.random.default_rng(seed), from_grid(first_roster(problem, seed))
    exchanges, duties = sum(len(block.exchanges) for block in blocks), int(anchor.sum())
    if not (exchanges and duties):
        return anchor
    room_of = room(problem, blocks)
    affordable = MAX_WORK // (CANDIDATES * (problem.num_cells + 2 * exchanges))
    for _ in range(min(STEPS_PER_DUTY * duties, affordable)):
        candidates = _neighbours(problem, anchor, rng)
        # Of equals the first wins, which is a random one, so the climb crosses level ground.
        anchor = candidates[room_of(candidates).round(9).argmax()]
    candidates = np.unique(_neighbours(problem, anchor, rng), axis=0)
    rooms = room_of(candidates).round(9)
    return np.asarray(rng.choice(candidates[rooms >= np.median(rooms)]))


def room(problem: Problem, blocks: Sequence[Block]) -> Callable[[Bits], NDArray[np.float64]]:
    """For rows of bits: the sum over cells of the root of the exchanges that can alter each.

    The root prefers a way out for every duty, each to a cell of its own, to many ways for a few.
    """
    from scipy import sparse

    size, entries, needed = problem.num_workers, [], list[int]()
    for workers, exchanges in ((block.workers, block.exchanges) for block in blocks):
        for exchange, first in ((each, first) for each in exchanges for first in (0, 1)):
            held = {d * size + workers[(first + k) % 2] for k, d in enumerate(exchange.days)}
            weight = 1 if len(held) == 1 else LONG_EXCHANGE
            for day in exchange.days + exchange.guards:
                cells, moves = (day * size + n for n in workers), weight * (day in exchange.days)
                entries += [(len(needed), k, 1 if k in held else -1, moves) for k in cells]
            needed.append(len(held))
    rows, columns, *values = zip(*entries, strict=True)
    shape, wanted = (len(needed), problem.num_cells), np.array(needed)[:, None]
    patterns, altered = (sparse.csr_array((each, (rows, columns)), shape) for each in values)
    return lambda bits: np.sqrt(altered.T @ (patterns @ bits.T == wanted)).sum(axis=0)


def _neighbours(problem: Problem, roster: Bits, rng: np.random.Generator) -> Bits:
    """Valid rosters in which two workers trade a run of columns around a duty, and `roster`."""
    grid, each = as_grid(problem, roster), np.arange(CANDIDATES)
    first, day = rng.choice(np.argwhere(grid), CANDIDATES).T
    second = (first + rng.integers(1, problem.num_workers, CANDIDATES)) % problem.num_workers
    # Half of the runs end at the duty, and a few reach the edge of the rota.
    before, after = (rng.pareto(1.0, (2, CANDIDATES, 1))).astype(int)
    offsets = np.arange(problem.num_columns) - day[:, None]
    run = (-before <= offsets) & (offsets <= after)
    grids = np.tile(grid, (CANDIDATES, 1, 1))
    grids[each, first] = np.where(run, grid[second], grid[first])
    grids[each, second] = np.where(run, grid[first], grid[second])
    bits = from_grid(grids)
    return np.vstack([bits[violations(problem, bits).feasible], roster])
