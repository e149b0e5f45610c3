"""Separate rectangles of one shape on a device: as many as fit, or the best few."""

from collections import defaultdict
from functools import lru_cache

import numpy as np

from cirq_roster.compiler.fidelity import Rates, Usage, grid_pairs, rectangle_rates
from cirq_roster.hardware.lattice import Qubit, grid_couplers, rectangles
from cirq_roster.hardware.model import Device

GATES_PER_COUPLER, PULSES_PER_QUBIT, IDLE_NS = 4, 10, 1500
"""A typical tile's use of its qubits, by which areas are ranked before any tile is known."""
EFFORT = 1.0
"""CP-SAT's deterministic seconds. Today's chips need a hundredth of that to prove the best."""

Area = frozenset[Qubit]


@lru_cache(maxsize=256)
def best_areas(
    device: Device, gate: str, shape: tuple[int, int], count: int | None = None
) -> tuple[Area, ...]:
    """`count` disjoint rectangles, either way round, with the fewest errors in all.

    With None, as many as the device holds.
    """
    if count is None:
        losses = _losses(device, gate, shape)
        return _packed(losses, _first_fit(losses), grow=True)
    most = best_areas(device, gate, shape)
    if count >= len(most):
        return most
    return _packed(_losses(device, gate, shape), most[:count], grow=False)


@lru_cache(maxsize=256)
def rates_in(device: Device, gate: str, areas: tuple[Area, ...], shape: tuple[int, int]) -> Rates:
    """Those of each placement of a tile within each area in turn. The areas have as many each."""
    spots = [spot for area in areas for spot in rectangles(shape, area, grid_couplers(area))]
    return Rates.of(device, gate, spots, grid_pairs(shape))


def _losses(device: Device, gate: str, shape: tuple[int, int]) -> dict[Area, int]:
    """For each whole rectangle, a typical tile's loss there, in thousandths."""
    if (rates := rectangle_rates(device, gate, shape)) is None:
        return {}
    qubits = np.ones((1, shape[0] * shape[1]))
    gates = np.full((1, len(rates.pairs)), float(GATES_PER_COUPLER))
    losses = rates.losses(Usage(gates, PULSES_PER_QUBIT * qubits, IDLE_NS * qubits)).tolist()
    return {
        frozenset(spot): round(1000 * loss)
        for spot, loss in zip(rates.placements, losses, strict=True)
    }


def _first_fit(losses: dict[Area, int]) -> tuple[Area, ...]:
    chosen: list[Area] = []
    for area in losses:
        if all(area.isdisjoint(other) for other in chosen):
            chosen.append(area)
    return tuple(chosen)


def _packed(losses: dict[Area, int], start: tuple[Area, ...], grow: bool) -> tuple[Area, ...]:
    """Improve on the packing `start`: with more areas if `grow`, and then with better ones."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    taken = {area: model.new_bool_var("") for area in losses}
    rivals = defaultdict(list)
    for area, choice in taken.items():
        model.add_hint(choice, area in start)
        for qubit in sorted(area):
            rivals[qubit].append(choice)
    for choices in rivals.values():
        model.add_at_most_one(choices)
    model.add_linear_constraint(sum(taken.values()), len(start), len(taken if grow else start))
    prize = sum(losses.values()) + 1
    model.maximize(sum((prize - losses[area]) * choice for area, choice in taken.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = EFFORT
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start
    return tuple(area for area, choice in taken.items() if solver.value(choice))
