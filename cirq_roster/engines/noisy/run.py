"""A compiled circuit under noise, with each mitigation step's effect."""

import math
from collections.abc import Callable
from functools import partial

import cirq
import numpy as np
from numpy.random import Generator

from cirq_roster.analysis.baselines import repaired_random
from cirq_roster.analysis.estimates import Estimate, estimate, summarise_shots
from cirq_roster.analysis.metrics import indicators
from cirq_roster.analysis.noisy_result import Effect, NoisyResult
from cirq_roster.ansatz.angles import Angles
from cirq_roster.compiler.native import bind
from cirq_roster.engines.noisy.estimator import Reading, post_selected
from cirq_roster.engines.noisy.extrapolation import extrapolated, fold
from cirq_roster.engines.noisy.plan import NoisyPlan
from cirq_roster.problem.fields import as_count
from cirq_roster.problem.model import Problem
from cirq_roster.problem.repair import repair, repair_steps
from cirq_roster.problem.roster import Bits
from cirq_roster.simulation.noise import budget
from cirq_roster.simulation.noise.spec import TWIRLS, Noise
from cirq_roster.simulation.noise.transforms import decouple

DRAWS, MOST_DRAWS = 64_000, 128
"""The shots behind a figure that has no exact sum: in all, and of one trajectory."""
REPAIR_STEPS = 200_000_000

_PHRASE = "simulating noise"


def run_noisy(
    plan: NoisyPlan,
    angles: Angles,
    *,
    seed: int = 0,
    progress: Callable[[str, float], None] | None = None,
) -> NoisyResult:
    """Estimates of the metrics of a circuit under noise, unbiased but for a stated truncation.

    Args:
        plan: From `plan_noise`.
        angles: Values for the circuit's symbols.
        seed: Makes the result repeatable.
        progress: Called with a short phrase and the fraction done.

    Returns:
        The metrics before and after each mitigation step, with their error bars.
    """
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
