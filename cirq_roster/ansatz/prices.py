"""The cost and the rules as quadratic functions of a roster's bits: the terms of H_C."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.errors import TooLargeError
from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.reach import reach
from cirq_roster.problem.roster import Bits, bit_index
from cirq_roster.problem.rules.bounds import Bound, Term

PERSONAL = "rest", "unavailable", "assigned"
"""The rules whose breaches add up to P_con."""

MAX_PRODUCTS = 9_000_000
_CHUNK = 2**20
_FITTED = 64
"""The most counts at which a price is fitted."""


class Quadratic:
    """constant + sum of linear[a] q[a] + sum of products[a, b] q[a] q[b], over cells a < b.

    `inexact` holds the `source` of each priced bound that it only approximates.
    """

    def __init__(self, problem: Problem) -> None:
        self.constant, self.linear = 0.0, np.zeros((problem.num_workers, problem.num_columns))
        self.products: dict[tuple[Cell, Cell], float] = defaultdict(float)
        self.inexact: set[int] = set()

    def add_prices(self, problem: Problem, weights: Mapping[str, float]) -> None:
        """Add these prices, weighted: "costs" is C, and "limits" is P_lim, of all hard bounds."""
        for name, weight in weights.items():
            _PRICES[name](problem, self, weight)

    def add_parabola(self, cells: Sequence[Cell], low: float, high: float, weight: float) -> None:
        """Add weight (s - low)(s - high), where s counts the duties among these cells."""
        self.add_polynomial(dict.fromkeys(cells, 1), (low * high, -low - high, 1), weight)

    def add_polynomial(
        self, count: Mapping[Cell, float], factors: Sequence[float], weight: float
    ) -> None:
        """Add weight (a + b s + c s^2) for `factors` a, b, c, where s sums count[cell] q[cell]."""
        constant, slope, curve = factors
        if curve and len(self.products) + math.comb(len(count), 2) > MAX_PRODUCTS:
            raise TooLargeError(
                f"the phase of the whole rota would couple over {MAX_PRODUCTS:,} pairs of cells; "
                "solve it by windows"
            )
        self.constant += weight * constant
        for cell, size in count.items():
            self.linear[cell] += weight * size * (slope + curve * size)
        for a, b in combinations(sorted(count) if curve else (), 2):
            self.products[a, b] += 2 * weight * curve * count[a] * count[b]


class Parabola(NamedTuple):
    """weight (s - low)(s - high), where s counts the duties among `cells`."""

    cells: Sequence[Cell]
    low: float
    high: float
    weight: float


class Unexpanded(Quadratic):
    """A `Quadratic` with its squares of plain counts apart, for a solver that wants them whole."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.parabolas: list[Parabola] = []

    def add_parabola(self, cells: Sequence[Cell], low: float, high: float, weight: float) -> None:
        self.parabolas.append(Parabola(cells, low, high, weight))


def priced(problem: Problem, weights: Mapping[str, float]) -> Quadratic:
    """The weighted sum of these prices, as `Quadratic.add_prices` names them."""
    form = Quadratic(problem)
    form.add_prices(problem, weights)
    return form


def _costs(problem: Problem, form: Quadratic, weight: float) -> None:
    form.linear += weight * np.array(problem.costs)
    for n, target in enumerate(problem.target_duties if problem.balance else ()):
        row = [(n, c) for c in range(problem.num_columns)]
        form.add_parabola(row, target, target, weight * problem.balance)
    for bound in problem.bounds:
        if bound.is_priced:
            _soft(problem, bound, form, weight)


def _coverage(problem: Problem, form: Quadratic, weight: float) -> None:
    for c, need in enumerate(problem.coverage):
        form.add_parabola([(n, c) for n in range(problem.num_workers)], need, need, weight)


def _rest(problem: Problem, form: Quadratic, weight: float) -> None:
    for c in range(problem.num_columns):
        for earlier in problem.stretch(c)[:-1]:
            for n in range(problem.num_workers):
                form.products[(n, earlier), (n, c)] += weight


def _fixed(value: int, problem: Problem, form: Quadratic, weight: float) -> None:
    for cell in problem.assigned if value else problem.unavailable:
        form.add_parabola([cell], value, value, weight)


def _hard(problem: Problem, form: Quadratic, weight: float) -> None:
    """Add (s - low)(s - high) / (u (high - low + u)) for each count s whose heaviest term is u.

    That is 0 at both sides, 1 at one such term past either, and a little below 0 between them.
    No two-local term is flat on a range of three counts or more. A side that is open, priced or
    out of reach is taken at the end of the count's reach.
    """
    for bound in problem.bounds:
        if not bound.is_hard:
            continue
        least, most = reach(problem, bound.terms)
        low, high = max(bound.hard_sides[0], least), min(bound.hard_sides[1], most)
        if low > least or high < most:
            high, count = max(high, low), _linear(problem, bound.terms, problem.unavailable)[0]
            unit = max((abs(term.weight) for term in bound.terms), default=1) or 1
            scale = weight / (unit * (high - low + unit))
            if set(count.values()) <= {1}:
                form.add_parabola(sorted(count), low, high, scale)
            else:
                form.add_polynomial(count, (low * high, -low - high, 1), scale)


def _soft(problem: Problem, bound: Bound, form: Quadratic, weight: float) -> None:
    """Add the parabola in the count that is nearest to the price, by least squares.

    It is the price itself where that is linear, or where the count has up to three values.
    """
    count, is_exact = _linear(problem, bound.terms, frozenset())
    ends, step = bound.ends, math.gcd(*(term.weight for term in bound.terms)) or 1
    if ends[1] - ends[0] > 2 * step:
        ends = reach(problem, bound.terms)
    counts = np.linspace(*ends, min((ends[1] - ends[0]) // step + 1, _FITTED))
    prices = bound.price(counts)
    if len(counts) > 3 and any(ends[0] < side < ends[1] for side in (bound.low, bound.high)):
        factors, is_exact = np.polynomial.polynomial.polyfit(counts, prices, 2).tolist(), False
    else:
        points = slice(3) if len(counts) <= 3 else slice(None, None, len(counts) - 1)
        factors = _through(counts[points].tolist(), prices[points].tolist())
    if not is_exact and prices.any():
        form.inexact.add(bound.source)
    form.add_polynomial(count, factors, weight)


def _through(xs: list[float], ys: list[float]) -> list[float]:
    """The factors of the parabola through up to three evenly spaced points."""
    step = xs[1] - xs[0] if xs[1:] else 1
    slope = (ys[1] - ys[0]) / step if xs[1:] else 0
    curve = (ys[2] - 2 * ys[1] + ys[0]) / (2 * step**2) if xs[2:] else 0
    first, second = xs[0], xs[0] + step
    return [ys[0] - slope * first + curve * first * second, slope - curve * (first + second), curve]


def _linear(
    problem: Problem, terms: Sequence[Term], barred: frozenset[Cell]
) -> tuple[dict[Cell, float], bool]:
    """A count as a weight for each cell, and whether that is exact wherever the core holds.

    It is where a term's cells exclude each other. Otherwise as many of them as can be worked
    together share its weight.
    """
    count: dict[Cell, float] = defaultdict(float)
    is_exact = True
    for weight, cells in terms:
        together = 1
        if len(cells) > 1:
            together = reach(problem, [Term(1, (cell,)) for cell in cells])[1] or 1
            is_exact &= together == 1
        for cell in cells:
            if cell not in barred:
                count[cell] += weight / together
    return count, is_exact


_PRICES: dict[str, Callable[[Problem, Quadratic, float], None]] = {
    "costs": _costs,
    "coverage": _coverage,
    "rest": _rest,
    "unavailable": partial(_fixed, 0),
    "assigned": partial(_fixed, 1),
    "limits": _hard,
}


class BitForm(NamedTuple):
    """constant + linear . x + sum over k of weights[k] x[firsts[k]] x[seconds[k]].

    x holds a roster's bits, and firsts[k] < seconds[k].
    """

    constant: float
    linear: NDArray[np.float64]
    firsts: NDArray[np.intp]
    seconds: NDArray[np.intp]
    weights: NDArray[np.float64]

    @classmethod
    def of(cls, problem: Problem, form: Quadratic) -> "BitForm":
        places = [bit_index(problem, *cell) for pair in form.products for cell in pair]
        firsts, seconds = np.sort(np.array(places, dtype=np.intp).reshape(-1, 2)).T
        weights = np.array([*form.products.values()], dtype=float)
        return cls(form.constant, form.linear.T.ravel(), firsts, seconds, weights)

    def __call__(self, bits: Bits) -> NDArray[np.float64]:
        """The value of each row."""
        values = np.einsum("...c,c->...", bits, self.linear) + self.constant
        step = max(_CHUNK * bits.shape[-1] // max(bits.size, 1), 1)
        for k in range(0, len(self.weights), step):
            both = bits[..., self.firsts[k : k + step]] & bits[..., self.seconds[k : k + step]]
            values += np.einsum("...p,p->...", both, self.weights[k : k + step])
        return values

    def split(self, cut: int) -> tuple["BitForm", "BitForm", NDArray[np.float64]]:
        """Forms of the bits before `cut` and of the others, and the matrix that couples them."""
        early, late = self.seconds < cut, self.firsts >= cut
        across = ~(early | late)
        matrix = np.zeros((cut, len(self.linear) - cut))
        np.add.at(matrix, (self.firsts[across], self.seconds[across] - cut), self.weights[across])
        head = self.firsts[early], self.seconds[early], self.weights[early]
        tail = self.firsts[late] - cut, self.seconds[late] - cut, self.weights[late]
        return (
            BitForm(self.constant, self.linear[:cut], *head),
            BitForm(0.0, self.linear[cut:], *tail),
            matrix,
        )


def bit_form(problem: Problem, weights: Mapping[str, float]) -> BitForm:
    """`priced`, as a function of bits."""
    return BitForm.of(problem, priced(problem, weights))
