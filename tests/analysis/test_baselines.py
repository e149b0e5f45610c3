from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given

from cirq_roster.analysis.baselines import (
    greedy_best,
    greedy_metrics,
    repaired_random,
    summarise_repaired,
)
from cirq_roster.analysis.greedy import greedy_rosters
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import bits_of_states, roster_cost, tally, violations
from tests import oracle
from tests.rotas import BENCHMARK, rota, small_rotas


def greedy_in_order(problem, order):
    """The roster, or None at a dead end."""
    duties = set(problem.assigned)
    for d in order:
        free = [
            n
            for n in range(problem.num_workers)
            if (n, d) not in problem.unavailable
            and not any(m == n and oracle.clash(problem, d, e) for m, e in duties)
        ]

        def price(n, d=d, duties=duties):
            excess = sum(m == n for m, _ in duties) - problem.target_duties[n]
            return problem.costs[n][d] + problem.balance * ((excess + 1) ** 2 - excess**2)

        need = problem.coverage[d] - sum(e == d for _, e in duties)
        if len(free) < need:
            return None
        duties |= {(n, d) for n in sorted(free, key=price)[:need]}
    columns, workers = range(problem.num_columns), range(problem.num_workers)
    return tuple(int((n, d) in duties) for d in columns for n in workers)


@pytest.mark.parametrize(
    "problem",
    [
        BENCHMARK,
        rota(4, [1, 2, 1, 1], 3, balance=0.4, assigned={"W1": ["D2"]}, unavailable={"W3": ["D4"]}),
        rota(5, [1, 1, 2, 1], 4, rest_days=2),
    ],
)
def test_the_greedy_draws_as_all_orders_of_the_days_do(problem):
    ends = [greedy_in_order(problem, order) for order in permutations(range(4))]
    expected = Counter(filter(None, ends))
    seen = Counter(map(tuple, greedy_rosters(problem, 8000, seed=0)))
    shares = {roster: 8000 * count / expected.total() for roster, count in expected.items()}
    assert seen == pytest.approx(shares, abs=170)


@given(small_rotas(shifts=True, limits=True))
def test_the_greedy_keeps_every_rule(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("cirq_roster.analysis.greedy.MAX_STEPS", 20_000)
        rosters = greedy_rosters(problem, 20, seed=0)
    assert set(map(tuple, rosters)) <= set(oracle.feasible_rosters(problem))


def test_the_greedy_meets_tight_limits_on_a_month():
    problem = rota(12, [3] * 28, limits=[{"min": 7, "max": 7}])
    assert len(greedy_rosters(problem, 10, seed=0)) == 10


def test_ties_do_not_favour_the_first_worker():
    rosters = greedy_rosters(Problem([1], [[0], [0], [0]]), 3000, seed=0)
    assert rosters.mean(axis=0) == pytest.approx(1 / 3, abs=0.03)


def test_a_greedy_that_always_meets_a_dead_end_has_no_metrics(monkeypatch):
    monkeypatch.setattr("cirq_roster.analysis.greedy.MAX_STEPS", 20_000)
    # Only the dearer worker on the middle day leaves the other two duties for the cheaper.
    limits = [{"workers": ["W2"], "max": 1}]
    assert greedy_metrics(Problem([1, 1, 1], [[1, 0, 1], [0, 1, 0]], limits=limits)) is None


def test_repaired_random_bits_give_the_mean_over_all_bit_strings():
    valid = np.array(oracle.feasible_rosters(BENCHMARK))
    strings = bits_of_states(np.arange(2**16), 16).astype(int)
    distances = strings @ (1 - valid.T) + (1 - strings) @ valid.T
    nearest = distances == distances.min(axis=1, keepdims=True)
    chances = (nearest / nearest.sum(axis=1, keepdims=True)).mean(axis=0)
    costs = np.array([oracle.cost(BENCHMARK, roster) for roster in valid])
    control = repaired_random(BENCHMARK)
    assert control.p_full == 1
    assert control.p_opt == pytest.approx(chances[costs.argmin()], abs=4 * control.stderr.p_opt)
    assert control.mean_cost == pytest.approx(chances @ costs, abs=4 * control.stderr.mean_cost)


def test_repair_counts_every_shot_in_any_order_or_form():
    shots = np.random.default_rng(0).integers(2, size=(40, 16), dtype=np.uint8).repeat(3, axis=0)
    summary = summarise_repaired(BENCHMARK, shots)
    assert (summary.shots, summary.discarded) == (120, 0)
    assert summarise_repaired(BENCHMARK, shots[::-1]) == summary
    assert summarise_repaired(BENCHMARK, *tally(shots)) == summary


def test_what_is_valid_by_construction_has_no_error_on_that():
    repaired = summarise_repaired(BENCHMARK, np.ones((9, 16), np.uint8))
    for figures in greedy_metrics(BENCHMARK), repaired_random(BENCHMARK), repaired:
        assert (figures.p_full, figures.stderr.p_full, figures.stderr.p_cov) == (1, 0, 0)
        assert figures.stderr.p_opt > 0


def test_the_greedys_best_is_the_least_of_its_draws(monkeypatch):
    monkeypatch.setattr("cirq_roster.analysis.greedy._ENTRIES", 1000)
    problem = rota(8, [3] * 9, balance=0.2)
    for draws in 1, 200:
        least = roster_cost(problem, greedy_rosters(problem, draws, seed=0)).min()
        assert greedy_best(problem, draws) == {"cost": pytest.approx(least), "draws": draws}
    monkeypatch.setattr("cirq_roster.analysis.greedy.MAX_STEPS", 20_000)
    assert 1 < greedy_best(problem, 10**9)["draws"] < 200


def test_the_greedy_takes_what_pays_and_then_what_a_least_asks_for():
    problem = Problem([1, 1], [[0, 0], [-1, 200], [5, 3]], rest_days=0, under_cost=100, over_cost=0)
    assert greedy_best(problem, 10)["cost"] == -1
    assert greedy_best(problem.replace(limits=[{"min": 1}]), 10)["cost"] == 2


def test_the_greedy_joins_duties_into_runs():
    problem = rota(6, [2] * 28, rest_days=0, runs=[{"min": 3, "max": 5}])
    rosters = greedy_rosters(problem, 20, seed=0)
    assert len(rosters) == 20 and violations(problem, rosters).feasible.all()
