"""Bounds on weighted counts of cells: the one form in which a rule reaches every back end."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Cell = tuple[int, int]
"""(worker, column), both counted from 0."""

HARD = inf
"""The price of a side of a bound that no valid roster passes."""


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
