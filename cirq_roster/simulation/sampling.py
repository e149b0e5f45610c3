"""Shots of a symbolic circuit: from qsim by default, or from any `cirq.Sampler`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import cirq
import numpy as np
import qsimcirq
from numpy.typing import NDArray

from cirq_roster.ansatz.angles import Angles, symbol_names
from cirq_roster.circuits.netlist import MEASUREMENT_KEY
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.hardware.jobs import Jobs, check_sampler
from cirq_roster.options.checks import as_count
from cirq_roster.problem.fields import require_kind
from cirq_roster.problem.roster import Bits, bits_of_states
from cirq_roster.simulation.fusion import Binder, Factor, fuse, narrow_operations
from cirq_roster.simulation.memory import require_memory
from cirq_roster.simulation.threads import thread_count

MAX_SHOTS = 10_000_000

_BYTES_PER_AMPLITUDE = 24
"""qsim's state, the probabilities and their running sum."""
_THREADED_FROM = 20
"""Below this many qubits, threads cost qsim more than they save."""


def sample(
    circuit: cirq.AbstractCircuit,
    angle_sets: Iterable[Angles | Mapping[str, float]],
    *,
    shots: int,
    seed: int | None = None,
    sampler: cirq.Sampler | None = None,
) -> list[Bits]:
    """Take shots of a circuit at several sets of angles.

    Args:
        circuit: A circuit whose measurement `roster` is its last operation on those qubits.
        angle_sets: Values for the circuit's symbols.
        shots: Repetitions for each set.
        seed: Makes qsim's shots repeatable. A `sampler` keeps its own randomness.
        sampler: Gets the circuit still symbolic, with all the angle sets as one sweep; or as
            several, where the shots pass the Engine's limit for one job.

    Returns:
        For each set of angles, `shots` rows of the bits measured under the key `roster`.

    Raises:
        RosterError: The angles do not suit the circuit, or the sampler's processor refuses it.
        TooLargeError: There are too many shots, or qsim's state would not fit in memory.
    """
    shots = check_shots(shots)
    require_kind(circuit, cirq.AbstractCircuit, "a cirq.Circuit, such as a compiled one's .circuit")
    if sampler is not None:
        check_sampler(sampler)
    if isinstance(angle_sets, Angles | Mapping):
        raise RosterError("angle_sets is a list of angles: write [angles] for a single set")
    values = _values(circuit, list(angle_sets))
    operations, measurement = split_measurement(circuit)
    if sampler is not None:
        return Jobs.on(sampler).sweep(circuit, values, shots)
    measured = measurement.qubits
    qubits = [*measured, *sorted(circuit.all_qubits() - set(measured))]
    check_qsim(len(qubits))
    rng = np.random.default_rng(None if seed is None else as_count(seed, "seed"))
    flips = np.array(inverted_bits(measurement), dtype=np.uint8)
    samples = []
    for angles in values:
        probabilities = np.abs(_final_state(operations, qubits, Binder(angles)))
        states = draw(np.square(probabilities, out=probabilities), shots, rng)
        samples.append(bits_of_states(states >> len(qubits) - len(measured), len(measured)) ^ flips)
    return samples


def check_shots(shots: int) -> int:
    shots = as_count(shots, "shots", minimum=1)
    if shots > MAX_SHOTS:
        raise TooLargeError(f"{shots:,} shots are beyond the limit of {MAX_SHOTS:,}")
    return shots


def check_qsim(qubits: int) -> None:
    """Refuse a state vector that does not fit in the memory that is free."""
    require_memory(
        _BYTES_PER_AMPLITUDE << qubits,
        f"qsim on {qubits} qubits",
        "use the subspace simulator, or a smaller rota",
    )


def draw(weights: NDArray[np.floating], shots: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Independent indices, in random order, in proportion to `weights`."""
    totals = np.cumsum(weights, dtype=np.float64)
    return np.searchsorted(totals, rng.random(shots) * totals[-1], side="right")


def split_measurement(
    moments: Iterable[cirq.Moment],
) -> tuple[list[cirq.Operation], cirq.Operation]:
    """The operations that come before the measurement `roster`, and that measurement."""
    operations: list[cirq.Operation] = []
    for moment in moments:
        found = None
        for op in sorted(moment.operations, key=lambda op: op.qubits):
            if isinstance(op.gate, cirq.MeasurementGate) and op.gate.key == MEASUREMENT_KEY:
                found = op
            else:
                operations.append(op)
        if found is not None:
            return operations, found
    raise RosterError(f"the circuit has no measurement with the key {MEASUREMENT_KEY!r}")


def inverted_bits(measurement: Any) -> tuple[bool, ...]:
    if measurement.gate.confusion_map:
        raise RosterError("qsim takes no confusion map; use a bit-flip channel or readout noise")
    return measurement.gate.full_invert_mask()


def _values(
    circuit: cirq.AbstractCircuit, angle_sets: list[Angles | Mapping[str, float]]
) -> list[dict[str, float]]:
    """Angles that are deeper than the circuit are refused: their last layers would be dropped."""
    depth = max((a.depth for a in angle_sets if isinstance(a, Angles)), default=0)
    # A layer's symbols stand near the end, so the search is short.
    symbols = (cirq.parameter_names(moment) for moment in reversed(circuit))
    deeper = depth > 1 and all(names.isdisjoint(symbol_names(depth)[-1]) for names in symbols)
    if deeper and cirq.is_parameterized(circuit):
        raise RosterError(f"the angles are for depth {depth}, and the circuit has fewer layers")
    return [dict(a.to_dict() if isinstance(a, Angles) else a) for a in angle_sets]


def _final_state(
    operations: Sequence[cirq.Operation], qubits: Sequence[cirq.Qid], binder: Binder
) -> NDArray[np.complex64]:
    def factors() -> Iterator[Factor]:
        yield from (Factor((q,), np.eye(2, dtype=np.complex128)) for q in qubits)
        for op in narrow_operations(operations, binder):
            if (matrix := binder.unitary(op)) is None:
                raise RosterError(f"{op} is not a unitary gate; pass a sampler that can run it")
            yield Factor(op.qubits, matrix)

    fused = cirq.Circuit(cirq.MatrixGate(m, unitary_check=False).on(*q) for q, m in fuse(factors()))
    large = len(qubits) >= _THREADED_FROM
    options = qsimcirq.QSimOptions(
        max_fused_gate_size=4 if large else 2, cpu_threads=thread_count() if large else 1
    )
    return qsimcirq.QSimSimulator(options).simulate_into_1d_array(fused, qubit_order=qubits)[1]
