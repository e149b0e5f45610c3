"""The fallback where no whole rectangle is free: embed most of the grid, and route the rest.

A routed circuit uses no more qubits than the rota has cells, so it is as simulable as any other.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from math import exp
from statistics import median
from typing import NamedTuple

import cirq
import networkx as nx

from cirq_roster.compiler.operations import One, Operation, Two, swap
from cirq_roster.compiler.peephole import simplify
from cirq_roster.hardware.lattice import Placement, Qubit, largest_component, orientations
from cirq_roster.hardware.model import Device

SEARCH_EFFORT = 5_000
"""Embeddings tried, times two-qubit gates."""
MAX_EMBEDDINGS = 6
MAX_PAIR_SEARCH = 40
"""RouteCQC tries every two swaps where its lookahead ends in a tie, which takes minutes on more
qubits than this. A lookahead past the last gate never comes to that."""
LOOKAHEAD = 8
Weights = Mapping[tuple[int, int], int]
"""The number of two-qubit gates between two sites."""

POSES = 24
"""How many of the best overlaps of grid and chip are completed and improved."""
MOVES_PER_SITE = 160
DETOUR = 4.0
"""The cost of each further step between two qubits, in gates on a typical coupler."""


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


def embeddings(
    shape: tuple[int, int], weights: Weights, device: Device, gate: str
) -> list[Placement]:
    """Placements on connected qubits that keep most of the grid unbroken, the cheapest first."""
    chip = _chip(device, gate)
    starts = {_completed(pose, weights, chip) for pose in _best_poses(shape, weights, chip)}
    costs = {}
    for start in starts:
        reach = _gate_costs(chip, start)
        for found in (start, _annealed(start, weights, reach)):
            costs[found] = sum(n * reach[found[a]][found[b]] for (a, b), n in weights.items())
    return sorted(costs, key=lambda placement: (round(costs[placement], 6), placement))


def _chip(device: Device, gate: str) -> nx.Graph:
    """The largest connected part. Each coupler's `cost` is its error over the median one."""
    qubits = largest_component(device.qubits, device.couplers)
    errors = device.two_qubit_errors(gate)
    typical = median(errors.values()) if errors else 0.0
    chip = nx.Graph()
    chip.add_nodes_from(sorted(qubits))
    for pair in sorted(device.couplers):
        if pair[0] in qubits:
            chip.add_edge(*pair, cost=errors[pair] / typical if typical else 1.0)
    return chip


def _gate_costs(chip: nx.Graph, qubits: Placement) -> dict[Qubit, dict[Qubit, float]]:
    """The cost of a gate between any two of `qubits`, by way of those alone."""
    paths = nx.all_pairs_dijkstra_path_length(
        nx.Graph(chip.subgraph(qubits)), weight=lambda _a, _b, edge: edge["cost"] + DETOUR
    )
    return {
        a: {b: chip[a][b]["cost"] if b in chip[a] else far - DETOUR for b, far in lengths.items()}
        for a, lengths in paths
    }


def _best_poses(shape: tuple[int, int], weights: Weights, chip: nx.Graph) -> list[Placement]:
    """The rigid positions of the grid, overhanging or not, that gain most from their couplers."""
    rows, columns = zip(*chip, strict=True)
    margin = min(max(shape) - 1, 3)
    origins = product(
        range(min(rows) - margin, max(rows) + 1), range(min(columns) - margin, max(columns) + 1)
    )
    gains = {(a, b): 2 + DETOUR - cost for a, b, cost in chip.to_directed().edges(data="cost")}
    alive = set(chip)

    def overlap(pose: Placement) -> tuple[float, int]:
        gain = sum(n * gains.get((pose[a], pose[b]), 0.0) for (a, b), n in weights.items())
        return gain, len(alive.intersection(pose))

    poses = dict.fromkeys(pose for origin in origins for pose in orientations(shape, origin))
    return sorted(filter(alive.intersection, poses), key=overlap, reverse=True)[:POSES]


def _completed(pose: Placement, weights: Weights, chip: nx.Graph) -> Placement:
    """Keep the largest piece of `pose` that lies on the chip, and add the other sites around it."""
    piece = largest_component(filter(chip.has_node, pose), chip.edges)
    placed = {site: qubit for site, qubit in enumerate(pose) if qubit in piece}
    partners = _partners(weights, len(pose))

    def pull(site: int) -> list[tuple[Qubit, int]]:
        return [(placed[other], n) for other, n in partners[site] if other in placed]

    def cost(qubit: Qubit, site: int) -> tuple[float, Qubit]:
        link = min(edge["cost"] for other, edge in chip[qubit].items() if other in piece)
        spans = (n * (link + (1 + DETOUR) * _steps(qubit, other)) for other, n in pull(site))
        return link + sum(spans), qubit

    while waiting := [site for site in range(len(pose)) if site not in placed]:
        site = max(waiting, key=lambda site: sum(n for _, n in pull(site)))
        _, placed[site] = min(cost(qubit, site) for qubit in nx.node_boundary(chip, piece))
        piece.add(placed[site])
    return tuple(placed[site] for site in range(len(pose)))


def _annealed(
    start: Placement, weights: Weights, reach: Mapping[Qubit, Mapping[Qubit, float]]
) -> Placement:
    """Trade sites between the qubits of `start`, to lower the cost of the gates."""
    partners, rng = _partners(weights, len(start)), random.Random(0)
    placement, best, excess, least = list(start), start, 0.0, -1e-6
    moves, heat = MOVES_PER_SITE * len(start), (1 + DETOUR) * max(weights.values(), default=1)

    def cost(site: int) -> float:
        costs = reach[placement[site]]
        total = 0.0
        for other, n in partners[site]:
            total += n * costs[placement[other]]
        return total

    for move in range(moves):
        a, b = rng.randrange(len(start)), rng.randrange(len(start))
        change = -cost(a) - cost(b)
        placement[a], placement[b] = placement[b], placement[a]
        change += cost(a) + cost(b)
        if change > 0 and rng.random() > exp(-change / (heat * (1 - move / moves))):
            placement[a], placement[b] = placement[b], placement[a]
        elif (excess := excess + change) < least:
            best, least = tuple(placement), excess
    return best


def _partners(weights: Weights, sites: int) -> list[list[tuple[int, int]]]:
    partners: list[list[tuple[int, int]]] = [[] for _ in range(sites)]
    for (a, b), n in weights.items():
        partners[a].append((b, n))
        partners[b].append((a, n))
    return partners


def _steps(a: Qubit, b: Qubit) -> int:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])
