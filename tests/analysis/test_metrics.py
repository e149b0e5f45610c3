import json
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.analysis import metrics as module
from cirq_roster.analysis.metrics import (
    Metrics,
    ideal_metrics,
    indicators,
    shots_to_optimum,
    uniform_metrics,
)
from cirq_roster.ansatz.mixers import ANSATZES
from cirq_roster.problem.exact import reference
from cirq_roster.problem.exact.feasibility import greedy_roster
from cirq_roster.problem.model import Problem
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from tests import oracle
from tests.rotas import BENCHMARK, rota, small_rotas


def slow_metrics(problem, rosters, chances):
    valid = {r: oracle.cost(problem, r) for r in oracle.feasible_rosters(problem)}
    least, most = min(valid.values()), max(valid.values())
    optimal = {r for r, cost in valid.items() if cost < least + 1e-9}

    def mean(value):
        return sum(chance * value(r) for r, chance in zip(rosters, chances, strict=True))

    def score(r):
        return r in valid and (most - least < 1e-9 or (most - valid[r]) / (most - least))

    p_opt, p_full = mean(lambda r: r in optimal), mean(lambda r: r in valid)
    average, reached = np.mean([*valid.values()]), mean(lambda r: valid.get(r, 0)) / p_full
    return {
        "gain": (average - reached) / (average - least) if most - least > 1e-9 else None,
        "p_opt": p_opt,
        "p_full": p_full,
        "p_cov": mean(lambda r: not oracle.p_cov(problem, r)),
        "p_opt_given_full": p_opt / p_full,
        "mean_score": mean(score),
        "mean_cost": mean(lambda r: oracle.cost(problem, r)),
        "enrichment": p_opt * len(valid) / len(optimal),
    }


@given(small_rotas(max_cells=8))
def test_indicators_average_to_the_metrics(problem):
    rosters = list(product((0, 1), repeat=problem.num_cells))
    chances = np.random.default_rng(0).dirichlet(np.ones(len(rosters)))
    found = Metrics.from_means(problem, chances @ indicators(problem, np.uint8(rosters)))
    assert found.to_dict() == pytest.approx(slow_metrics(problem, rosters, chances))


@given(small_rotas(max_cells=6), st.sampled_from(list(ANSATZES.values())))
def test_ideal_metrics_equal_brute_force(problem, kind):
    ansatz = kind(problem)
    chances = abs(oracle.final_state(ansatz, [0.4], [-0.3])) ** 2
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(module, "CHUNK", 5)
        found = ideal_metrics(SubspaceSimulator(ansatz).distribution([0.4], [-0.3]))
    assert found.to_dict() == pytest.approx(slow_metrics(problem, oracle.basis(ansatz), chances))


@given(small_rotas())
def test_uniform_metrics_equal_brute_force(problem):
    rosters = oracle.feasible_rosters(problem)
    expected = slow_metrics(problem, rosters, [1 / len(rosters)] * len(rosters))
    assert uniform_metrics(problem).to_dict() == pytest.approx(expected)


@pytest.mark.parametrize("costs", [[[0, 0], [0, 0]], [[0.1, 0.3], [0.0, 0.2]]])
def test_every_valid_roster_scores_1_where_all_tie(costs):
    rows = indicators(Problem([1, 1], costs), np.uint8([[1, 0, 0, 1], [0, 1, 1, 0], [1, 0, 1, 0]]))
    assert rows[:, :4].tolist() == [[1, 1, 1, 1], [1, 1, 1, 1], [0, 0, 1, 0]]


def test_nothing_feasible_gives_zeros():
    found = Metrics.from_means(BENCHMARK, np.zeros(5))
    assert found == Metrics(0, 0, 0, 0, 0, 0, 0, gain=None)


def test_quasi_probabilities_are_clipped():
    found = Metrics.from_means(BENCHMARK, [-0.01, 1.02, 1.01, 0.5, -3])
    assert (found.p_opt, found.p_full, found.p_cov, found.mean_cost) == (0, 1, 1, -3)
    assert Metrics.from_means(BENCHMARK, [0.02, 0.01, 1, 0, 0]).p_opt_given_full == 1


def test_what_the_reference_cannot_give_is_null(monkeypatch):
    monkeypatch.setattr(reference, "WORST_SECONDS", 0)
    monkeypatch.setattr(reference, "roster_graph", lambda problem: None)
    problem = rota(12, [5] * 9, name="no worst cost")
    found = Metrics.from_means(problem, indicators(problem, greedy_roster(problem)))
    written = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    missing = [key for key, value in written.items() if value is None]
    assert missing == ["mean_score", "enrichment", "gain"]
    assert uniform_metrics(problem).p_opt is None


@pytest.mark.parametrize(
    ("p_opt", "shots"), [(1, 1), (0.9, 2), (0.5, 7), (1 / 72, 330), (0, None), (5e-324, None)]
)
def test_shots_to_optimum(p_opt, shots):
    assert shots_to_optimum(p_opt) == shots
