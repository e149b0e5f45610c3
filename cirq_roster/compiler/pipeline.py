"""From an ansatz to a native circuit on the best qubits of a device."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from os import PathLike
from typing import NamedTuple

import cirq
from cirq_google.api.v2.device_pb2 import DeviceSpecification

from cirq_roster.ansatz.angles import check_depth
from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.circuits.ladder import build_netlist
from cirq_roster.circuits.netlist import Netlist
from cirq_roster.compiler.fidelity import Rates, grid_pairs, rectangle_rates
from cirq_roster.compiler.lowering import expand, lower
from cirq_roster.compiler.native import Layout, NativeCircuit, stage_sizes
from cirq_roster.compiler.operations import Operation, Two
from cirq_roster.compiler.peephole import simplify
from cirq_roster.compiler.routing import routings
from cirq_roster.compiler.selection import quickest
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.hardware.descriptions import as_qubit, listed_qubits
from cirq_roster.hardware.devices import load_device
from cirq_roster.hardware.lattice import Qubit
from cirq_roster.hardware.model import Device, DoesNotFitError, choose_gate

QubitLike = cirq.GridQubit | Qubit | str

FEW_CELLS = 30
FINALISTS = 2
"""The trials that get a thorough schedule."""


class _Trial(NamedTuple):
    """A netlist on coupled qubits, where site k starts as qubit k and ends as qubit `final[k]`."""

    netlist: Netlist
    operations: list[Operation]
    rates: Rates
    final: Sequence[int]


class Candidate(NamedTuple):
    """One way to run a netlist, and its loss. Its placement has the number `spot` in `rates`."""

    loss: float
    layout: Layout
    rates: Rates
    spot: int


def compile_circuit(
    ansatz: Ansatz,
    depth: int,
    *,
    device: str | PathLike[str] | Device | DeviceSpecification = "willow_pink",
    gate: str | None = None,
    exclude: Iterable[QubitLike] = (),
    origin: QubitLike | None = None,
) -> NativeCircuit:
    """Compile `depth` layers and the start state, once for all angles.

    Args:
        ansatz: The start, the phase Hamiltonian and the mixer.
        depth: The number of layers.
        device: Anything that `load_device` takes.
        gate: "cz", "sqrt-iswap" or "sycamore". By default, one that the device calibrates.
        exclude: Qubits to keep off, each a `cirq.GridQubit`, (row, column) or "row,column".
        origin: Pins the rectangle's least row and column. Its orientation is still chosen.

    Returns:
        The symbolic circuit on the device's best qubits, with its sizes and estimated fidelity.

    Raises:
        DoesNotFitError: The device has fewer connected qubits than the rota has cells.
        TooLargeError: The start or a block takes too many gates.
    """
    check_ansatz(ansatz)
    problem, depth, device = ansatz.problem, check_depth(depth), load_device(device)
    gate = choose_gate(device, gate)
    excluded = {as_qubit(qubit, "exclude", device.qubits) for qubit in listed_qubits(exclude)}
    usable = device.for_gate(gate)
    usable.require_fit(problem)
    if excluded and (fit := usable.without(excluded).fit(problem)).kind == "no":
        raise DoesNotFitError(f"{fit.reason} and not excluded")
    return compile_netlists(
        _netlists(ansatz, depth),
        device,
        gate,
        exclude=excluded,
        origin=None if origin is None else as_qubit(origin, "origin", device.qubits),
    )


def compile_netlists(
    netlists: Sequence[Netlist],
    device: Device,
    gate: str,
    *,
    exclude: Iterable[Qubit] = (),
    origin: Qubit | None = None,
) -> NativeCircuit:
    """The best circuit for netlists of one state. The device has enough connected qubits."""
    device, netlist = device.for_gate(gate), netlists[0]
    usable, (_, columns), depth = device.without(exclude), netlist.shape, len(netlist.layers)
    loss, layout, rates, spot = best_candidate(netlists, usable, gate, netlist.symbols, origin)
    qubits = tuple(cirq.GridQubit(*qubit) for qubit in layout.placement)
    stage_gates, stage_depths = stage_sizes(layout.moments, depth)
    calibrated = gate in device.calibrated_gates
    return NativeCircuit(
        circuit=layout.symbolic(),
        device=device,
        gate=gate,
        qubits=layout.qubits,
        placement=tuple(qubits[k : k + columns] for k in range(0, len(qubits), columns)),
        routed=rectangle_rates(usable, gate, netlist.shape) is None,
        fidelity=math.exp(-loss) if calibrated else None,
        stage_gates=stage_gates,
        stage_depths=stage_depths,
        pairs=netlist.pairs,
        anchored=netlist.anchored,
        error_budget=rates.budget(rates.usage(layout.moments, depth), spot) if calibrated else None,
    )


def best_candidate(
    netlists: Sequence[Netlist],
    device: Device,
    gate: str,
    symbols: Sequence[str],
    origin: Qubit | None = None,
) -> Candidate:
    """Lower, schedule and place the most promising forms, and keep what loses least.

    The selection cannot see gates cancel between sections, so the forms of fewest gates are tried
    beside its choice. Only they are routed, since routing changes all times.
    """
    plain = [netlist.first_forms() for netlist in netlists]
    shape, depth = plain[0].shape, len(plain[0].layers)

    def candidate(trial: _Trial, quick: bool = False) -> Candidate:
        netlist, operations, rates, final = trial
        moments = lower(operations, gate, symbols, quick=quick)
        losses = rates.losses(rates.usage(moments, depth))
        # Equal placements must tie, whatever the order of summation.
        spot = int(losses.round(12).argmin())
        readout = tuple(final[netlist.number(site)] for site in netlist.readout)
        layout = Layout(moments, gate, rates.placements[spot], readout)
        return Candidate(float(losses[spot]), layout, rates, spot)

    if rates := _pinned(shape, device, gate, origin):
        tried = dict.fromkeys([*plain, quickest(netlists[0], gate, rates.typical)])
        unmoved = range(shape[0] * shape[1])
        trials = [_Trial(each, list(expand(each, gate)), rates, unmoved) for each in tried]
    else:
        netlist = min(plain, key=lambda netlist: _gates(netlist, gate))
        trials = [
            _Trial(netlist, routed, Rates.of(device, gate, [placement], _pairs(routed)), final)
            for routed, placement, final in routings(expand(netlist, gate), shape, device, gate)
        ]
    if len(trials) > FINALISTS:
        trials = sorted(trials, key=lambda trial: candidate(trial, quick=True).loss)[:FINALISTS]
    return min(map(candidate, trials), key=lambda candidate: candidate.loss)


def _gates(netlist: Netlist, gate: str) -> int:
    return sum(isinstance(op, Two) for op in simplify(expand(netlist, gate)))


def _pairs(operations: Iterable[Operation]) -> list[tuple[int, int]]:
    gates = (op for op in operations if isinstance(op, Two))
    return sorted({(min(op.a, op.b), max(op.a, op.b)) for op in gates})


def _netlists(ansatz: Ansatz, depth: int) -> list[Netlist]:
    """From one roster of a small rota, the untuned netlist may be the better."""
    netlists = [build_netlist(ansatz, depth)]
    if ansatz.initial.roster is not None and ansatz.problem.num_cells <= FEW_CELLS:
        with suppress(TooLargeError):
            netlists.append(build_netlist(ansatz, depth, tuned=False))
    return netlists


def _pinned(
    shape: tuple[int, int], device: Device, gate: str, origin: Qubit | None
) -> Rates | None:
    """The whole rectangles whose least row and column are `origin`; with None, all of them."""
    rates = rectangle_rates(device, gate, shape)
    if origin is None:
        return rates
    spots = rates.placements if rates else []
    if pinned := [spot for spot in spots if min(spot) == origin]:
        return Rates.of(device, gate, pinned, grid_pairs(shape))
    corners = sorted({min(spot) for spot in spots}, key=lambda q: (math.dist(q, origin), q))
    remedy = f"the nearest starts at {corners[0]}" if corners else "leave it out to use routing"
    raise RosterError(
        f"origin: {device.name} has no whole {shape[0]} by {shape[1]} rectangle whose least row "
        f"and column are {origin}; {remedy}"
    )
