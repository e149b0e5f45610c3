"""A compiled circuit under noise, with each mitigation step's effect."""

import math
from collections.abc import Callable

import cirq
import numpy as np

from cirq_roster.analysis.baselines import repaired_random
from cirq_roster.analysis.estimates import Estimate, estimate, summarise_shots
from cirq_roster.analysis.metrics import indicators
from cirq_roster.analysis.noisy_result import Effect, NoisyResult
from cirq_roster.ansatz.angles import Angles
from cirq_roster.compiler.native import NativeCircuit, bind
from cirq_roster.engines.contraction import require_same_shape
from cirq_roster.engines.noisy.estimator import FullStateEstimator, NoiseEstimator, post_selected
from cirq_roster.engines.noisy.mps_estimator import MpsEstimator
from cirq_roster.engines.noisy.plan import NoisyPlan, plan_run
from cirq_roster.errors import RosterError
from cirq_roster.problem.fields import as_count
from cirq_roster.problem.model import Problem
from cirq_roster.problem.repair import repair, repair_steps
from cirq_roster.problem.roster import Bits
from cirq_roster.simulation.noise import budget
from cirq_roster.simulation.noise.models import NoiseLike, as_noise, check_noise
from cirq_roster.simulation.noise.spec import GAUGES, Mitigation, Noise
from cirq_roster.simulation.noise.transforms import decouple
from cirq_roster.simulation.sampling import check_shots

DEFAULT_MITIGATION = Mitigation()
DRAWS, MOST_DRAWS = 64_000, 128
"""The shots behind a figure that has no exact sum: in all, and of one trajectory."""
REPAIR_STEPS = 200_000_000

_PHRASE = "simulating noise"


def check_noisy_run(
    native: NativeCircuit,
    *,
    noise: NoiseLike = "device",
    mitigation: str | Mitigation = DEFAULT_MITIGATION,
    trajectories: int | None = None,
    simulator: str = "auto",
    bond_limit: int | None = None,
    allow_long: bool = False,
) -> NoisyPlan:
    """Raise at once whatever `run_noisy` would refuse. It needs no angles.

    Args:
        native: The compiled circuit.
        noise: As for `run_noisy`.
        mitigation: As for `run_noisy`.
        trajectories: As for `run_noisy`.
        simulator: As for `run_noisy`.
        bond_limit: As for `run_noisy`.
        allow_long: As for `run_noisy`.

    Returns:
        The engine and the trajectories, with estimates of the seconds and the bytes.

    Raises:
        RosterError: An option is malformed, or does not suit the circuit.
        TooLargeError: No engine holds the circuit, or the run would take too long.
    """
    noise, mitigation = as_noise(noise), _as_mitigation(mitigation)
    check_noise(native.circuit, noise, native.device)
    if mitigation.readout:
        _require_correctable(noise)
    return plan_run(native, noise, mitigation, trajectories, simulator, bond_limit, allow_long)


def run_noisy(
    native: NativeCircuit,
    problem: Problem,
    angles: Angles,
    *,
    noise: NoiseLike = "device",
    mitigation: str | Mitigation = DEFAULT_MITIGATION,
    shots: int = 4_000,
    trajectories: int | None = None,
    simulator: str = "auto",
    bond_limit: int | None = None,
    seed: int = 0,
    allow_long: bool = False,
    progress: Callable[[str, float], None] | None = None,
) -> NoisyResult:
    """Estimates of the metrics of a circuit under noise, unbiased but for a stated truncation.

    Args:
        native: The compiled circuit.
        problem: Its rota.
        angles: Values for its symbols.
        noise: Text such as "device+readout:0.01", a `Noise`, or a `cirq.NoiseModel`.
        mitigation: Text such as "postselect,readout", or a `Mitigation`.
        shots: How many noisy shots to draw for the best roster.
        trajectories: Error bars fall with its root. By default it follows the circuit's size.
        simulator: "mps" takes matrix product states, "qsim" and "subspace" take the full state,
            and "auto" takes the quicker of those that fit.
        bond_limit: The largest bond of a matrix product state; None for the default.
        seed: Makes the result repeatable.
        allow_long: Run even if it is estimated to take over an hour.
        progress: Called with a short phrase and the fraction done.

    Returns:
        The metrics before and after each mitigation step, with their error bars.

    Raises:
        RosterError: As `check_noisy_run` does, or the circuit is of another rota.
    """
    noise, mitigation = as_noise(noise), _as_mitigation(mitigation)
    shots, rng = check_shots(shots), np.random.default_rng(as_count(seed, "seed"))
    require_same_shape(native, problem)
    plan = check_noisy_run(
        native,
        noise=noise,
        mitigation=mitigation,
        trajectories=trajectories,
        simulator=simulator,
        bond_limit=bond_limit,
        allow_long=allow_long,
    )
    circuit, count = native.bind(angles), plan.trajectories
    stages = 1 + mitigation.decouple + mitigation.twirl
    budget.announce("Simulating the noise", plan.seconds, "fewer --trajectories are quicker")

    def report(done: float) -> None:
        if progress:
            progress(_PHRASE, (len(effects) + done) / stages)

    effects: list[Effect] = []
    report(0)
    # Each step has its own stream, so that switching one on leaves the earlier figures alone.
    plain, decoupled, twirled, drawn, repairing = rng.spawn(5)
    estimator: NoiseEstimator
    draws = min(math.ceil(DRAWS / count), MOST_DRAWS)
    if plan.bond_limit is None:
        estimator, draws = FullStateEstimator(problem, noise, native), draws * mitigation.repair
    else:
        estimator = MpsEstimator(problem, noise, native, plan.bond_limit)
        draws = max(draws, math.ceil(shots / (count - count % GAUGES)))
    stage = estimator.run(circuit, count, draws, plain, report)
    effects.append(Effect("unmitigated", estimator.estimate(stage.read)))
    if mitigation.decouple:
        circuit = bind(decouple(native.circuit), angles.to_dict())
        stage = estimator.run(circuit, count, draws, decoupled, report)
        effects.append(Effect("decouple", estimator.estimate(stage.read)))
    if mitigation.twirl:
        stage = estimator.run_twirled(circuit, count, draws, twirled, report)
        effects.append(Effect("twirl", estimator.estimate(stage.read)))
    measured, rows = effects[-1].estimate, stage.read
    if mitigation.readout:
        rows = stage.corrected
        effects.append(Effect("readout", estimator.estimate(rows)))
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
    )


def _repaired(problem: Problem, shots: Bits, rng: np.random.Generator) -> Estimate:
    """Shots of one row share a trajectory, so each row's mean counts as one observation."""
    rows, _, cells = shots.shape
    shots = shots[:, : max(REPAIR_STEPS // (rows * repair_steps(problem)), 1)]
    values = indicators(problem, repair(problem, shots.reshape(-1, cells), rng))
    return estimate(problem, values.reshape(rows, -1, values.shape[1]).mean(axis=1))


def _require_correctable(noise: Noise | cirq.NoiseModel) -> None:
    if not isinstance(noise, Noise):
        raise RosterError(
            "mitigation: readout correction needs known readout rates, which a cirq.NoiseModel "
            "does not give; leave the step out, or use device or readout:RATE noise"
        )
    if math.isclose(noise.readout * noise.scale, 0.5):
        raise RosterError("mitigation: a readout error of 0.5 leaves nothing to correct from")


def _as_mitigation(mitigation: str | Mitigation) -> Mitigation:
    return mitigation if isinstance(mitigation, Mitigation) else Mitigation.parse(mitigation)
