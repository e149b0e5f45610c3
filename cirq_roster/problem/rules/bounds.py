"""Bounds on weighted counts of cells: the one form in which a rule reaches every back end."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]
"""(worker, column), both counted from 0."""

HARD = inf
"""The price of a side of a bound that no valid roster passes."""

_CHUNK = 2**21


class Term(NamedTuple):
    """A part of a count: `weight`, once, if any of `cells` is worked."""

    weight: int
    cells: tuple[Cell, ...]


class Bound(NamedTuple):
    """low <= sum of `terms` <= high, in whole numbers. A side that is open is infinite.

    A roster pays `under` for each unit below `low`, and `over` for each above `high`. A price may
    be negative. `source` is the place of the bound's rule in the rota's list of rules.
    """

    terms: tuple[Term, ...]
    low: float
    high: float
    under: float = HARD
    over: float = HARD
    source: int = 0

    @classmethod
    def of(
        cls, terms: tuple[Term, ...], least: float, most: float | None, cost: float | None = None
    ) -> "Bound":
        """From a rule's keys `min`, `max` and `cost`, for a count that is never negative."""
        price = HARD if cost is None else cost
        return cls(terms, least or -inf, inf if most is None else most, price, price)

    @property
    def is_hard(self) -> bool:
        """Whether a valid roster must keep one of its sides."""
        return (self.under == HARD and self.low > -inf) or (self.over == HARD and self.high < inf)

    @property
    def is_priced(self) -> bool:
        """Whether a valid roster may pay for one of its sides."""
        return (self.under < HARD and self.low > -inf) or (self.over < HARD and self.high < inf)

    @property
    def ends(self) -> tuple[int, int]:
        """A least and a most that the count keeps to on any bit string."""
        return sum(min(w, 0) for w, _ in self.terms), sum(max(w, 0) for w, _ in self.terms)

    @property
    def hard_sides(self) -> tuple[float, float]:
        """`low` and `high`, open where they have a price."""
        return self.low if self.under == HARD else -inf, self.high if self.over == HARD else inf

    def price(self, counts: NDArray[Any]) -> NDArray[np.float64]:
        """What each of these counts pays for the sides that are not hard."""
        under, over = (0.0 if price == HARD else price for price in (self.under, self.over))
        return under * np.maximum(self.low - counts, 0) + over * np.maximum(counts - self.high, 0)

    @property
    def cells(self) -> list[Cell]:
        return [cell for term in self.terms for cell in term.cells]


class BoundTable(NamedTuple):
    """Bounds as flat arrays, for NumPy and for compiled kernels.

    Bound b has the terms `first_term[b]` to `first_term[b + 1]`, and term t the cells
    `first_cell[t]` to `first_cell[t + 1]`, each without the last. A cell is its place among a
    roster's bits: column * workers + worker.
    """

    first_term: NDArray[np.int64]
    weights: NDArray[np.int64]
    first_cell: NDArray[np.int64]
    cells: NDArray[np.int64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    under: NDArray[np.float64]
    over: NDArray[np.float64]
    source: NDArray[np.int64]

    @classmethod
    def of(cls, bounds: Sequence[Bound], workers: int) -> "BoundTable":
        terms = [term for bound in bounds for term in bound.terms]
        sides = np.array([bound[1:5] for bound in bounds], dtype=float).reshape(-1, 4)
        return cls(
            np.cumsum([0, *(len(bound.terms) for bound in bounds)], dtype=np.int64),
            np.array([term.weight for term in terms], dtype=np.int64),
            np.cumsum([0, *(len(term.cells) for term in terms)], dtype=np.int64),
            np.array([c * workers + n for term in terms for n, c in term.cells], dtype=np.int64),
            *np.ascontiguousarray(sides.T),
            source=np.array([bound.source for bound in bounds], dtype=np.int64),
        )  # type: ignore[misc]

    def counts(self, bits: NDArray[Any]) -> NDArray[np.int64]:
        """The count of each bound, along the last axis, for rosters along the last axis."""
        worked = np.moveaxis(bits, -1, 0)[self.cells]
        if len(self.cells) > len(self.weights):
            worked = np.maximum.reduceat(worked, self.first_cell[:-1])
        counts = np.zeros((len(self.low), *bits.shape[:-1]), np.int64)
        if (filled := self.first_term[:-1] < self.first_term[1:]).any():
            weighted = worked * self.weights.reshape(-1, *[1] * (bits.ndim - 1))
            counts[filled] = np.add.reduceat(weighted, self.first_term[:-1][filled])
        return np.moveaxis(counts, 0, -1)

    def misses(self, bits: NDArray[Any]) -> NDArray[np.int64]:
        """The units by which each roster passes the hard sides."""
        return self._outside(bits, self.under == HARD, self.over == HARD).astype(np.int64)

    def price(self, bits: NDArray[Any]) -> NDArray[np.float64]:
        """What each roster pays for the sides that are not hard."""
        return self._outside(bits, *(np.where(p == HARD, 0, p) for p in (self.under, self.over)))

    def touching(self, cells: Sequence[int]) -> NDArray[np.int64]:
        """The bounds that count any of these places among a roster's bits, ascending."""
        entries = np.flatnonzero(np.isin(self.cells, cells, kind="table"))
        return np.unique(np.searchsorted(self.first_cell[self.first_term], entries, "right") - 1)

    def _outside(
        self, bits: NDArray[Any], under: NDArray[Any], over: NDArray[Any]
    ) -> NDArray[np.float64]:
        rows = bits.reshape(-1, bits.shape[-1])
        totals, step = np.zeros(len(rows)), _CHUNK // (len(self.cells) + len(self.low) + 1) + 1
        for first in range(0, len(rows) if under.any() or over.any() else 0, step):
            counts = self.counts(rows[first : first + step])
            below, above = np.maximum(self.low - counts, 0), np.maximum(counts - self.high, 0)
            totals[first : first + step] = (below * under + above * over).sum(axis=-1)
        return totals.reshape(bits.shape[:-1])
