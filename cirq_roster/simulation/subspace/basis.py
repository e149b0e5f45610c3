"""The basis states of an ansatz in the order of their texts, their worth, and their chances."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.ansatz.prices import BitForm, bit_form
from cirq_roster.options.checks import as_count
from cirq_roster.problem.exact.index import Paths, offsets, roster_index
from cirq_roster.problem.model import Problem
from cirq_roster.problem.narrowing import core_only
from cirq_roster.problem.roster import Bits, bits_of_states
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.simulation.subspace.wiring import best_cut

Floats = NDArray[np.float64]


class Basis(ABC):
    """The basis states of an ansatz, with arrays over them that are worked out when first read."""

    def __init__(self, ansatz: Ansatz, size: int) -> None:
        self.ansatz, self.problem, self.size = ansatz, ansatz.problem, size

    @abstractmethod
    def bits(self, indices: ArrayLike) -> Bits:
        """The rosters with these numbers."""

    @abstractmethod
    def rank(self, roster: Bits) -> int:
        """The inverse of `bits`."""

    @abstractmethod
    def tabulate(self, form: BitForm) -> Floats:
        """The value of `form` on every state."""

    @abstractmethod
    def sums(self, weights: Floats) -> Floats:
        """The sum of weights[n, c] q[n, c] on every state."""

    @cached_property
    def costs(self) -> Floats:
        """The user's own, never capped, with the exact price of every soft rule."""
        costs = self._core_costs()
        for bound in self.problem.bounds:
            if bound.is_priced:
                costs = costs + bound.price(self._counts(bound))
        return costs

    @cached_property
    def energies(self) -> Floats:
        """H_C, without the phase scale."""
        is_plain = len(self.ansatz.prices) == 1 and not self.problem.bounds
        if is_plain and self.ansatz.phase_problem is self.problem:
            return self.costs
        return self.tabulate(self.ansatz.energy)

    @cached_property
    def covering(self) -> NDArray[np.bool_]:
        return self._keeping([rule for rule in self.ansatz.unkept if rule == "coverage"])

    @cached_property
    def feasible(self) -> NDArray[np.bool_]:
        kept = self._keeping(list(self.ansatz.unkept))
        for bound in self.problem.bounds:
            if bound.is_hard:
                (low, high), counts = bound.hard_sides, self._counts(bound)
                kept = kept & (low <= counts) & (counts <= high)
        return np.broadcast_to(kept, self.size)

    def start(self) -> Floats:
        """The amplitudes before any mixer."""
        return self.ansatz.initial.amplitudes(self)

    def _core_costs(self) -> Floats:
        return self.tabulate(bit_form(core_only(self.problem), {"costs": 1.0}))

    def _counts(self, bound: Bound) -> Floats:
        single = np.zeros((self.problem.num_workers, self.problem.num_columns))
        counts = np.zeros(self.size)
        for weight, cells in bound.terms:
            if len(cells) == 1:
                single[cells[0]] += weight
            else:
                marked = np.zeros_like(single)
                marked[tuple(zip(*cells, strict=True))] = 1
                counts += weight * (self.sums(marked) > 0)
        return self.sums(single) + counts

    def _keeping(self, rules: list[str]) -> NDArray[np.bool_]:
        """The price of each of these rules counts its breaches, in whole numbers."""
        if not rules:
            return np.broadcast_to(True, self.size)
        breaches = self.tabulate(bit_form(self.problem, dict.fromkeys(rules, 1.0)))
        return np.broadcast_to(breaches == 0, self.size)


class RosterBasis(Basis):
    """The valid rosters of a sector."""

    def __init__(self, ansatz: Ansatz, sector: Problem) -> None:
        self.index = roster_index(sector)
        super().__init__(ansatz, self.index.size)

    def bits(self, indices: ArrayLike) -> Bits:
        return self.index.bits(indices)

    def rank(self, roster: Bits) -> int:
        return int(self.index.rank(roster))

    def sums(self, weights: Floats) -> Floats:
        return self.index.sums(weights)

    def _core_costs(self) -> Floats:
        """Summed as the exact reference sums them, so that ties are the same."""
        return self.index.costs()

    def tabulate(self, form: BitForm) -> Floats:
        """Every head that ends at a node of the index goes on with every tail from that node."""
        index, day = self.index, best_cut(self.index).day
        early, late = range(day), range(day, self.problem.num_columns)
        heads, tails = index.paths(early), index.paths(late)
        head_bits, tail_bits = self._path_bits(heads, early), self._path_bits(tails, late)
        lengths = index.completions[day]
        firsts, starts = offsets(lengths), offsets(lengths[heads.ends])
        halves, values = form.split(head_bits.shape[1]), np.empty(self.size)
        order = np.argsort(heads.ends, kind="stable")
        nodes, bounds = np.unique(heads.ends[order], return_index=True)
        for node, own in zip(nodes, np.split(order, bounds[1:]), strict=True):
            following = tail_bits[firsts[node] : firsts[node] + lengths[node]]
            places = starts[own, None] + np.arange(lengths[node])
            values[places] = _joined(halves, head_bits[own], following)
        return values

    def _path_bits(self, paths: Paths, days: range) -> Bits:
        columns = (self.index.layers[d].columns[e] for d, e in zip(days, paths.edges, strict=True))
        return np.hstack([np.zeros((len(paths.ends), 0), np.uint8), *columns])


class StringBasis(Basis):
    """Every bit string."""

    def __init__(self, ansatz: Ansatz) -> None:
        super().__init__(ansatz, 2**ansatz.problem.num_cells)

    def bits(self, indices: ArrayLike) -> Bits:
        return bits_of_states(np.asarray(indices, dtype=np.int64), self.problem.num_cells)

    def rank(self, roster: Bits) -> int:
        return int("".join(map(str, roster)), 2)

    def sums(self, weights: Floats) -> Floats:
        none = np.zeros(0, np.intp)
        return self.tabulate(BitForm(0.0, weights.T.ravel(), none, none, np.zeros(0)))

    def tabulate(self, form: BitForm) -> Floats:
        cut = self.problem.num_cells // 2
        halves = (bits_of_states(np.arange(2**k), k) for k in (cut, self.problem.num_cells - cut))
        return _joined(form.split(cut), *halves).ravel()


def basis_of(ansatz: Ansatz) -> Basis:
    return StringBasis(ansatz) if ansatz.sector is None else RosterBasis(ansatz, ansatz.sector)


def _joined(halves: tuple[BitForm, BitForm, Floats], heads: Bits, tails: Bits) -> Floats:
    """A split form on each head with each tail. With the head fixed, the coupling is linear."""
    of_head, of_tail, matrix = halves
    cells = np.flatnonzero(matrix.any(axis=0))
    slopes = np.einsum("hb,bc->ch", heads, matrix[:, cells])
    values: Floats = np.einsum("ch,ct->ht", slopes, tails.T[cells].astype(float))
    values += of_head(heads)[:, None]
    values += of_tail(tails)
    return values


@dataclass(frozen=True, eq=False)
class Distribution:
    """The probability of each basis state. Arrays list the states in the order of their texts."""

    _basis: Basis
    probabilities: NDArray[np.float64]

    @property
    def problem(self) -> Problem:
        return self._basis.problem

    @property
    def costs(self) -> NDArray[np.float64]:
        """The cost C, penalties left out."""
        return np.broadcast_to(self._basis.costs, self._basis.size)

    @property
    def covering(self) -> NDArray[np.bool_]:
        """Which states meet the coverage."""
        return self._basis.covering

    @property
    def feasible(self) -> NDArray[np.bool_]:
        """Which states keep every hard rule."""
        return self._basis.feasible

    def bits(self, indices: ArrayLike) -> Bits:
        """The rosters at these positions of the arrays."""
        return self._basis.bits(indices)

    def sample(self, shots: int, seed: int | np.random.Generator | None = None) -> Bits:
        """One row of bits for each independent shot."""
        rng = np.random.default_rng(seed)
        return self.bits(
            rng.choice(self._basis.size, as_count(shots, "shots"), p=self.probabilities)
        )
