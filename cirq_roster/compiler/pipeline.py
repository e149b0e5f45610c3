"""From an ansatz to a native circuit on the best qubits of a device."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from os import PathLike
from typing import NamedTuple

import cirq
from cirq_google.api.v2.device_pb2 import DeviceSpecification

from cirq_roster.ansatz.angles import check_depth
from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.circuits.ladder import build_netlist
from cirq_roster.circuits.netlist import Netlist
from cirq_roster.compiler.fidelity import GateTally
from cirq_roster.compiler.lowering import Moments, expand, gate_counts, lower, site_number
from cirq_roster.compiler.native import NativeCircuit, build_circuit, stage_sizes
from cirq_roster.compiler.routing import routings
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.hardware.descriptions import as_qubit, listed_qubits
from cirq_roster.hardware.devices import load_device
from cirq_roster.hardware.lattice import Placement, Qubit, blocks
from cirq_roster.hardware.model import Device, DoesNotFitError, choose_gate

QubitLike = cirq.GridQubit | Qubit | str


class _Option(NamedTuple):
    """One way to run a netlist. Site k starts on `placement[k]`, and ends on number `final[k]`."""

    log_fidelity: float
    moments: Moments
    placement: Placement
    final: tuple[int, ...]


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
        origin: Pins the block's least row and column. Its orientation is still chosen.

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
    return compile_netlist(
        shortest_netlist(ansatz, depth, gate),
        device,
        gate,
        exclude=excluded,
        origin=None if origin is None else as_qubit(origin, "origin", device.qubits),
    )


def shortest_netlist(ansatz: Ansatz, depth: int, gate: str) -> Netlist:
    """From a localized start, the better of the tuned netlist and the plain one."""
    netlists = [build_netlist(ansatz, depth)]
    if ansatz.initial.roster is None:
        return netlists[0]
    with suppress(TooLargeError):
        netlists.append(build_netlist(ansatz, depth, tuned=False))
    return min(netlists, key=lambda netlist: gate_counts(netlist, gate))


def compile_netlist(
    netlist: Netlist,
    device: Device,
    gate: str,
    *,
    exclude: Iterable[Qubit] = (),
    origin: Qubit | None = None,
) -> NativeCircuit:
    """Lower, schedule and place a netlist for which the device has enough connected qubits."""
    device = device.for_gate(gate)
    usable = device.without(exclude)
    spots = _spots(netlist.shape, usable, origin)
    best = max(_options(netlist, usable, gate, spots), key=lambda option: option.log_fidelity)
    readout = tuple(best.final[site_number(netlist, site)] for site in netlist.readout)
    qubits = tuple(cirq.GridQubit(*qubit) for qubit in best.placement)
    days = netlist.shape[1]
    stage_gates, stage_depths = stage_sizes(best.moments, len(netlist.layers))
    return NativeCircuit(
        circuit=build_circuit(best.moments, gate, best.placement, readout),
        device=device,
        gate=gate,
        qubits=tuple(qubits[number] for number in readout),
        placement=tuple(qubits[k : k + days] for k in range(0, len(qubits), days)),
        routed=not spots,
        fidelity=math.exp(best.log_fidelity) if gate in device.calibrated_gates else None,
        stage_gates=stage_gates,
        stage_depths=stage_depths,
        pairs=netlist.pairs,
        anchored=netlist.anchored,
    )


def _spots(shape: tuple[int, int], device: Device, origin: Qubit | None) -> list[Placement]:
    spots = list(blocks(shape, device.qubits, device.couplers))
    if origin is None:
        return spots
    if pinned := [spot for spot in spots if min(spot) == origin]:
        return pinned
    corners = sorted({min(spot) for spot in spots}, key=lambda q: (math.dist(q, origin), q))
    remedy = f"the nearest starts at {corners[0]}" if corners else "leave it out to use routing"
    raise RosterError(
        f"origin: {device.name} has no whole {shape[0]} by {shape[1]} block whose least row and "
        f"column are {origin}; {remedy}"
    )


def _options(
    netlist: Netlist, device: Device, gate: str, spots: list[Placement]
) -> Iterator[_Option]:
    operations = list(expand(netlist, gate))
    symbols = netlist.symbols
    if spots:
        moments = lower(operations, gate, symbols)
        tally = GateTally.of(moments, device, gate)
        spot = max(spots, key=tally.log_fidelity)
        yield _Option(tally.log_fidelity(spot), moments, spot, tuple(range(len(spot))))
        return
    for routed, placement, final in routings(operations, netlist.shape, device, gate):
        moments = lower(routed, gate, symbols)
        score = GateTally.of(moments, device, gate).log_fidelity(placement)
        yield _Option(score, moments, placement, final)
