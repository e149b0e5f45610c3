"""Functions of a roster as weighted automata that read it column by column.

The value of a roster is the sum, over the paths that spell its crews, of the product of their
weights. The mean of such a function is one contraction with a matrix product state.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from cirq_roster.problem.exact.graph import RosterGraph
from cirq_roster.problem.exact.index import row_keys
from cirq_roster.problem.model import Cell, Problem
from cirq_roster.problem.roster import bits_of_states
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.simulation.noise.readout import Confusion

Vector = NDArray[np.float64]
Automaton = list[sparse.csr_array]
"""For each column, weights[child * crews + crew, parent]. Each last node is one function."""

_ROUNDING = 1e-13
_MAX_COUNTS = 2**24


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


def of_bounds(workers: int, columns: int, bounds: Sequence[Bound]) -> Automaton | None:
    """1 where every hard side holds.

    None where too many counts are open at once, or where a term has several cells.
    """
    if any(len(term.cells) > 1 for bound in bounds for term in bound.terms):
        return None
    if columns * workers * len(bounds) > _MAX_COUNTS:
        return None
    low, high = np.array([bound.hard_sides for bound in bounds]).reshape(-1, 2).T
    weights = np.zeros((columns, workers, len(bounds)), np.int64)
    for number, bound in enumerate(bounds):
        for weight, ((n, c),) in bound.terms:
            weights[c, n, number] += weight
    crews, nodes = _crews(workers).astype(np.int64), np.zeros((1, len(bounds)), np.int64)
    gains, losses = np.maximum(weights, 0).sum(axis=1), np.minimum(weights, 0).sum(axis=1)
    is_open, automaton = np.ones(len(bounds), bool), []
    for column, here in enumerate(weights):
        if nodes.size * len(crews) > _MAX_COUNTS:
            return None
        after = nodes[:, None] + crews @ here
        most, least = gains[column + 1 :].sum(axis=0), losses[column + 1 :].sum(axis=0)
        can_hold = (after + least <= high) & (after + most >= low)
        parents, read = np.nonzero((can_hold | ~is_open).all(axis=2))
        is_open = most > least
        after = after[parents, read] * is_open
        keys = row_keys(np.column_stack([after, np.zeros(len(after), np.int64)]))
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
