"""Gates and the channels of a `Noise` as superoperators, each made once for its place on the chip.

A superoperator is indexed by (row, column) of one qubit after another.

Cirq's own pass searches the calibration anew for every gate and rebuilds every channel for every
moment, which takes far longer than the trajectories of a window do. Here Cirq is asked once about
each kind of gate on each qubit or pair, and only the circuit's own gates are bound anew.
"""

import dataclasses
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import reduce
from operator import attrgetter

import cirq
import cirq_google
import numpy as np
from cirq.devices.noise_utils import PHYSICAL_GATE_TAG

from cirq_roster.errors import RosterError
from cirq_roster.hardware.model import Device
from cirq_roster.simulation.fusion import Binder, Factor, Matrix, fuse, narrow_operations
from cirq_roster.simulation.noise.readout import Confusion, flip_matrix
from cirq_roster.simulation.noise.spec import Noise

_ROUNDING = 1e-13
_IDENTITY = np.eye(4, dtype=complex)
Properties = cirq.devices.SuperconductingQubitsNoiseProperties


class Superoperators:
    """Operations as superoperators at one value of each symbol, made once for each gate object."""

    def __init__(self, binder: Binder) -> None:
        self._binder = binder
        self._known: dict[int, tuple[cirq.Gate | None, Matrix]] = {}
        """Each entry keeps its gate alive, so that the id stays its own."""

    def of(self, operations: Iterable[cirq.Operation]) -> Iterator[Factor]:
        for op in narrow_operations(operations, self._binder):
            gate = op.gate
            if gate is None or id(gate) not in self._known:
                self._known[id(gate)] = gate, self._matrix(op)
            yield Factor(op.qubits, self._known[id(gate)][1])

    def _matrix(self, op: cirq.Operation) -> Matrix:
        gate, binder = op.gate, self._binder
        if isinstance(gate, cirq.DepolarizingChannel):
            return depolarizing(gate.p, gate.n_qubits)
        unitary = None if isinstance(gate, cirq.KrausChannel) else binder.unitary(op)
        kraus = (unitary,) if unitary is not None else cirq.kraus(binder.resolve(op), None)
        if kraus is None or any(q.dimension != 2 for q in op.qubits):
            raise RosterError(f"noise: {op} is neither a gate nor a channel on qubits")
        return from_kraus(kraus, len(op.qubits))


def depolarizing(rate: float, qubits: int) -> Matrix:
    """That of `cirq.depolarize`, whose operators Cirq takes milliseconds to list."""
    size, identity = 4**qubits, reduce(np.kron, [np.eye(2, dtype=complex).ravel()] * qubits)
    mixed = rate * size / (size - 1)
    return (1 - mixed) * np.eye(size) + mixed / 2**qubits * np.outer(identity, identity)


def from_kraus(kraus: Sequence[Matrix], qubits: int) -> Matrix:
    stack, n = np.array(kraus, dtype=np.complex128), qubits
    tensor = np.einsum("kac,kbd->abcd", stack, stack.conj()).reshape((2,) * 4 * n)
    axes = [side + q + part for side in (0, 2 * n) for q in range(n) for part in (0, n)]
    return tensor.transpose(axes).reshape(4**n, 4**n)


def kraus_operators(superoperators: Matrix, qubits: int) -> Matrix:
    """[channel, 4^qubits, 2^qubits, 2^qubits], the largest first; the unused ones are zero.

    They are the eigenvectors of the Choi matrix, so the first carries as much probability as one
    operator can.
    """
    size = 4**qubits
    rows, columns = range(1, 4 * qubits + 1, 2), range(2, 4 * qubits + 1, 2)
    choi = superoperators.reshape(-1, *(2,) * 4 * qubits).transpose(0, *rows, *columns)
    weights, vectors = np.linalg.eigh(choi.reshape(-1, size, size))
    vectors = vectors * np.sqrt(np.where(weights > _ROUNDING, weights, 0))[:, None, :]
    return vectors.swapaxes(1, 2)[:, ::-1].reshape(-1, size, 2**qubits, 2**qubits)


class Errors:
    """The channels that follow each gate and each moment under one noise, readout aside."""

    def __init__(self, noise: Noise, device: Device | None) -> None:
        self._depolarizing, sources = noise.depolarizing * noise.scale, []
        if noise.device and noise.scale and device:
            # Each source puts its noise right after the gates, and so ahead of the earlier ones'.
            sources = gate_noise(device.noise_properties, noise.scale).noise_models[::-1]
        self._thermal = [s for s in sources if isinstance(s, cirq.devices.ThermalNoiseModel)]
        self._inserted = [s for s in sources if s not in self._thermal]
        self._damping = from_kraus(cirq.kraus(cirq.amplitude_damp(noise.damping * noise.scale)), 1)
        self._after_gates: dict[Hashable, list[Factor]] = {}
        self._after_moments: dict[Hashable, Matrix] = {}

    def channels(
        self, moments: Iterable[cirq.Moment], system: Sequence[cirq.Qid], binder: Binder
    ) -> Iterator[Factor]:
        """The gates with their errors. All that a qubit meets between two gates is one factor."""
        numbers, gates = {qubit: k for k, qubit in enumerate(system)}, Superoperators(binder)
        pending, waits = np.tile(_IDENTITY, (len(system), 1, 1)), dict[Hashable, Matrix]()
        # Not every gate can be hashed, so the key has its id, and the entry keeps it alive.
        joint: dict[Hashable, tuple[cirq.Operation, list[Factor]]] = {}
        for moment in moments:
            wide = []
            for op in moment.operations:
                if len(op.qubits) == 1:
                    k = numbers[op.qubits[0]]
                    for _, matrix in (*gates.of([op]), *self._after_gate(op)):
                        pending[k] = matrix @ pending[k]
                elif op.qubits:
                    wide.append(op)
            for op in sorted(wide, key=attrgetter("qubits")):
                for qubit in op.qubits:
                    yield Factor((qubit,), pending[numbers[qubit]].copy())
                    pending[numbers[qubit]] = _IDENTITY
                if (key := (id(op.gate or op), op.qubits, op.tags)) not in joint:
                    joint[key] = op, fuse([*gates.of([op]), *self._after_gate(op)], dimension=4)
                yield from joint[key][1]
            examples = {kind_of(op): op for op in moment.operations}
            if (kinds := frozenset(examples)) not in waits:
                driven = list(filter(is_driven, examples.values()))
                waits[kinds] = np.array([self._after_moment(kinds, driven, q) for q in system])
            pending = waits[kinds] @ pending
        yield from map(Factor, zip(system), pending)

    def _after_gate(self, op: cirq.Operation) -> list[Factor]:
        if (known := self._after_gates.get(key := (kind_of(op), op.qubits))) is None:
            factors = []
            if is_driven(op):
                if self._depolarizing and not isinstance(op.gate, cirq.WaitGate):
                    factors += [Factor(op.qubits, depolarizing(self._depolarizing, len(op.qubits)))]
                factors += _added(self._inserted, [op], op.qubits)
            known = self._after_gates[key] = fuse(factors, dimension=4)
        return known

    def _after_moment(
        self, kinds: Hashable, driven: list[cirq.Operation], qubit: cirq.Qid
    ) -> Matrix:
        if (kinds, qubit) not in self._after_moments:
            parts = [matrix for _, matrix in _added(self._thermal, driven, [qubit])]
            start = self._damping if driven else _IDENTITY
            self._after_moments[kinds, qubit] = reduce(np.matmul, parts, start)
        return self._after_moments[kinds, qubit]


def _added(
    sources: Iterable[cirq.NoiseModel], gates: list[cirq.Operation], qubits: Sequence[cirq.Qid]
) -> Iterator[Factor]:
    moment = cirq.Moment(op.with_tags(PHYSICAL_GATE_TAG) for op in gates)
    noisy = cirq.flatten_to_ops([source.noisy_moment(moment, qubits) for source in sources])
    return Superoperators(Binder()).of(op for op in noisy if PHYSICAL_GATE_TAG not in op.tags)


def is_driven(op: cirq.Operation) -> bool:
    """Whether an operation takes a pulse or a wait: not a virtual Z or a measurement."""
    if isinstance(op.gate, cirq.ZPowGate) and cirq_google.PhysicalZTag() not in op.tags:
        return False
    return bool(op.qubits) and not isinstance(op.gate, cirq.MeasurementGate)


def kind_of(op: cirq.Operation) -> tuple[object, ...]:
    """All that the errors and the duration of a gate depend on, beside its qubits."""
    kind = type(op.gate)
    return op.gate if kind is cirq.WaitGate else kind, op.tags


def require_calibrated(circuit: cirq.AbstractCircuit, properties: Properties, name: str) -> None:
    """Refuse a gate that Cirq's model would pass in silence, with too little noise or none."""
    if strangers := sorted(circuit.all_qubits() - properties.t1_ns.keys()):
        raise RosterError(f"noise: {name} has no calibration for the qubit {strangers[0]}")
    calibrated: dict[tuple[cirq.Qid, ...], list[type]] = {}
    for kind in properties.gate_pauli_errors:
        calibrated.setdefault(kind.qubits, []).append(kind.gate_type)
    distinct = {(kind_of(op), op.qubits): op for op in circuit.all_operations()}
    for op in filter(is_driven, distinct.values()):
        kinds = (*calibrated.get(op.qubits, ()), *calibrated.get((), ()), cirq.WaitGate)
        if not isinstance(op.gate, kinds):
            raise RosterError(
                f"noise: {name} has no calibration for {op}, which would look better than it is; "
                "compile to a gate that the device calibrates, or use depolarizing:RATE"
            )


def require_scalable(properties: Properties, qubits: frozenset[cirq.Qid], scale: float) -> None:
    """Refuse a scale that takes a probability on these qubits past 1."""
    rates = [r for kind, r in properties.gate_pauli_errors.items() if qubits >= set(kind.qubits)]
    rates += [rate for q in qubits for rate in properties.readout_errors.get(q, ())]
    if (worst := max(rates, default=0)) * scale > 1:
        raise RosterError(
            f"noise scale {scale:g} takes the device's error rate of {worst:.3g} past 1; "
            f"keep the scale under {1 / worst:.3g}"
        )


def gate_noise(
    properties: cirq_google.GoogleNoiseProperties, scale: float
) -> cirq_google.NoiseModelFromGoogleNoiseProperties:
    """The virtual machine's model without readout error, with every error rate times `scale`.

    A coherent error's infidelity goes with the square of its angles, so they scale by the root.
    `require_scalable` keeps a circuit off the qubits whose rates are cut to 1.
    """
    root, rates = math.sqrt(scale), properties.gate_pauli_errors
    scaled = dataclasses.replace(
        properties,
        t1_ns={q: time / scale for q, time in properties.t1_ns.items()},
        tphi_ns={q: time / scale for q, time in properties.tphi_ns.items()},
        readout_errors={},
        gate_pauli_errors={kind: min(rate * scale, 1) for kind, rate in rates.items()},
        fsim_errors={
            kind: cirq.PhasedFSimGate(*(root * x for x in (e.theta, e.zeta, e.chi, e.gamma, e.phi)))
            for kind, e in properties.fsim_errors.items()
        },
    )
    return cirq_google.NoiseModelFromGoogleNoiseProperties(scaled)


def readout_noise(properties: Properties, qubits: Sequence[cirq.Qid], scale: float) -> Confusion:
    """What the virtual machine's damping channel before the measurement does to the bits."""
    rates = np.array([properties.readout_errors.get(q, (0, 0)) for q in qubits])
    return np.array([flip_matrix(*pair) for pair in rates * scale])
