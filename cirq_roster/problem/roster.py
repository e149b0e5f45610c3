"""Rosters as bits and as text, with their costs and the rules that they break.

This module fixes the bit order: day by day, first worker first, as in `0011|0100|1010|0001`.
Functions of `bits` take one roster, or any array of them along the last axis.
"""

from __future__ import annotations

import reprlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_roster.errors import RosterError

if TYPE_CHECKING:
    from cirq_roster.problem.model import Cell, Problem

Bits = NDArray[np.uint8]


class Violations(NamedTuple):
    """How far each roster is from each hard rule; 0 where it keeps the rule."""

    coverage: NDArray[np.int64]
    """P_cov: the sum over days of (workers on duty - coverage)^2.

    With open coverage, the duties by which the columns pass their hard sides.
    """
    rest: NDArray[np.int64]
    """Pairs of one worker's duties that are too close."""
    unavailable: NDArray[np.int64]
    assigned: NDArray[np.int64]
    limits: NDArray[np.int64]
    """The units by which the counts of all other rules pass their hard sides."""

    @property
    def personal(self) -> NDArray[np.int64]:
        """P_con: the breaches of every rule but coverage and the limits."""
        return self.rest + self.unavailable + self.assigned

    @property
    def feasible(self) -> NDArray[np.bool_]:
        return self.coverage + self.personal + self.limits == 0


def bit_index(problem: Problem, worker: int, day: int) -> int:
    """The position of a cell among a roster's bits."""
    return day * problem.num_workers + worker


def cells_in_order(problem: Problem) -> list[Cell]:
    """The cell of each bit."""
    return [(n, d) for d in range(problem.num_columns) for n in range(problem.num_workers)]


def as_grid(problem: Problem, bits: Bits) -> Bits:
    """A view of `bits` whose last two axes are worker and day."""
    return bits.reshape(*bits.shape[:-1], problem.num_columns, problem.num_workers).swapaxes(-1, -2)


def from_grid(grid: NDArray[np.generic]) -> Bits:
    """The inverse of `as_grid`."""
    return grid.swapaxes(-1, -2).reshape(*grid.shape[:-2], -1).astype(np.uint8)


def bits_of_states(states: NDArray[np.integer], width: int) -> Bits:
    """The bits of state-vector indices: the first bit is the most significant, as in Cirq."""
    return ((states[..., None] >> np.arange(width - 1, -1, -1)) & 1).astype(np.uint8)


def tally(bits: Bits, counts: ArrayLike | None = None) -> tuple[Bits, NDArray[np.int64]]:
    """The distinct rows in text order, and how often each occurs; by default a row counts once."""
    packed = np.ascontiguousarray(np.packbits(bits, axis=1))
    keys = packed.view(f"V{packed.shape[1]}")[:, 0]
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return bits[first], np.bincount(inverse, counts).astype(np.int64)


def counts_of(bits: Bits, counts: ArrayLike | None = None) -> dict[str, int]:
    """Shots as bit string to count, in text order."""
    rows, seen = tally(bits, counts)
    texts = np.ascontiguousarray(rows + ord("0"), np.uint8).view(f"S{rows.shape[1]}")[:, 0]
    return dict(zip(texts.astype(str).tolist(), seen.tolist(), strict=True))


def rows_of(counts: Mapping[str, int]) -> tuple[Bits, NDArray[np.int64]]:
    """The inverse of `counts_of`."""
    digits = np.frombuffer("".join(counts).encode(), np.uint8).reshape(len(counts), -1)
    return digits - np.uint8(ord("0")), np.array(list(counts.values()), np.int64)


def format_roster(problem: Problem, bits: Bits) -> str:
    return "|".join("".join(map(str, day)) for day in as_grid(problem, bits).T.tolist())


def as_bits(problem: Problem, roster: str | ArrayLike) -> Bits:
    """One roster, from its text or its bits."""
    if isinstance(roster, str):
        return parse_roster(problem, roster)
    bits, size = np.asarray(roster), problem.num_cells
    if bits.shape != (size,) or not np.isin(bits, (0, 1)).all():
        raise RosterError(f"a roster of this rota is its text, or a row of {size} bits")
    return bits.astype(np.uint8)


def parse_roster(problem: Problem, text: str) -> Bits:
    """The bits of a roster's text. The bars between days are optional."""
    days = str(text).strip().split("|")
    digits = "".join(days)
    if (
        len(digits) != problem.num_cells
        or set(digits) - set("01")
        or (len(days) > 1 and any(len(day) != problem.num_workers for day in days))
    ):
        unit = "shifts" if problem.shifts else "days"
        raise RosterError(
            f"{reprlib.repr(text)} is not a roster of this rota: it needs {problem.num_columns} "
            f"{unit} of {problem.num_workers} zeros and ones, with | between {unit}"
        )
    return np.array(list(digits), dtype=np.uint8)


def roster_cost(problem: Problem, bits: Bits) -> NDArray[np.float64]:
    """The cost C, with the balance term and the price of every soft rule."""
    grid = as_grid(problem, bits)
    cost = np.einsum("...nd,nd->...", grid, np.array(problem.costs))
    if problem.balance:
        excess = grid.sum(axis=-1) - np.array(problem.target_duties)
        cost = cost + problem.balance * (excess**2).sum(axis=-1)
    return cost + problem.bound_table.price(bits) if problem.rules else cost


def violations(problem: Problem, bits: Bits) -> Violations:
    """How far each roster is from the core's rules, and from all others together."""
    coverage, rest, unavailable, assigned, *others = violations_by_rule(problem, bits).values()
    return Violations(coverage, rest, unavailable, assigned, sum(others, 0 * rest))


def violations_by_rule(problem: Problem, bits: Bits) -> dict[str, NDArray[np.int64]]:
    """The first four of `Violations`, and then each further kind of hard rule, by its name."""
    grids = as_grid(problem, bits)
    excess = grids.sum(axis=-2, dtype=np.int64) - np.array(problem.coverage)
    counts = {"coverage": (excess**2).sum(axis=-1) * problem.has_exact_coverage}
    counts["rest"] = np.zeros(bits.shape[:-1], dtype=np.int64)
    for c in range(problem.num_columns):
        earlier = grids[..., problem.stretch(c).start : c]
        counts["rest"] += (earlier & grids[..., c, None]).sum(axis=(-1, -2), dtype=np.int64)
    for value, name in enumerate(("unavailable", "assigned")):
        workers, columns = np.array(list(getattr(problem, name)), np.intp).reshape(-1, 2).T
        counts[name] = (grids[..., workers, columns] != value).sum(axis=-1, dtype=np.int64)
    return counts | {name: table.misses(bits) for name, table in problem.hard_tables.items()}
