"""The channels that a `Noise` puts into a circuit, each made once for its place on the chip.

Cirq's own pass searches the calibration anew for every gate and rebuilds every channel for every
moment, which takes far longer than the trajectories of a window do. Here Cirq is asked once about
each kind of gate on each qubit or pair, and only the circuit's own gates are bound anew.
"""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import reduce
from operator import attrgetter

import cirq
import numpy as np
from cirq.devices.noise_utils import PHYSICAL_GATE_TAG

from cirq_roster.hardware.model import Device
from cirq_roster.simulation.fusion import Binder, Factor, Matrix, fuse
from cirq_roster.simulation.noise.calibration import gate_noise, is_driven, kind_of
from cirq_roster.simulation.noise.channels import Superoperators, depolarizing, from_kraus
from cirq_roster.simulation.noise.spec import Noise

_IDENTITY = np.eye(4, dtype=complex)


class Errors:
    """What follows each gate and each moment under one noise, readout aside."""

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
