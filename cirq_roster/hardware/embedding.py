"""Connected sets of qubits on which as much of a rota's grid as possible lies unbroken."""

import random
from collections.abc import Mapping
from itertools import product
from math import exp

import networkx as nx

from cirq_roster.hardware.lattice import (
    Placement,
    Qubit,
    coupler,
    largest_component,
    neighbours,
    orientations,
)
from cirq_roster.hardware.model import Device

Weights = Mapping[tuple[int, int], int]
"""The number of two-qubit gates between two sites."""

POSES = 8
"""How many of the best overlaps of grid and chip are completed and improved."""
MOVES_PER_SITE = 400


def embeddings(shape: tuple[int, int], weights: Weights, device: Device) -> list[Placement]:
    """Distinct placements on connected qubits, those whose gates span the least distance first."""
    chip = nx.Graph(neighbours(largest_component(device.qubits, device.couplers), device.couplers))
    found = {_completed(pose, weights, chip) for pose in _best_poses(shape, weights, device, chip)}
    found |= {_annealed(placement, weights, chip) for placement in found}

    def stretch(placement: Placement) -> tuple[int, Placement]:
        distance = dict(nx.all_pairs_shortest_path_length(nx.Graph(chip.subgraph(placement))))
        spans = (n * distance[placement[a]][placement[b]] for (a, b), n in weights.items())
        return sum(spans), placement

    return sorted(found, key=stretch)


def _best_poses(
    shape: tuple[int, int], weights: Weights, device: Device, chip: nx.Graph
) -> list[Placement]:
    """The rigid positions of the grid, overhanging or not, that put most gates on couplers."""
    rows, columns = zip(*chip, strict=True)
    margin = min(max(shape) - 1, 3)
    origins = product(
        range(min(rows) - margin, max(rows) + 1), range(min(columns) - margin, max(columns) + 1)
    )
    working = {pair for pair in device.couplers if pair[0] in chip}
    alive = set(chip)

    def overlap(pose: Placement) -> tuple[int, int]:
        pairs = (n for (a, b), n in weights.items() if coupler(pose[a], pose[b]) in working)
        return sum(pairs), len(alive.intersection(pose))

    poses = dict.fromkeys(pose for origin in origins for pose in orientations(shape, origin))
    return sorted(filter(alive.intersection, poses), key=overlap, reverse=True)[:POSES]


def _completed(pose: Placement, weights: Weights, chip: nx.Graph) -> Placement:
    """Keep the largest piece of `pose` that lies on the chip, and add the other sites around it."""
    piece = largest_component(filter(chip.has_node, pose), chip.edges)
    placed = {site: qubit for site, qubit in enumerate(pose) if qubit in piece}
    partners = _partners(weights, len(pose))
    while len(placed) < len(pose):
        site = max(
            (site for site in range(len(pose)) if site not in placed),
            key=lambda site: sum(n for other, n in partners[site] if other in placed),
        )
        pull = [(placed[other], n) for other, n in partners[site] if other in placed]
        placed[site] = min(
            sorted(nx.node_boundary(chip, placed.values())),
            key=lambda qubit: sum(n * _steps(qubit, other) for other, n in pull),
        )
    return tuple(placed[site] for site in range(len(pose)))


def _annealed(start: Placement, weights: Weights, chip: nx.Graph) -> Placement:
    """Trade sites between the qubits of `start`, to shorten the distances that gates span."""
    distance = dict(nx.all_pairs_shortest_path_length(nx.Graph(chip.subgraph(start))))
    partners, rng = _partners(weights, len(start)), random.Random(0)
    placement, best, excess, least = list(start), start, 0, 0
    moves, heat = MOVES_PER_SITE * len(start), max(weights.values(), default=1)

    def span(site: int) -> int:
        reach = distance[placement[site]]
        return sum(n * reach[placement[other]] for other, n in partners[site])

    for move in range(moves):
        a, b = rng.randrange(len(start)), rng.randrange(len(start))
        change = -span(a) - span(b)
        placement[a], placement[b] = placement[b], placement[a]
        change += span(a) + span(b)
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
