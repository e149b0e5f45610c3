import json

import cirq
import numpy as np
import pytest

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import CoverageXY, GuardedXY, PenaltyX
from cirq_roster.circuits.qaoa import qaoa_circuit
from cirq_roster.errors import RosterError
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.objectives import CVaR, Expectation
from cirq_roster.training.optimiser import train
from cirq_roster.training.shots import train_from_shots
from tests.rotas import rota
from tests.training.objectives import Below

PROBLEM = rota(3, [1, 1, 1])
GUARDED = GuardedXY(PROBLEM)


class Processor(cirq.Sampler):
    """Exact shots, of which a share `loss(angles)` decay to the cheapest bits of all: zeros."""

    def __init__(self, ansatz, loss=lambda angles: 0, beta_error=0.0, seed=0):
        self.simulator, self.loss, self.beta_error = SubspaceSimulator(ansatz), loss, beta_error
        self.rng = np.random.default_rng(seed)
        self.sweeps = []

    def run_sweep(self, program, params, repetitions=1):
        resolvers = list(cirq.to_resolvers(params))
        self.sweeps.append((len(resolvers), repetitions))
        return [self._run(resolver, repetitions) for resolver in resolvers]

    def _run(self, resolver, shots):
        angles = Angles.from_dict(dict(resolver.param_dict))
        bits = self.distribution(angles).sample(shots, self.rng)
        kept = self.rng.random((shots, 1)) >= self.loss(angles)
        return cirq.ResultDict(params=resolver, measurements={"roster": bits * kept})

    def distribution(self, angles):
        betas = np.add(angles.betas, self.beta_error)
        return self.simulator.distribution(angles.gammas, betas, angles.deltas)

    def value(self, angles, objective=None):
        functional = (objective or Expectation()).over(self.simulator.energies)
        return functional(self.distribution(angles).probabilities)[0]


def tune(processor, start, budget, **options):
    ansatz = processor.simulator.ansatz
    circuit = qaoa_circuit(ansatz, start.depth)
    return train_from_shots(circuit, ansatz, start, sampler=processor, budget=budget, **options)


def halved(angles):
    return Angles(np.divide(angles.gammas, 2), np.divide(angles.betas, 2))


@pytest.fixture(scope="module")
def best():
    return train(SubspaceSimulator(GUARDED), 1)


@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        (GuardedXY, Expectation()),
        (GuardedXY, CVaR(0.6)),
        (CoverageXY, Expectation()),
        (PenaltyX, Expectation()),
    ],
)
def test_shots_lead_from_a_poor_start_to_the_minimum(kind, objective):
    processor = Processor(kind(PROBLEM))
    target = train(processor.simulator, 1, objective=objective)
    start = Angles(target.angles.gammas, halved(target.angles).betas)
    result = tune(processor, start, 40_000, objective=objective)
    gap = processor.value(start, objective) - target.value
    assert processor.value(result.angles, objective) - target.value < 0.1 * gap
    assert result.value == pytest.approx(target.value, abs=0.25 * gap)
    assert result.start_value == pytest.approx(target.value + gap, abs=0.25 * gap)


def test_a_miscalibrated_mixer_is_corrected_through_heavy_loss(best):
    processor = Processor(GUARDED, loss=lambda angles: 0.8, beta_error=0.3)
    result = tune(processor, best.angles, 60_000)
    assert result.angles.betas[0] == pytest.approx(best.angles.betas[0] - 0.3, abs=0.08)


def test_invalid_shots_are_not_taken_for_cheap_ones(best):
    def loss(angles):
        return 0.5 + angles.betas[0] - best.angles.betas[0]

    processor = Processor(GUARDED, loss)
    result = tune(processor, best.angles, 20_000)
    assert processor.value(result.angles) < best.value + 0.02
    assert result.value > processor.simulator.energies.min()


def test_shot_noise_does_not_carry_good_angles_away(best):
    processors = [Processor(GUARDED, seed=seed) for seed in range(6)]
    values = [p.value(tune(p, best.angles, 1000, seed=k).angles) for k, p in enumerate(processors)]
    assert np.mean(values) < best.value + 0.02 * processors[0].simulator.energies.std()


def test_without_one_valid_shot_the_start_is_kept(best):
    result = tune(Processor(GUARDED, loss=lambda angles: 1), best.angles, 1000)
    assert result.angles == best.angles
    assert {result.value, result.start_value, *result.trace} == {None}


@pytest.mark.parametrize("depth", [1, 4])
@pytest.mark.parametrize("budget", [100, 777, 20_001])
def test_the_budget_is_kept_and_each_round_is_one_sweep(depth, budget):
    processor, fractions = Processor(GUARDED), []
    start = Angles([0.5] * depth, [-0.3] * depth)
    result = tune(processor, start, budget, progress=lambda _, done: fractions.append(done))
    assert 0.95 * budget < sum(n * shots for n, shots in processor.sweeps) == result.shots <= budget
    assert len(processor.sweeps) == len(result.trace) + 1 == len(fractions) - 1
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_units_of_cost_do_not_matter(best):
    start = halved(best.angles)
    plain = tune(Processor(GUARDED), start, 4000)
    problem = PROBLEM.replace(costs=1000 * np.array(PROBLEM.costs) - 77)
    start = Angles([start.gammas[0] / 1000], start.betas)
    scaled = tune(Processor(GuardedXY(problem)), start, 4000)
    assert 1000 * scaled.angles.gammas[0] == pytest.approx(plain.angles.gammas[0])
    assert scaled.angles.betas == pytest.approx(plain.angles.betas)
    assert scaled.value == pytest.approx(1000 * plain.value - 3 * 77)


def test_cirqs_own_simulator_serves_as_the_sampler():
    ansatz = GuardedXY(rota(3, [1]))
    simulator = SubspaceSimulator(ansatz)
    start = halved(train(simulator, 1).angles)
    sampler = cirq.Simulator(seed=0)
    result = train_from_shots(qaoa_circuit(ansatz, 1), ansatz, start, sampler=sampler, budget=2000)
    before, after = (simulator.expectation(a.gammas, a.betas) for a in (start, result.angles))
    assert after < before - 0.1


def test_a_mismatch_is_refused_before_any_shot(best):
    processor, one, two = Processor(GUARDED), best.angles, Angles([1, 1], [1, 1])
    circuit = qaoa_circuit(GUARDED, 1)
    for program, start, budget, message in [
        (circuit, one, 99, "shot budget"),
        (circuit, two, 1000, "depth 2"),
        (qaoa_circuit(GUARDED, 2), one, 1000, "depth 1"),
        (cirq.resolve_parameters(circuit, one.to_dict()), one, 1000, "all bound"),
        (qaoa_circuit(GuardedXY(rota(3, [1])), 1), one, 1000, "measures 3 bits"),
    ]:
        with pytest.raises(RosterError, match=message):
            train_from_shots(program, GUARDED, start, sampler=processor, budget=budget)
    assert not processor.sweeps


class Failing(Processor):
    """Its fifth call raises `error`, and draws no shot."""

    def __init__(self, error):
        super().__init__(GUARDED)
        self.error, self.calls = error, 0

    def run_sweep(self, program, params, repetitions=1):
        self.calls += 1
        if self.calls == 5:
            raise self.error
        return super().run_sweep(program, params, repetitions)


@pytest.mark.parametrize("kind", [ConnectionError, KeyboardInterrupt])
def test_a_stopped_training_keeps_its_shots_and_goes_on_without_paying_again(best, kind):
    start, steady, failing, rounds = halved(best.angles), Processor(GUARDED), Failing(kind()), []
    unbroken = tune(steady, start, 4000)
    with pytest.raises(kind) as caught:
        tune(failing, start, 4000, on_round=rounds.append)
    kept = caught.value.shot_training
    assert kept == rounds[-1]
    assert (kept.trace, kept.receipts) == (unbroken.trace[:4], unbroken.receipts[:4])
    assert steady.value(kept.angles) < steady.value(start)
    stored = json.loads(json.dumps(kept.receipts))
    shots = sum(sum(counts.values()) for receipt in stored for counts in receipt["counts"])
    assert shots == kept.shots == sum(n * each for n, each in failing.sweeps)
    assert tune(failing, start, 4000, paid=stored) == unbroken
    assert failing.sweeps == steady.sweeps


def test_each_pair_s_beta_is_trained_from_shared_angles(best):
    processor = Processor(GuardedXY(PROBLEM, betas="pair"))
    result = tune(processor, best.angles, 60_000)
    assert result.angles.pairs == ((0, 1), (0, 2), (1, 2))
    assert processor.value(result.angles) < best.value - 0.01


def test_an_objective_of_one_s_own_is_measured_in_its_own_units(best):
    processor = Processor(GUARDED)
    objective = Below(np.median(processor.simulator.energies))
    start = halved(best.angles)
    result = tune(processor, start, 20_000, objective=objective)
    assert result.value == pytest.approx(processor.value(result.angles, objective), abs=0.04)
    least = train(processor.simulator, 1, objective=objective, initial_angles=start).value
    assert result.value - least < 0.3 * (processor.value(start, objective) - least)


def test_shots_find_the_anchors_angle():
    processor = Processor(GuardedXY(PROBLEM, start="anchored"))
    target = train(processor.simulator, 2)
    best = target.angles
    start = Angles(best.gammas, best.betas, deltas=np.add(best.deltas, 0.7))
    tuned = tune(processor, start, 100_000).angles
    assert processor.value(tuned) - target.value < 0.3 * (processor.value(start) - target.value)
    assert abs(tuned.deltas[1] - best.deltas[1]) < 0.5
