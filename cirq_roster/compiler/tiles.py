"""Several small ansatzes side by side on one chip, as the tiles of one native circuit.

A search compiles thousands of tiles. So each is lowered with its costs left open, from sections
that recur from tile to tile, and no Cirq object is made until a circuit is asked for.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import NamedTuple

import cirq
import numpy as np
from scipy.optimize import linear_sum_assignment

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.circuits.ladder import build_netlist, open_values
from cirq_roster.circuits.netlist import MEASUREMENT_KEY, Netlist
from cirq_roster.compiler.fidelity import (
    Floats,
    Rates,
    TypicalLosses,
    Usage,
    grid_pairs,
    rectangle_rates,
)
from cirq_roster.compiler.lowering import expand, lower
from cirq_roster.compiler.native import Layout, duration_us, duration_warnings
from cirq_roster.compiler.operations import Moments, Two
from cirq_roster.compiler.pipeline import Candidate, best_candidate
from cirq_roster.compiler.selection import quickest
from cirq_roster.errors import RosterError
from cirq_roster.hardware.lattice import Qubit, grid_couplers, rectangles
from cirq_roster.hardware.model import Device, choose_gate
from cirq_roster.problem.roster import Bits

GATES_PER_COUPLER, PULSES_PER_QUBIT, IDLE_NS = 4, 10, 1500
"""A typical tile's use of its qubits, by which areas are ranked before any tile is known."""
EFFORT = 1.0
"""CP-SAT's deterministic seconds. Today's chips need a hundredth of that to prove the best."""

Area = frozenset[Qubit]


@dataclass(frozen=True, eq=False)
class Tile:
    """One ansatz at its angles, on its own qubits.

    Attributes:
        layout: Its gates and their places.
        exponents: The x, z and axis phase exponents of each pulse of the layout in turn.
        fidelity: As `NativeCircuit.fidelity`, when it runs alone.
    """

    layout: Layout
    exponents: Floats = field(repr=False)
    fidelity: float | None

    @cached_property
    def circuit(self) -> cirq.Circuit:
        """Bound and native, with a measurement `roster` of its own, so it runs alone too."""
        return self.layout.circuit(map(tuple, self.exponents.tolist()))

    @property
    def qubits(self) -> tuple[cirq.Qid, ...]:
        """The qubit that is measured for each bit of its roster."""
        return self.layout.qubits


class Beat(NamedTuple):
    """A moment of a tiled circuit: its kind, and the tiles that have their next moment in it."""

    paired: bool
    tiles: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class TiledCircuit:
    """Tiles that share no qubit, and so run at once."""

    tiles: tuple[Tile, ...] = field(repr=False)
    device: Device
    gate: str

    @property
    def qubits(self) -> tuple[cirq.Qid, ...]:
        return tuple(qubit for tile in self.tiles for qubit in tile.qubits)

    @cached_property
    def timeline(self) -> list[Beat]:
        """The moments before the measurement. All tiles end together."""
        waiting = [[isinstance(m[0], Two) for m in tile.layout.moments] for tile in self.tiles]
        beats = []
        # No moment may mix one-qubit and two-qubit gates, so the longest tile sets each one's kind.
        while longest := max(waiting, key=len):
            paired = longest[-1]
            due = tuple(k for k, rest in enumerate(waiting) if rest and rest[-1] == paired)
            beats.append(Beat(paired, due))
            for k in due:
                waiting[k].pop()
        return beats[::-1]

    @cached_property
    def circuit(self) -> cirq.Circuit:
        """All tiles, ending in one measurement `roster` of each tile's bits in turn."""
        own = [iter(tile.circuit) for tile in self.tiles]
        moments = (
            cirq.Moment.from_ops(*(op for k in beat.tiles for op in next(own[k])))
            for beat in self.timeline
        )
        return cirq.Circuit.from_moments(*moments, cirq.measure(*self.qubits, key=MEASUREMENT_KEY))

    @property
    def duration_us(self) -> float | None:
        return duration_us((beat.paired for beat in self.timeline), self.device, self.gate)

    @property
    def warnings(self) -> tuple[str, ...]:
        return duration_warnings(self.duration_us, "use fewer layers, or smaller windows")

    def split(self, bits: Bits) -> list[Bits]:
        """Rows measured on `circuit`, as rows for each tile."""
        *cuts, width = accumulate(len(tile.layout.readout) for tile in self.tiles)
        if bits.shape[-1] != width:
            raise RosterError(f"the shots have {bits.shape[-1]} bits, but the tiles have {width}")
        return np.split(bits, cuts, axis=-1)


def tile_capacity(
    shape: tuple[int, int], device: Device, gate: str | None = None, exclude: Iterable[Qubit] = ()
) -> int:
    """The tiles of workers by columns in one circuit: 1 if no whole rectangle is free."""
    gate = choose_gate(device, gate)
    usable = device.for_gate(gate).without(exclude)
    return max(len(best_areas(usable, gate, (min(shape), max(shape)))), 1)


def compile_tiles(
    ansatzes: Sequence[Ansatz],
    angles: Angles | Sequence[Angles],
    device: Device,
    gate: str | None = None,
    exclude: Iterable[Qubit] = (),
) -> list[TiledCircuit]:
    """The fewest circuits that hold the ansatzes, whose tiles follow the order of `ansatzes`.

    `angles` are one set for all, or a set for each. Each tile gets a rectangle that would hold any
    of them. The circuits are filled evenly, since fewer tiles can keep to better qubits. Where the
    device has no such rectangle, each ansatz has a circuit to itself, routed if need be.
    """
    each = [angles] * len(ansatzes) if isinstance(angles, Angles) else angles
    wanted = [(a, a.fitted(own)) for a, own in zip(ansatzes, each, strict=True)]
    if not wanted:
        return []
    gate = choose_gate(device, gate)
    usable = device.for_gate(gate).without(exclude)
    shapes = [(a.problem.num_workers, a.problem.num_columns) for a in ansatzes]
    frame = max(map(min, shapes)), max(map(max, shapes))
    tiles = [
        (build_netlist(a, own.depth, open_costs=True), open_values(a, own)) for a, own in wanted
    ]
    if not (capacity := len(best_areas(usable, gate, frame))):
        for ansatz in ansatzes:
            usable.require_fit(ansatz.problem)
        return [TiledCircuit((_alone(*tile, usable, gate),), device, gate) for tile in tiles]
    circuits = []
    for share in np.array_split(range(len(tiles)), math.ceil(len(tiles) / capacity)):
        areas = best_areas(usable, gate, frame, len(share))
        placed = _placed([tiles[k] for k in share], areas, usable, gate)
        circuits.append(TiledCircuit(placed, device, gate))
    return circuits


def _alone(netlist: Netlist, values: Mapping[str, float], device: Device, gate: str) -> Tile:
    best = _best_alone(netlist, device, gate)
    return _tile(best.layout, values, best.loss, device)


@lru_cache(maxsize=256)
def _best_alone(netlist: Netlist, device: Device, gate: str) -> Candidate:
    return best_candidate([netlist], device, gate, ())


@lru_cache(maxsize=512)
def _lowered(netlist: Netlist, gate: str, typical: TypicalLosses) -> Moments:
    return lower(expand(quickest(netlist, gate, typical), gate), gate, quick=True)


def _placed(
    tiles: Sequence[tuple[Netlist, Mapping[str, float]]],
    areas: tuple[Area, ...],
    device: Device,
    gate: str,
) -> tuple[Tile, ...]:
    """An area and an orientation for each tile, with the greatest product of fidelities."""
    lowered, losses = [], []
    for netlist, _ in tiles:
        rates = rates_in(device, gate, areas, netlist.shape)
        moments = _lowered(netlist, gate, rates.typical)
        lowered.append((moments, rates.placements))
        losses.append(
            rates.losses(rates.usage(moments, len(netlist.layers))).reshape(len(areas), -1)
        )
    _, taken = linear_sum_assignment([each.min(axis=1) for each in losses])
    placed = []
    for (netlist, values), (moments, spots), each, area in zip(
        tiles, lowered, losses, taken, strict=True
    ):
        spot = spots[area * each.shape[1] + each[area].argmin()]
        layout = Layout(moments, gate, spot, tuple(map(netlist.number, netlist.readout)))
        placed.append(_tile(layout, values, each[area].min(), device))
    return tuple(placed)


def _tile(layout: Layout, values: Mapping[str, float], loss: float, device: Device) -> Tile:
    fidelity = math.exp(-loss) if layout.gate in device.calibrated_gates else None
    return Tile(layout, layout.exponents(values), fidelity)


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
    separate: list[Area] = []
    for area in losses:
        if all(area.isdisjoint(other) for other in separate):
            separate.append(area)
    return tuple(separate)


def _packed(losses: dict[Area, int], start: tuple[Area, ...], grow: bool) -> tuple[Area, ...]:
    """Improve on the packing `start`: with more areas if `grow`, and then with better ones."""
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    taken = {area: model.new_bool_var("") for area in losses}
    rivals = defaultdict(list)
    for area, flag in taken.items():
        model.add_hint(flag, area in start)
        for qubit in sorted(area):
            rivals[qubit].append(flag)
    for flags in rivals.values():
        model.add_at_most_one(flags)
    model.add_linear_constraint(sum(taken.values()), len(start), len(taken if grow else start))
    prize = sum(losses.values()) + 1
    model.maximize(sum((prize - losses[area]) * flag for area, flag in taken.items()))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_deterministic_time = EFFORT
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start
    return tuple(area for area, flag in taken.items() if solver.value(flag))
