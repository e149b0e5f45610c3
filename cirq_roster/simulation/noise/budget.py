"""What a noisy run will take, worked out from the circuit's size before anything is allocated."""

import logging
from collections.abc import Iterable
from typing import Literal, NamedTuple

import cirq

from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.errors import TooLargeError
from cirq_roster.simulation.memory import require_memory
from cirq_roster.simulation.mps import limits
from cirq_roster.simulation.noise.spec import Noise
from cirq_roster.simulation.threads import thread_count

MAX_QUBITS = 32
TIME_LIMIT = 3600.0
"""Seconds; a longer run has to be asked for."""
NOTICE_SECONDS = 120

_SHARED_BYTES, _THREAD_BYTES = 120, 40
"""For each amplitude: observables and sums, and each thread's two states and distributions."""
_CACHED_QUBITS = 20
_CACHED_SECONDS, _UNCACHED_SECONDS = 0.45e-9, 0.7e-9
"""For one amplitude and gate on one core, while the state fits the processor's cache and beyond."""
_TRAJECTORY_SECONDS = 5e-5
_OPERATION_SECONDS = 2e-5
"""For adding the noise of one qubit in one moment, and for merging it."""
_BIT_SECONDS = 5e-8
"""For drawing, misreading and judging one bit of one shot."""
_CUT_SECONDS, _CUBE_SECONDS, _CREW_SECONDS = 6e-5, 1e-9, 3e-10
"""For one cut of a bond D: in itself, for each of D^3, and for each of D^3 and each crew."""
_ERROR_RATE = 0.008
"""About how often a two-qubit gate of a device, with the waiting around it, may go wrong."""
_KEPT_STATES = 4
"""The checkpoints of a matrix product state take as much room as so many states at work."""

_log = logging.getLogger(__name__)


class Effort(NamedTuple):
    """What a noisy circuit takes: seconds on one core to prepare and per trajectory, and bytes."""

    preparation: float
    trajectory: float
    memory: int

    def seconds(self, trajectories: int, circuits: int) -> float:
        """For so many trajectories in all, over so many variants of the circuit."""
        each = self.trajectory / thread_count() + _TRAJECTORY_SECONDS
        return circuits * (self.preparation + 3 * self.trajectory) + trajectories * each


def describe(noise: Noise | cirq.NoiseModel, qubits: int) -> str:
    """The job, as the subject of a refusal."""
    if noise == Noise():
        return f"sampling the full state of {qubits} qubits"
    return f"a noisy run on {qubits} qubits"


def trajectory_work(gates: int, qubits: int) -> int:
    """Amplitudes times passes: one for each two-qubit gate, and four to copy and read the state."""
    return (gates + 4) << qubits


def full_state_effort(gates: int, qubits: int, moments: int, job: str, remedy: str) -> Effort:
    """That of a state vector, unless it is too large."""
    memory = (_SHARED_BYTES + _THREAD_BYTES * thread_count()) << qubits
    require_memory(memory, job, remedy)
    if qubits > MAX_QUBITS:
        raise TooLargeError(f"{job} is beyond the limit of {MAX_QUBITS}; {remedy}")
    rate = _CACHED_SECONDS if qubits <= _CACHED_QUBITS else _UNCACHED_SECONDS
    work = trajectory_work(gates, qubits)
    return Effort(_OPERATION_SECONDS * qubits * moments, work * rate, memory)


def mps_effort(native: NativeCircuit, noise: Noise | cirq.NoiseModel, bond_limit: int) -> Effort:
    """That of a matrix product state whose bonds are all full, unless it is too large."""
    rows, columns = len(native.placement), len(native.placement[0])
    memory = (thread_count() + _KEPT_STATES) * limits.memory_needed(rows, columns, bond_limit)
    require_memory(memory, describe(noise, rows * columns), "lower --bond-limit")
    gates, idling = sum(native.stage_gates), rows * columns * len(native.circuit)
    errors = _ERROR_RATE * gates
    if isinstance(noise, Noise):
        plain = 3 * gates * noise.depolarizing + idling * noise.damping
        errors = min(noise.scale * (errors * noise.device + plain), gates)
    # Two gates in five join two sites. An error takes two sweeps, and the metrics take more.
    cuts = 0.4 * gates + columns * (2 * errors + 8)
    cube = limits.largest_bond(rows, columns, bond_limit) ** 3
    each = _CUT_SECONDS + cube * (_CUBE_SECONDS + _CREW_SECONDS * 2**rows)
    return Effort(_OPERATION_SECONDS * idling, cuts * each, memory)


def require_in_time(
    job: str,
    efforts: Iterable[Effort],
    noise: Noise | cirq.NoiseModel,
    count: int,
    circuits: int,
    *,
    unit: Literal["trajectories", "shots"] = "trajectories",
    bits: int = 0,
    allow_long: bool,
) -> float:
    """The estimated seconds for `count` of `unit`, each of so many `bits`, unless too many."""
    quiet = isinstance(noise, Noise) and not noise.disturbs_gates
    seconds = sum(effort.seconds(0 if quiet else count, circuits) for effort in efforts)
    seconds += count * bits * _BIT_SECONDS
    if seconds > TIME_LIMIT and not allow_long:
        raise TooLargeError(
            f"{job} would take about {format_duration(seconds)} for {count:,} {unit}; "
            f"ask for fewer {unit}, lower the depth, or go ahead with "
            "--allow-long (allow_long=True)"
        )
    return seconds


def announce(job: str, seconds: float, quicker: str) -> None:
    """Say that a long job is about to start."""
    if seconds > NOTICE_SECONDS:
        _log.warning("%s will take about %s; %s.", job, format_duration(seconds), quicker)


def format_duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 3600 else f"{seconds / 3600:,.1f} hours"
