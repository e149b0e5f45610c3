"""Several small ansatzes side by side on one chip, as the tiles of one native circuit."""

import math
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
from cirq_roster.circuits.ladder import build_netlist
from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.compiler.duration import duration_us, duration_warnings
from cirq_roster.compiler.fidelity import GateTally
from cirq_roster.compiler.lowering import Moments, expand, lower, site_number
from cirq_roster.compiler.native import build_circuit
from cirq_roster.compiler.one_qubit import Linear, Pulse
from cirq_roster.compiler.packing import Area, best_areas, placements_in
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.errors import RosterError
from cirq_roster.hardware.lattice import Qubit
from cirq_roster.hardware.model import Device, choose_gate
from cirq_roster.problem.roster import Bits


class Tile(NamedTuple):
    """One ansatz at its angles, on its own qubits.

    Attributes:
        circuit: Bound and native, with a measurement `roster` of its own, so it runs alone too.
        fidelity: As `NativeCircuit.fidelity`, when it runs alone.
    """

    circuit: cirq.Circuit
    fidelity: float | None

    @property
    def qubits(self) -> tuple[cirq.Qid, ...]:
        """The qubit that is measured for each bit of its roster."""
        return self.circuit[-1].operations[0].qubits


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
    def circuit(self) -> cirq.Circuit:
        """All tiles, ending together in one measurement `roster` of each tile's bits in turn."""
        waiting = [list(tile.circuit[:-1]) for tile in self.tiles]
        moments = [cirq.Moment(cirq.measure(*self.qubits, key=MEASUREMENT_KEY))]
        # No moment may mix one-qubit and two-qubit gates, so the longest tile sets each one's kind.
        while waiting := [rest for rest in waiting if rest]:
            kind = _arity(max(waiting, key=len)[-1])
            parts = [rest.pop() for rest in waiting if _arity(rest[-1]) == kind]
            moments.append(cirq.Moment.from_ops(*(op for part in parts for op in part)))
        return cirq.Circuit.from_moments(*reversed(moments))

    @property
    def two_qubit_gates(self) -> int:
        return sum(len(m) for tile in self.tiles for m in tile.circuit[:-1] if _arity(m) == 2)

    @property
    def duration_us(self) -> float | None:
        return duration_us(self.circuit, self.device, self.gate)

    @property
    def warnings(self) -> tuple[str, ...]:
        return duration_warnings(self.duration_us, "use fewer layers, or smaller windows")

    def split(self, bits: Bits) -> list[Bits]:
        """Rows measured on `circuit`, as rows for each tile."""
        *cuts, width = accumulate(len(tile.qubits) for tile in self.tiles)
        if bits.shape[-1] != width:
            raise RosterError(f"the shots have {bits.shape[-1]} bits, but the tiles have {width}")
        return np.split(bits, cuts, axis=-1)


class _Lowered(NamedTuple):
    """A tile before it has a place."""

    shape: tuple[int, int]
    moments: Moments
    readout: tuple[int, ...]


def tile_capacity(
    shape: tuple[int, int], device: Device, gate: str | None = None, exclude: Iterable[Qubit] = ()
) -> int:
    """The tiles of workers by columns in one circuit: 1 if no whole block is free."""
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

    Each tile gets a block that would hold any of them. The circuits are filled evenly, since fewer
    tiles can keep to better qubits. Where the device has no such block, each ansatz has a circuit
    to itself, routed if need be.

    Args:
        ansatzes: Of small rotas, whose shapes may differ.
        angles: One set for all, or a set for each. They fix the depth.
        device: As `load_device` gives it.
        gate: By default, the device's.
        exclude: Qubits to keep off, as (row, column).

    Raises:
        DoesNotFitError: A rota has more cells than the device has connected qubits.
    """
    each = [angles] * len(ansatzes) if isinstance(angles, Angles) else angles
    wanted = [(a, a.fitted(own)) for a, own in zip(ansatzes, each, strict=True)]
    if not wanted:
        return []
    gate, exclude = choose_gate(device, gate), tuple(exclude)
    usable = device.for_gate(gate).without(exclude)
    shapes = [(a.problem.num_workers, a.problem.num_columns) for a in ansatzes]
    frame = max(map(min, shapes)), max(map(max, shapes))
    if not (capacity := len(best_areas(usable, gate, frame))):
        return [_alone(*pair, device, gate, exclude) for pair in wanted]
    circuits = []
    for share in np.array_split(range(len(wanted)), math.ceil(len(wanted) / capacity)):
        lowered = [_bound(*wanted[k], gate) for k in share]
        areas = best_areas(usable, gate, frame, len(share))
        circuits.append(TiledCircuit(_placed(lowered, areas, usable, gate), device, gate))
    return circuits


def _alone(
    ansatz: Ansatz, angles: Angles, device: Device, gate: str, exclude: Iterable[Qubit]
) -> TiledCircuit:
    native = compile_circuit(ansatz, angles.depth, device=device, gate=gate, exclude=exclude)
    return TiledCircuit((Tile(native.bind(angles), native.fidelity),), device, gate)


@lru_cache(maxsize=64)
def _lowered(ansatz: Ansatz, depth: int, gate: str) -> _Lowered:
    netlist = build_netlist(ansatz, depth)
    readout = tuple(site_number(netlist, site) for site in netlist.readout)
    return _Lowered(netlist.shape, lower(list(expand(netlist, gate)), gate), readout)


def _bound(ansatz: Ansatz, angles: Angles, gate: str) -> _Lowered:
    """Numbers go in before any Cirq gate is built, which spares all of sympy's work."""
    lowered, values = _lowered(ansatz, angles.depth, gate), angles.to_dict()
    moments: Moments = [
        [_bound_pulse(op, values) if isinstance(op, Pulse) else op for op in moment]
        for moment in lowered.moments
    ]
    return lowered._replace(moments=moments)


def _bound_pulse(pulse: Pulse, values: Mapping[str, float]) -> Pulse:
    def number(angle: Linear) -> Linear:
        if not angle.slopes:
            return angle
        return Linear(angle.constant + sum(slope * values[name] for name, slope in angle.slopes))

    return Pulse(pulse.qubit, number(pulse.before), number(pulse.x), number(pulse.after))


def _placed(
    lowered: Sequence[_Lowered], areas: Sequence[Area], device: Device, gate: str
) -> tuple[Tile, ...]:
    """An area and an orientation for each tile, with the greatest product of fidelities."""
    options = []
    for tile in lowered:
        score = GateTally.of(tile.moments, device, gate).log_fidelity
        spots = (placements_in(area, tile.shape) for area in areas)
        options.append([max((score(spot), spot) for spot in within) for within in spots])
    _, chosen = linear_sum_assignment([[-score for score, _ in row] for row in options])
    tiles = []
    for tile, row, area in zip(lowered, options, chosen, strict=True):
        log_fidelity, spot = row[area]
        fidelity = math.exp(log_fidelity) if gate in device.calibrated_gates else None
        tiles.append(Tile(build_circuit(tile.moments, gate, spot, tile.readout), fidelity))
    return tuple(tiles)


def _arity(moment: cirq.Moment) -> int:
    return len(moment.operations[0].qubits)
