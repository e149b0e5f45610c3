"""Functions of a roster as weighted automata that read it column by column.

The value of a roster is the sum, over the paths that spell its crews, of the product of their
weights. The mean of such a function is one contraction with a matrix product state.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cirq_roster.problem.exact.graph import RosterGraph
from cirq_roster.problem.exact.index import row_keys
from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.roster import bits_of_states
from cirq_roster.simulation.noise.readout import Confusion

Vector = NDArray[np.float64]
Automaton = list[sparse.csr_array]
"""For each column, weights[child * crews + crew, parent]. Each last node is one function."""

_ROUNDING = 1e-13
_MAX_COUNTS = 2**25


class Count(NamedTuple):
    """`worker` has from `low` to `high` duties in `columns`, which ascend."""

    worker: int
    columns: Sequence[int]
    low: int
    high: int


def of_graph(graph: RosterGraph, *, priced: bool = False) -> Automaton:
    """1 on the graph's paths. If `priced`, also their cost over `cost_floor(graph)`."""
    automaton: Automaton = []
    for layer, costs in zip(graph.layers, graph.costs, strict=True):
        workers = layer.columns.shape[1]
        crews = layer.columns @ (1 << np.arange(workers)[::-1])
        where = (layer.children << workers) + crews, layer.parents
        shape = int(layer.children.max() + 1) << workers, int(layer.parents.max()) + 1
        step = sparse.csr_array((np.ones(len(costs)), where), shape)
        if priced:
            price = sparse.csr_array((costs - costs.min(), where), shape)
            blocks = [[step, None], [price, step]] if automaton else [[step], [price]]
            step = sparse.block_array(blocks, format="csr")
        automaton.append(step)
    return automaton


def cost_floor(graph: RosterGraph) -> float:
    """The sum of each column's least cost. Without it, a shift of all costs takes no precision."""
    return float(sum(costs.min() for costs in graph.costs))


def of_coverage(problem: Problem) -> Automaton:
    """1 where every column has its number of workers."""
    sizes = _crews(problem.num_workers).sum(axis=1, keepdims=True)
    return [sparse.csr_array(sizes == need, dtype=float) for need in problem.coverage]


def of_counts(workers: int, columns: int, counts: Iterable[Count]) -> Automaton | None:
    """1 where every count holds; None where too many of them are open at once."""
    listed, crews = list(counts), _crews(workers).astype(np.int16)
    owners, low, high = np.array([(c.worker, c.low, c.high) for c in listed], int).reshape(-1, 3).T
    counted = np.zeros((columns, len(listed)), np.int16)
    for number, count in enumerate(listed):
        counted[list(count.columns), number] = 1
    left, nodes, automaton = counted.sum(axis=0), np.zeros((1, len(listed)), np.int16), []
    for here in counted:
        if nodes.size * len(crews) > _MAX_COUNTS:
            return None
        after, left = nodes[:, None] + crews[:, owners] * here, left - here
        parents, read = np.nonzero(((after <= high) & ((after + left >= low) | ~(here > 0))).all(2))
        after = after[parents, read] * (left > 0)
        keys = row_keys(np.column_stack([after, np.zeros(len(after), np.int16)]))
        _, first, children = np.unique(keys, return_index=True, return_inverse=True)
        where, shape = ((children << workers) + read, parents), (len(first) << workers, len(nodes))
        automaton.append(sparse.csr_array((np.ones(len(read)), where), shape))
        nodes = after[first]
    return automaton


def of_quadratic(
    constant: float, linear: Vector, products: Mapping[tuple[Cell, Cell], float]
) -> Automaton:
    """constant + sum of linear[n, c] q[n,c] + sum of products[a, b] q[a] q[b].

    The first node carries 1 and the last the sum so far. Those between carry the field that the
    duties so far put on later cells, in a basis of the fields that can arise.
    """
    workers, columns = linear.shape
    crews = _crews(workers)
    pairs = np.array(list(products), int).reshape(-1, 2, 2)
    where = np.sort(pairs[:, :, 1] * workers + pairs[:, :, 0], axis=1).T
    couplings = sparse.csr_array((list(products.values()), tuple(where)), (linear.size,) * 2)
    basis, automaton = np.zeros((0, linear.size)), []
    for column in range(columns):
        first = column * workers
        own, later = np.hsplit(couplings[first : first + workers].toarray()[:, first:], [workers])
        felt, passed = np.hsplit(basis, [workers])
        _, values, basis = np.linalg.svd(np.vstack([passed, _unit(later)]), full_matrices=False)
        basis = basis[values > _ROUNDING]
        step = np.zeros((len(basis) + 2, len(crews), len(passed) + 2))
        step[0, :, 0] = step[-1, :, -1] = 1
        step[1:-1, :, 0] = basis @ later.T @ crews.T
        step[1:-1, :, 1:-1] = (basis @ passed.T)[:, None]
        step[-1, :, 0] = crews @ linear[:, column] + (crews @ own * crews).sum(axis=1)
        step[-1, :, 1:-1] = crews @ felt.T
        if not column:
            step[-1, :, 0] += constant
            step = step[:, :, :1]
        step = step[-1:] if column == columns - 1 else step
        automaton.append(sparse.csr_array(step.reshape(-1, step.shape[2])))
    return automaton


def as_read(automaton: Automaton, confusion: Confusion) -> Automaton:
    """For each true roster, the mean of the functions over the ways to read it."""
    blurred = []
    for step, matrices in zip(automaton, np.split(confusion, len(automaton)), strict=True):
        chances = sparse.csr_array(reduce(np.kron, matrices).T)
        nodes = sparse.eye_array(step.shape[0] // chances.shape[0])
        blurred.append(sparse.kron(nodes, chances, format="csr") @ step)
    return blurred


def _crews(workers: int) -> Vector:
    return bits_of_states(np.arange(1 << workers), workers).astype(float)


def _unit(matrix: Vector) -> Vector:
    return matrix / (np.abs(matrix).max(initial=0) or 1)
