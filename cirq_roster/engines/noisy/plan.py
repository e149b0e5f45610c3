"""The plan of a noisy run: its simulator and its trajectories, with every refusal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import cirq

from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.engines.contraction import require_same_shape
from cirq_roster.engines.noisy.estimator import FullStateEstimator, MpsEstimator, NoiseEstimator
from cirq_roster.engines.noisy.extrapolation import require_foldable
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.fields import as_count
from cirq_roster.problem.model import Problem
from cirq_roster.simulation.mps.limits import NOISY_BOND
from cirq_roster.simulation.mps.simulator import check_mps
from cirq_roster.simulation.noise import budget
from cirq_roster.simulation.noise.models import NoiseLike, as_noise, check_noise
from cirq_roster.simulation.noise.spec import (
    MAX_TRAJECTORIES,
    MIN_TRAJECTORIES,
    Mitigation,
    Noise,
)
from cirq_roster.simulation.sampling import check_shots

DEFAULT_TRAJECTORIES = 200, 2_000
"""The default lies in this range, and takes `DEFAULT_WORK` or `DEFAULT_SECONDS` where it can."""
DEFAULT_WORK = 6 * 10**10
"""For the full state, as `budget.trajectory_work` counts it."""
DEFAULT_SECONDS = 32
"""For matrix product states: estimated, and on one core, so that it is the same everywhere."""
_WORTHWHILE = 3
"""How many times quicker a simulator must be to displace the most general, which is exact."""

Model = Noise | cirq.NoiseModel


class NoisySimulator(Protocol):
    """A way to hold the states of noisy trajectories."""

    def effort(self, native: NativeCircuit, noise: Model, remedy: str | None) -> budget.Effort:
        """What the circuit takes, or a `TooLargeError`, which may end with `remedy`."""

    def affordable(self, native: NativeCircuit, effort: budget.Effort) -> int:
        """The trajectories that the default's time allows."""

    def estimator(self, problem: Problem, noise: Model, native: NativeCircuit) -> NoiseEstimator:
        """What runs the trajectories and reads the rota's metrics off them."""


@dataclass(frozen=True)
class FullState:
    """Trajectories as state vectors. They take any noise, and are exact."""

    def effort(self, native: NativeCircuit, noise: Model, remedy: str | None) -> budget.Effort:
        circuit, qubits = native.circuit, len(native.circuit.all_qubits())
        remedy = remedy or "use --simulator mps, a smaller rota, or no noise"
        job = budget.describe(noise, qubits)
        return budget.full_state_effort(_gates(circuit), qubits, len(circuit), job, remedy)

    def affordable(self, native: NativeCircuit, effort: budget.Effort) -> int:
        circuit = native.circuit
        return DEFAULT_WORK // budget.trajectory_work(_gates(circuit), len(circuit.all_qubits()))

    def estimator(self, problem: Problem, noise: Model, native: NativeCircuit) -> NoiseEstimator:
        return FullStateEstimator(problem, noise, native)


@dataclass(frozen=True)
class MatrixProduct:
    """Trajectories as matrix product states, with bonds up to `bond_limit` or its default."""

    bond_limit: int | None = None

    @property
    def limit(self) -> int:
        """The largest bond that is kept."""
        given = NOISY_BOND if self.bond_limit is None else self.bond_limit
        return as_count(given, "bond_limit", minimum=1)

    def effort(self, native: NativeCircuit, noise: Model, remedy: str | None) -> budget.Effort:
        return budget.mps_effort(native, noise, check_mps(native, self.limit))

    def affordable(self, native: NativeCircuit, effort: budget.Effort) -> int:
        return int(DEFAULT_SECONDS / effort.trajectory)

    def estimator(self, problem: Problem, noise: Model, native: NativeCircuit) -> NoiseEstimator:
        return MpsEstimator(problem, noise, native, self.limit)


class NoisyPlan(NamedTuple):
    """All that a noisy run needs but its angles and its seed.

    Attributes:
        trajectories: For each circuit that is simulated.
        seconds: An estimate for the whole run.
    """

    native: NativeCircuit
    problem: Problem
    noise: Model
    mitigation: Mitigation
    simulator: NoisySimulator
    trajectories: int
    shots: int
    seconds: float


def plan_noise(
    native: NativeCircuit,
    problem: Problem,
    simulators: Sequence[NoisySimulator] = (MatrixProduct(), FullState()),
    *,
    noise: NoiseLike = "device",
    mitigation: str | Mitigation = "postselect",
    shots: int = 4_000,
    trajectories: int | None = None,
    allow_long: bool = False,
) -> NoisyPlan:
    """Plan a noisy run, and raise at once whatever is refused. It needs no angles.

    Args:
        native: The compiled circuit.
        problem: Its rota.
        simulators: Those to choose from, the most general last. The last that fits is taken,
            unless another is far quicker and the noise is no `cirq.NoiseModel`, which may join
            distant qubits.
        noise: Text such as "device+readout:0.01", a `Noise`, or a `cirq.NoiseModel`.
        mitigation: Text such as "postselect,readout", or a `Mitigation`.
        shots: How many noisy shots to draw for the best roster.
        trajectories: Error bars fall with its root. By default it follows the circuit's size.
        allow_long: Go on even if the run is estimated to take over an hour.

    Returns:
        What `run_noisy` takes.

    Raises:
        RosterError: An option is malformed, or does not suit the circuit.
        TooLargeError: No simulator holds the circuit, or the run would take too long.
    """
    noise, shots = as_noise(noise), check_shots(shots)
    steps = mitigation if isinstance(mitigation, Mitigation) else Mitigation.parse(mitigation)
    require_same_shape(native, problem)
    check_noise(native.circuit, noise, native.device)
    if steps.readout:
        _require_correctable(noise)
    if steps.extrapolate:
        require_foldable(native.circuit)
    simulator, effort = _choose(simulators, native, noise)
    if trajectories is None:
        trajectories = sorted([simulator.affordable(native, effort), *DEFAULT_TRAJECTORIES])[1]
    trajectories = as_count(trajectories, "trajectories", minimum=MIN_TRAJECTORIES)
    if trajectories > MAX_TRAJECTORIES:
        raise TooLargeError(f"{trajectories:,} trajectories pass the limit of {MAX_TRAJECTORIES:,}")
    count, circuits = len(steps.runs) * trajectories, 1 + sum(steps.runs)
    job = budget.describe(noise, len(native.circuit.all_qubits()))
    seconds = budget.require_in_time(job, [effort], noise, count, circuits, allow_long=allow_long)
    return NoisyPlan(native, problem, noise, steps, simulator, trajectories, shots, seconds)


def _gates(circuit: cirq.Circuit) -> int:
    return sum(len(op.qubits) > 1 for op in circuit.all_operations())


def _choose(
    simulators: Sequence[NoisySimulator], native: NativeCircuit, noise: Model
) -> tuple[NoisySimulator, budget.Effort]:
    fitting, refusal = [], None
    for simulator in simulators:
        try:
            fitting.append((simulator, simulator.effort(native, noise, refusal)))
        except TooLargeError as error:
            refusal = str(error)
    if not fitting:
        raise TooLargeError(refusal)
    quickest, general = min(fitting, key=lambda pair: pair[1].trajectory), fitting[-1]
    pays = _WORTHWHILE * quickest[1].trajectory < general[1].trajectory
    return quickest if pays and isinstance(noise, Noise) else general


def _require_correctable(noise: Model) -> None:
    if not isinstance(noise, Noise):
        raise RosterError(
            "mitigation: readout correction needs known readout rates, which a cirq.NoiseModel "
            "does not give; leave the step out, or use device or readout:RATE noise"
        )
    if math.isclose(noise.readout * noise.scale, 0.5):
        raise RosterError("mitigation: a readout error of 0.5 leaves nothing to correct from")
