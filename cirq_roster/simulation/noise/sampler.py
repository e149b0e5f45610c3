"""The fast trajectories as a `cirq.Sampler`."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from os import PathLike

import cirq
import numpy as np
from networkx.utils import UnionFind

from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.errors import RosterError
from cirq_roster.hardware.devices import load_device
from cirq_roster.hardware.model import Device
from cirq_roster.options.checks import as_count
from cirq_roster.problem.roster import Bits, bits_of_states
from cirq_roster.simulation.fusion import Factor
from cirq_roster.simulation.noise import budget
from cirq_roster.simulation.noise.models import (
    NoiseLike,
    NoisyCircuit,
    add_noise,
    as_noise,
    check_noise,
)
from cirq_roster.simulation.noise.readout import misread
from cirq_roster.simulation.noise.spec import Noise
from cirq_roster.simulation.noise.trajectories import independent_shots
from cirq_roster.simulation.noise.unravelling import unravel
from cirq_roster.simulation.sampling import check_shots

Part = tuple[cirq.Qid, ...]


class NoisySampler(cirq.Sampler):
    """Independent noisy shots of a circuit that ends in the one measurement `roster`.

    With the defaults they follow the distribution of the Quantum Virtual Machine. Parts of a
    circuit that no gate joins are simulated one by one, so only the largest has to fit.

    Args:
        noise: Text such as "device+readout:0.01", a `Noise`, or a `cirq.NoiseModel`.
        device: Whose calibration `device` noise takes: anything that `load_device` reads.
        seed: Makes a sequence of calls repeatable.
        allow_long: Run a sweep even if it is estimated to take over an hour.
    """

    def __init__(
        self,
        noise: NoiseLike = "device",
        *,
        device: str | PathLike[str] | Device = "willow_pink",
        seed: int | None = None,
        allow_long: bool = False,
    ) -> None:
        self._noise, self._device = as_noise(noise), load_device(device)
        self._rng = np.random.default_rng(None if seed is None else as_count(seed, "seed"))
        self._allow_long = allow_long

    def check(self, circuit: cirq.AbstractCircuit, shots: int, points: int = 1) -> float:
        """Raise at once whatever a sweep would refuse.

        Args:
            circuit: The circuit, which may be symbolic.
            shots: The shots in all.
            points: The sets of angles that share them.

        Returns:
            The estimated seconds.

        Raises:
            RosterError: The noise does not suit the circuit, or the sweep is too large or too long.
        """
        check_noise(circuit, self._noise, self._device)
        qubits = circuit.all_qubits()
        places = Counter(op.qubits for op in circuit.all_operations() if len(op.qubits) > 1)
        for _, op, _ in circuit.findall_operations_with_gate_type(cirq.MeasurementGate):
            places -= Counter([op.qubits])
        parts = _parts(places, qubits)
        gates = Counter(parts[place[0]] for place in places.elements())
        return budget.require_in_time(
            budget.describe(self._noise, len(qubits)),
            [self._effort(gates[part], len(part), len(circuit)) for part in set(parts.values())],
            self._noise,
            shots,
            points,
            unit="shots",
            bits=len(qubits),
            allow_long=self._allow_long,
        )

    def run_sweep(
        self, program: cirq.AbstractCircuit, params: cirq.Sweepable, repetitions: int = 1
    ) -> list[cirq.Result]:
        shots, resolvers = check_shots(repetitions), list(cirq.to_resolvers(params))
        if sum(1 for _ in program.findall_operations_with_gate_type(cirq.MeasurementGate)) != 1:
            raise RosterError(
                f"the noisy sampler needs exactly one measurement, with key {MEASUREMENT_KEY!r}"
            )
        self.check(program, shots * len(resolvers), len(resolvers))
        results: list[cirq.Result] = []
        for resolver in resolvers:
            bits = self._shots(add_noise(program, self._noise, self._device, resolver), shots)
            results.append(cirq.ResultDict(params=resolver, measurements={MEASUREMENT_KEY: bits}))
        return results

    def _shots(self, noisy: NoisyCircuit, shots: int) -> Bits:
        """Noise went on the whole circuit, since a part waits for the others' longest gates."""
        parts = _parts({channel.qubits for channel in noisy.channels}, noisy.qubits)
        channels: dict[Part, list[Factor]] = {part: [] for part in parts.values()}
        for channel in noisy.channels:
            channels[parts[channel.qubits[0]]].append(channel)
        # A user's model can join parts that the circuit left apart.
        self._effort(0, max(map(len, channels)), 0)
        positions = {qubit: k for k, qubit in enumerate(noisy.qubits[: len(noisy.confusion)])}
        bits = np.empty((shots, len(positions)), np.uint8)
        for part, own in channels.items():
            if read := [positions[qubit] for qubit in part if qubit in positions]:
                mixture = unravel(NoisyCircuit(own, part, noisy.confusion[read]))
                bits[:, read] = bits_of_states(
                    independent_shots(mixture, shots, self._rng), len(read)
                )
        return misread(bits, noisy.confusion, self._rng)

    def _effort(self, gates: int, qubits: int, moments: int) -> budget.Effort:
        remedy = "use a smaller rota" + ("" if self._noise == Noise() else ", or no noise")
        job = budget.describe(self._noise, qubits)
        return budget.full_state_effort(gates, qubits, moments, job, remedy)


def _parts(places: Iterable[Part], qubits: Collection[cirq.Qid]) -> dict[cirq.Qid, Part]:
    """For each qubit, all that the places join it to, in the order of `qubits`."""
    groups, members = UnionFind(qubits), defaultdict(list)
    for place in places:
        groups.union(*place)
    for qubit in qubits:
        members[groups[qubit]].append(qubit)
    return {qubit: part for part in map(tuple, members.values()) for qubit in part}
