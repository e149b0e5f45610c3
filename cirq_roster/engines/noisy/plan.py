"""A noisy run: its plan with every refusal, and its figures with each mitigation step's effect."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import cirq
import numpy as np
from numpy.random import Generator

from cirq_roster.analysis.baselines import repaired_random
from cirq_roster.analysis.estimates import Estimate, estimate, summarise_shots
from cirq_roster.analysis.metrics import indicators
from cirq_roster.analysis.noisy_result import Effect, NoisyResult
from cirq_roster.ansatz.angles import Angles
from cirq_roster.compiler.native import NativeCircuit, bind
from cirq_roster.engines.contraction import require_same_shape
from cirq_roster.engines.noisy.estimator import (
    FullStateEstimator,
    MpsEstimator,
    NoiseEstimator,
    Reading,
    post_selected,
)
from cirq_roster.engines.noisy.extrapolation import extrapolated, fold, require_foldable
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.checks import as_count
from cirq_roster.problem.model import Problem
from cirq_roster.problem.repair import repair, repair_steps
from cirq_roster.problem.roster import Bits
from cirq_roster.simulation.mps.limits import NOISY_BOND
from cirq_roster.simulation.mps.simulator import check_mps
from cirq_roster.simulation.noise import budget
from cirq_roster.simulation.noise.models import NoiseLike, as_noise, check_noise
from cirq_roster.simulation.noise.spec import (
    MAX_TRAJECTORIES,
    MIN_TRAJECTORIES,
    TWIRLS,
    Mitigation,
    Noise,
)
from cirq_roster.simulation.noise.transforms import decouple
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
DRAWS, MOST_DRAWS = 64_000, 128
"""The shots behind a figure that has no exact sum: in all, and of one trajectory."""
REPAIR_STEPS = 200_000_000

_PHRASE = "simulating noise"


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

    The keywords are the options of `solve`. `simulators` has the most general last. The last that
    fits is taken, unless another is far quicker and the noise is no `cirq.NoiseModel`, which may
    join distant qubits.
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


def run_noisy(
    plan: NoisyPlan,
    angles: Angles,
    *,
    seed: int = 0,
    progress: Callable[[str, float], None] | None = None,
) -> NoisyResult:
    """The metrics before and after each mitigation step, unbiased but for a stated truncation."""
    native, problem, noise, mitigation = plan.native, plan.problem, plan.noise, plan.mitigation
    shots, rng = plan.shots, np.random.default_rng(as_count(seed, "seed"))
    circuit, count = native.bind(angles), plan.trajectories
    budget.announce("Simulating the noise", plan.seconds, "fewer --trajectories are quicker")

    effects: list[Effect] = []
    finished = 0

    def report(done: float) -> None:
        if progress:
            progress(_PHRASE, (finished + done) / len(mitigation.runs))

    def simulate(run: Callable[..., Reading], bound: cirq.Circuit, stream: Generator) -> Reading:
        nonlocal finished
        reading = run(bound, count, draws, stream, report)
        finished += 1
        return reading

    report(0)
    # Each step has its own stream, so that switching one on leaves the earlier figures alone.
    plain, decoupled, twirled, drawn, repairing, folding = rng.spawn(6)
    estimator = plan.simulator.estimator(problem, noise, native)
    draws = min(math.ceil(DRAWS / count), MOST_DRAWS)
    if estimator.has_distribution:
        draws *= mitigation.repair
    else:
        draws = max(draws, math.ceil(shots / (count - count % TWIRLS)))
    stage = simulate(estimator.run, circuit, plain)
    effects.append(Effect("unmitigated", estimator.estimate(stage.read)))
    if mitigation.decouple:
        circuit = bind(decouple(native.circuit), angles.to_dict())
        stage = simulate(estimator.run, circuit, decoupled)
        effects.append(Effect("decouple", estimator.estimate(stage.read)))
    if mitigation.twirl:
        stage = simulate(estimator.run_twirled, circuit, twirled)
        effects.append(Effect("twirl", estimator.estimate(stage.read)))
    measured, rows, folded = effects[-1].estimate, stage.read, None
    if mitigation.readout:
        rows = stage.corrected
        effects.append(Effect("readout", estimator.estimate(rows)))
    if mitigation.extrapolate:
        if mitigation.twirl:
            noisier = simulate(partial(estimator.run_twirled, then=fold), circuit, folding)
        else:
            noisier = simulate(estimator.run, fold(circuit), folding)
        others = noisier.corrected if mitigation.readout else noisier.read
        rows, folded = extrapolated([rows, others]), estimator.estimate(others)
        effects.append(Effect("extrapolate", estimator.estimate(rows)))
    if mitigation.postselect:
        effects.append(Effect("postselect", estimator.estimate(post_selected(rows))))
    taken = estimator.shots(stage, shots, drawn)
    candidates = taken.bits
    if mitigation.repair:
        effects.append(Effect("repair", _repaired(problem, stage.shots, repairing)))
        affordable = candidates[: max(REPAIR_STEPS // repair_steps(problem), 1)]
        candidates = np.concatenate([candidates, repair(problem, affordable, repairing)])
    if progress:
        progress(_PHRASE, 1.0)

    best = summarise_shots(problem, candidates)
    return NoisyResult(
        estimate=measured,
        effects=tuple(effects),
        noise=str(noise) if isinstance(noise, Noise) else type(noise).__name__,
        scale=noise.scale if isinstance(noise, Noise) else 1.0,
        trajectories=stage.trajectories,
        ideal_p_opt=estimator.ideal_p_opt(angles),
        uniform_p_opt=estimator.uniform_p_opt,
        bits=taken.bits,
        roster=best.roster,
        cost=best.cost,
        valid_costs=taken.valid_costs,
        valid_probabilities=taken.valid_probabilities,
        shots=shots,
        truncation=stage.truncation,
        repaired_random=repaired_random(problem) if mitigation.repair else None,
        folded=folded,
    )


def _repaired(problem: Problem, shots: Bits, rng: Generator) -> Estimate:
    """Shots of one row share a trajectory, so each row's mean counts as one observation."""
    rows, _, cells = shots.shape
    shots = shots[:, : max(REPAIR_STEPS // (rows * repair_steps(problem)), 1)]
    values = indicators(problem, repair(problem, shots.reshape(-1, cells), rng))
    return estimate(problem, values.reshape(rows, -1, values.shape[1]).mean(axis=1)).surely_valid()
