"""A rota and one roster of it as flat arrays, which kernels change a cell at a time.

The core and the balance are bounds here like any other, so the kernels know one kind of rule. A
cell is its place among a roster's bits: column * workers + worker.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.core import Core, core_of
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import Bits
from cirq_roster.problem.rules.bounds import HARD
from cirq_roster.simulation.jit import borrowing, borrowing_part
from cirq_roster.simulation.memory import require_memory

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
whole: Any = np.int64
"""Numba compiles a callee once more for each literal that it is given, unless that passes here."""

LOW, HIGH, UNDER, OVER, SQUARE, HARD_UNDER, HARD_OVER = range(7)
"""The columns of `Board.sides`. A unit outside the bound costs UNDER or OVER, and the square of
their number SQUARE. A hard side has no price, but the inverse of the bound's largest weight."""
ENTRY_BYTES = 150
"""For each place where a cell is counted, while the arrays are made."""


class Board(NamedTuple):
    """A rota and its present roster, as the arrays that the compiled kernels read.

    The arrays up to `sides` are the rota's, and those after it belong to one roster.

    Attributes:
        workers: How many the rota has.
        shifts: The columns of a day.
        is_exact: Whether coverage is exact. If not, windows have a vacant row.
        costs: Of each cell.
        margins: Each cost less the dearest of its column's cheapest crew, if coverage is exact.
        first_entry: Where each cell's `entries` begin.
        entries: The term, bound and weight of each place where a cell is counted.
        first_member: Where each bound's `members` begin.
        members: The cells that a bound counts; as ~cell where the weight is negative.
        sides: A row for each bound.
        is_open: Whether a cell may change.
        bits: The roster.
        worked: How many cells of each term it works.
        counts: Its count in each bound.
        slots: Scratch space of narrowing: a -1 for each term and then for each bound.
    """

    workers: int
    shifts: int
    is_exact: bool
    costs: Floats
    margins: Floats
    first_entry: Ints
    entries: Ints
    first_member: Ints
    members: NDArray[np.int32]
    sides: Floats
    is_open: NDArray[np.bool_]
    bits: Bits
    worked: NDArray[np.int32]
    counts: Floats
    slots: NDArray[np.int32]

    @classmethod
    def of(cls, problem: Problem) -> "Board":
        """With nobody on duty."""
        core, table, size = core_of(problem), problem.bound_table, problem.num_cells
        places = len(table.cells) + 2 * size + problem.num_workers * sum(map(len, core.stretches))
        require_memory(ENTRY_BYTES * places, "a search of this rota", "plan fewer days at a time")
        cells, sides = _core_bounds(problem, core)
        own = np.concatenate([np.zeros(0, np.int64), *cells])
        term = np.repeat(np.arange(len(table.weights)), np.diff(table.first_cell))
        bound = np.repeat(np.arange(len(table.low)), np.diff(table.first_term))[term]
        entries = np.column_stack(
            [
                np.r_[term, len(table.weights) + np.arange(len(own))],
                np.r_[bound, len(table.low) + np.repeat(range(len(cells)), [*map(len, cells)])],
                np.r_[table.weights[term], np.ones_like(own)],
            ]
        ).astype(np.int64)
        stated = np.column_stack([table.low, table.high, table.under, table.over, 0 * table.source])
        prices = _with_hard_sides(entries, np.vstack([stated, np.reshape(sides, (-1, 5))]))
        counted = np.r_[table.cells, own]
        costs, is_open = np.array(problem.costs).T.copy(), (core.allowed & ~core.assigned).T
        terms = len(table.weights) + len(own)
        return cls(
            problem.num_workers,
            len(problem.shifts) or 1,
            problem.has_exact_coverage,
            costs.ravel(),
            (costs - _centres(problem, core)[:, None]).ravel(),
            np.r_[0, np.bincount(counted, minlength=size).cumsum()],
            entries[np.argsort(counted, kind="stable")],
            np.searchsorted(entries[:, 1], np.arange(len(prices) + 1)),
            np.where(entries[:, 2] < 0, ~counted, counted).astype(np.int32),
            prices,
            is_open.flatten(),
            np.zeros(size, np.uint8),
            np.zeros(terms, np.int32),
            np.zeros(len(prices)),
            np.full(terms + len(prices), -1, np.int32),
        )

    def holding(self, bits: Bits) -> "Board":
        """A board of the same rota with this roster."""
        first = self._fields.index("is_open")
        board = Board(*self[:first], *map(np.copy, self[first:]))  # type: ignore[arg-type]
        _flip_all(board, np.flatnonzero(bits != board.bits))
        return board

    def scales(self) -> tuple[float, float]:
        """A small and a large difference in cost, which a few huge costs of cells do not move."""
        costs = np.where(self.is_open, self.costs, np.nan).reshape(-1, self.workers)
        before = np.roll(costs, 1, axis=1) if self.is_exact else 0 * costs
        prices = np.abs(self.sides[np.diff(self.first_member) > 0, UNDER:HARD_UNDER])
        steps = np.r_[np.abs(costs - before).ravel(), prices.ravel()]
        if not (steps > 0).any():
            steps = np.abs(self.margins)
        fine = float(np.quantile(steps[steps > 0], 0.25)) if (steps > 0).any() else 1.0
        return fine, max(2.5 * fine, float(prices.max(initial=0)))

    def floor(self) -> float:
        """A cost that no roster is below: that of the cheapest crews, whatever the bounds."""
        if (self.sides[np.diff(self.first_member) > 0, UNDER:] < 0).any():
            return -np.inf
        offered = np.where(self.is_open, self.costs, np.inf).reshape(-1, self.workers)
        offered.sort(axis=1)
        wanted = (self.is_open & self.bits).reshape(offered.shape).sum(axis=1, keepdims=True)
        taken = np.arange(self.workers) < wanted if self.is_exact else offered < 0
        without = np.diff(self.first_member) == 0
        settled = self._replace(
            bits=self.bits * ~self.is_open, sides=self.sides[without], counts=self.counts[without]
        )
        return float(offered[taken].sum() + total_cost(settled))


def _core_bounds(problem: Problem, core: Core) -> tuple[list[Ints], list[tuple[float, ...]]]:
    """The cells of each bound that stands for the core or the balance, and its first five sides."""
    cells = np.arange(problem.num_cells).reshape(-1, problem.num_workers)
    found: list[tuple[Ints, tuple[float, ...]]] = []
    if problem.has_exact_coverage:
        found += [(cells[c], (w, w, HARD, HARD, 0)) for c, w in enumerate(problem.coverage)]
    for run in core.stretches:
        found += [(row, (-HARD, 1, HARD, HARD, 0)) for row in cells[run.start : run.stop].T]
    for n, target in enumerate(problem.target_duties if problem.balance else ()):
        found.append((cells[:, n], (target, target, 0, 0, problem.balance)))
    return [each for each, _ in found], [sides for _, sides in found]


def _with_hard_sides(entries: Ints, prices: Floats) -> Floats:
    """`Board.sides` from its first five columns."""
    units = np.ones(len(prices))
    np.maximum.at(units, entries[:, 1], np.abs(entries[:, 2]))
    is_hard = prices[:, UNDER:SQUARE] == HARD
    prices[:, UNDER:SQUARE][is_hard] = 0
    return np.hstack([prices, is_hard / units[:, None]])


def _centres(problem: Problem, core: Core) -> Floats:
    if not problem.has_exact_coverage:
        return np.zeros(problem.num_columns)
    offered = np.sort(np.where(core.allowed, problem.costs, np.inf), axis=0)
    last = np.clip(problem.coverage, 1, problem.num_workers) - 1
    return np.nan_to_num(offered[last, np.arange(len(last))], posinf=0)


@borrowing_part
def charges(sides: Floats, bound: int, count: float) -> tuple[float, float]:
    """What a bound costs at this count, and by how many duties it is broken."""
    under, over = max(sides[bound, LOW] - count, 0.0), max(count - sides[bound, HIGH], 0.0)
    price = under * sides[bound, UNDER] + over * sides[bound, OVER]
    price += sides[bound, SQUARE] * (under + over) * (under + over)
    return price, under * sides[bound, HARD_UNDER] + over * sides[bound, HARD_OVER]


@borrowing_part
def flip(board: Board, cell: int) -> tuple[float, int]:
    """Change one cell, and return the change in the bounds' prices and in how many are broken."""
    was = np.int32(board.bits[cell])
    board.bits[cell], step = 1 - was, 1 - 2 * was
    price, broken = 0.0, 0
    for k in range(board.first_entry[cell], board.first_entry[cell + 1]):
        entry = np.uint64(k)
        term, bound = np.uint64(board.entries[entry, 0]), np.uint64(board.entries[entry, 1])
        board.worked[term] += step
        if board.worked[term] == 1 - was:
            old = board.counts[bound]
            board.counts[bound] = new = old + step * board.entries[entry, 2]
            if min(old, new) < board.sides[bound, LOW] or max(old, new) > board.sides[bound, HIGH]:
                before, after = charges(board.sides, bound, old), charges(board.sides, bound, new)
                price += after[0] - before[0]
                broken += int(after[1] > 0) - int(before[1] > 0)
    return price, broken


@borrowing
def _flip_all(board: Board, cells: Ints) -> None:
    for cell in cells:
        flip(board, cell)


@borrowing
def total_cost(board: Board) -> float:
    """Summed afresh, since a running sum would keep the rounding of a huge cost long given up."""
    cost = 0.0
    for cell in range(len(board.bits)):
        cost += board.bits[cell] * board.costs[cell]
    for bound in range(len(board.counts)):
        cost += charges(board.sides, bound, board.counts[bound])[0]
    return cost
