"""The rulebook's prices as quadratic functions of a roster's bits."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.roster import Bits, bit_index
from cirq_roster.problem.rules.rulebook import COSTS, HARD_RULES, Quadratic

PERSONAL = "rest", "unavailable", "assigned"
"""The rules whose breaches add up to P_con."""

_RULES = {"costs": COSTS, **HARD_RULES}
_CHUNK = 2**20


class Parabola(NamedTuple):
    """weight (s - low)(s - high), where s counts the duties among `cells`."""

    cells: Sequence[Cell]
    low: float
    high: float
    weight: float


class _Unexpanded(Quadratic):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.parabolas: list[Parabola] = []

    def add_parabola(self, cells: Sequence[Cell], low: float, high: float, weight: float) -> None:
        self.parabolas.append(Parabola(cells, low, high, weight))


def priced(problem: Problem, weights: Mapping[str, float]) -> Quadratic:
    """The weighted sum of the prices of these rules. The rule "costs" is C."""
    form = Quadratic(problem)
    for name, weight in weights.items():
        _RULES[name].price(problem, form, weight)
    return form


def parabolas(problem: Problem, weights: Mapping[str, float]) -> list[Parabola]:
    """The squares of counts among those prices, for a solver that does best with them whole."""
    form = _Unexpanded(problem)
    for name, weight in weights.items():
        _RULES[name].price(problem, form, weight)
    return form.parabolas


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
