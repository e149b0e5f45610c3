"""The fallback where no whole rectangle is free: embed most of the grid, and route the rest.

A routed circuit uses no more qubits than the rota has cells, so it is as simulable as any other.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import cirq
import networkx as nx

from cirq_roster.compiler.embedding import embeddings
from cirq_roster.compiler.operations import One, Operation, Two, swap
from cirq_roster.compiler.peephole import simplify
from cirq_roster.hardware.lattice import Placement
from cirq_roster.hardware.model import Device

SEARCH_EFFORT = 5_000
"""Embeddings tried, times two-qubit gates."""
MAX_EMBEDDINGS = 6
MAX_PAIR_SEARCH = 40
"""RouteCQC tries every two swaps where its lookahead ends in a tie, which takes minutes on more
qubits than this. A lookahead past the last gate never comes to that."""
LOOKAHEAD = 8


class Routing(NamedTuple):
    """Site k starts as qubit k, on `placement[k]`, and ends as qubit `final[k]`."""

    operations: list[Operation]
    placement: Placement
    final: tuple[int, ...]


def routings(
    operations: Iterable[Operation], shape: tuple[int, int], device: Device, gate: str
) -> Iterator[Routing]:
    """The operations on coupled qubits only, for each of the most promising embeddings."""
    operations = simplify(operations)
    weights = Counter((op.a, op.b) for op in operations if isinstance(op, Two))
    tries = min(MAX_EMBEDDINGS, 1 + SEARCH_EFFORT // (weights.total() + 1))
    for placement in embeddings(shape, weights, device, gate)[:tries]:
        numbers = {qubit: number for number, qubit in enumerate(placement)}
        graph = nx.Graph()
        graph.add_nodes_from(range(len(placement)))
        graph.add_edges_from(
            (numbers[a], numbers[b]) for a, b in sorted(device.couplers) if {a, b} <= numbers.keys()
        )
        routed, final = _by_cirq(operations, graph)
        yield Routing(routed, placement, final)


def _by_cirq(
    operations: Sequence[Operation], graph: nx.Graph
) -> tuple[list[Operation], tuple[int, ...]]:
    """Route with RouteCQC, which sees only one stand-in for each run of gates on a pair."""
    line: list[cirq.Qid] = [*cirq.LineQubit.range(len(graph))]
    runs, rest = _runs(operations)
    skeleton = cirq.Circuit(
        cirq.CZ(line[gate.a], line[gate.b]).with_tags(k) for k, (gate, _) in enumerate(runs)
    )
    routed: cirq.AbstractCircuit = skeleton
    if not all(graph.has_edge(gate.a, gate.b) for gate, _ in runs):
        routed = cirq.RouteCQC(nx.relabel_nodes(graph, dict(enumerate(line))))(
            skeleton,
            lookahead_radius=LOOKAHEAD if len(graph) <= MAX_PAIR_SEARCH else len(runs) + 1,
            initial_mapper=cirq.HardCodedInitialMapper({q: q for q in line}),
        )
    where, output, stage = list(range(len(line))), [], 0
    for op in routed.all_operations():
        if op.tags and isinstance(number := op.tags[0], int):
            gate, run = runs[number]
            stage = gate.stage
            output += [_moved(part, where) for part in run]
        else:
            a, b = map(line.index, op.qubits)
            output += swap(a, b, stage)
            where = [b if at == a else a if at == b else at for at in where]
    return output + [_moved(op, where) for op in rest], tuple(where)


def _runs(
    operations: Sequence[Operation],
) -> tuple[list[tuple[Two, list[Operation]]], list[Operation]]:
    """Each run on one pair, with its first gate; and the one-qubit gates after them all."""
    runs: list[tuple[Two, list[Operation]]] = []
    current: dict[int, list[Operation]] = {}
    waiting: dict[int, list[Operation]] = {}
    for op in operations:
        if isinstance(op, One):
            waiting.setdefault(op.qubit, []).append(op)
            continue
        if op.a not in current or current[op.a] is not current.get(op.b):
            current[op.a] = current[op.b] = []
            runs.append((op, current[op.a]))
        current[op.a] += [*waiting.pop(op.a, []), *waiting.pop(op.b, []), op]
    return runs, [op for ops in waiting.values() for op in ops]


def _moved(op: Operation, where: Sequence[int]) -> Operation:
    if isinstance(op, One):
        return op._replace(qubit=where[op.qubit])
    return op._replace(a=where[op.a], b=where[op.b])
