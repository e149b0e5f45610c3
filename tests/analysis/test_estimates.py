import json
from dataclasses import astuple

import numpy as np
import pytest

from cirq_roster.analysis import estimates
from cirq_roster.analysis.estimates import estimate, summarise_shots
from cirq_roster.analysis.metrics import Metrics, indicators
from cirq_roster.errors import RosterError
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import bits_of_states, parse_roster
from tests import oracle
from tests.rotas import BENCHMARK, rota

SMALL = rota(3, [1, 1])
ROWS = indicators(SMALL, bits_of_states(np.arange(64), 6))
OPTIMUM = "0011|0100|1010|0001"


def shots(problem, *texts):
    return np.array([parse_roster(problem, text) for text in texts])


def chances(optimum_weight):
    weights = np.where(ROWS[:, 0], optimum_weight, 1 + 9 * ROWS[:, 1])
    return weights / weights.sum()


def coverage(draw, truth, sigmas=1.96):
    """For each metric, the share of 400 seeds whose error bar holds the true value."""
    true = np.array(list(Metrics.from_means(SMALL, truth).to_dict().values()))
    hits = []
    for seed in range(400):
        found = draw(np.random.default_rng(seed))
        values, errors = np.array([astuple(found.metrics), astuple(found.stderr)], dtype=float)
        # Without a valid shot there is no gain, and so no error bar to judge.
        hits.append(np.where(np.isnan(values), np.nan, abs(values - true) <= sigmas * errors))
    return np.nanmean(hits, axis=0)


@pytest.mark.parametrize(("sigmas", "rate", "slack"), [(1, 0.683, 0.07), (1.96, 0.95, 0.035)])
def test_error_bars_of_shots_cover_at_their_rate(sigmas, rate, slack):
    truth = chances(20)
    rates = coverage(
        lambda rng: estimate(SMALL, ROWS, rng.multinomial(1000, truth)), truth @ ROWS, sigmas
    )
    assert rates == pytest.approx(rate, abs=slack)


@pytest.mark.parametrize(("count", "weight"), [(1, 20), (10, 20), (200, 1)])
def test_error_bars_stay_honest_for_few_shots_and_rare_optima(count, weight):
    truth = chances(weight)
    rates = coverage(lambda rng: estimate(SMALL, ROWS, rng.multinomial(count, truth)), truth @ ROWS)
    assert rates.min() > 0.89


def test_error_bars_of_trajectory_means_cover_at_their_rate():
    truth = chances(20)

    def draw(rng):
        quasi = 1.1 * rng.dirichlet(3 * truth, size=150) - 0.1 * truth
        return estimate(SMALL, quasi @ ROWS)

    assert coverage(draw, truth @ ROWS) == pytest.approx(0.95, abs=0.035)


def test_many_shots_give_the_binomial_error():
    found = estimate(SMALL, ROWS, np.rint(chances(20) * 1e6))
    p, kept = found.metrics.p_opt_given_full, found.metrics.p_full * found.observations
    assert found.stderr.p_opt_given_full == pytest.approx(np.sqrt(p * (1 - p) / kept), rel=1e-4)
    assert found.stderr.enrichment == pytest.approx(6 * found.stderr.p_opt)


def test_equal_trajectories_have_no_error():
    found = estimate(SMALL, [chances(20) @ ROWS] * 7)
    assert set(found.stderr.to_dict().values()) == {0}


@pytest.mark.parametrize("roster", [OPTIMUM, "0000|0000|0000|0000"])
@pytest.mark.parametrize("count", [1, 1000])
def test_shots_that_all_agree_keep_an_error_bar(roster, count):
    summary = summarise_shots(BENCHMARK, shots(BENCHMARK, roster), [count])
    written = json.loads(json.dumps(summary.to_dict(), allow_nan=False))
    assert (written["gain"] is None) == (roster != OPTIMUM)
    assert all(error > 0 for key, error in written["stderr"].items() if written[key] is not None)
    assert written["stderr"]["p_opt"] == pytest.approx(min(0.5, 2**0.5 / count), rel=0.01)
    assert (summary.roster is None) == (summary.cost is None) == (roster != OPTIMUM)


def test_the_summary_names_the_best_roster_and_the_broken_rules(monkeypatch):
    monkeypatch.setattr(estimates, "CHUNK", 2)
    problem = Problem(
        [1, 1], [[1, 1], [2, 0], [4, 3]], unavailable={"W2": ["D2"]}, assigned={"W2": ["D1"]}
    )
    bits = shots(problem, "010|001", "010|100", "010|010", "000|100", "100|010")
    summary = summarise_shots(problem, bits, [1, 2, 4, 8, 16])
    assert (summary.roster, summary.cost, summary.shots, summary.discarded) == (
        "010|100",
        3,
        31,
        28,
    )
    assert summary.broken == {"coverage": 8, "rest": 4, "unavailable": 20, "assigned": 24}
    assert summary.estimate.metrics.p_opt_given_full == pytest.approx(2 / 3)


def test_counts_and_order_do_not_matter():
    tied = Problem([1, 1], np.zeros((3, 2)))
    rng = np.random.default_rng(0)
    bits, counts = bits_of_states(np.arange(64), 6), rng.integers(0, 4, 64)
    listed = rng.permutation(np.repeat(bits, counts, axis=0))
    assert summarise_shots(tied, listed) == summarise_shots(tied, bits, counts)


@pytest.mark.parametrize(
    ("bits", "counts", "message"),
    [
        (np.zeros((0, 6)), None, "there are 0"),
        (np.zeros((1, 6)), [0], "there are 0"),
        (np.zeros((2, 6)), [1], "2 whole numbers"),
        (np.zeros((2, 6)), [3, -1], "whole numbers"),
        (np.zeros((1, 6)), [0.5], "whole numbers"),
        (np.zeros((1, 5)), None, "row of 6 bits"),
        (np.full((1, 6), 2), None, "row of 6 bits"),
    ],
)
def test_bad_shots_are_refused(bits, counts, message):
    with pytest.raises(RosterError, match=message):
        summarise_shots(SMALL, bits, counts)


def test_the_error_of_the_gain_is_that_of_the_mean_cost():
    rosters = np.array(oracle.feasible_rosters(BENCHMARK)[::2])
    costs = [oracle.cost(BENCHMARK, roster) for roster in map(tuple, rosters)]
    found, reach = summarise_shots(BENCHMARK, rosters), 7.369879 - 5.011797
    assert found.gain == pytest.approx((7.369879 - np.mean(costs)) / reach, abs=1e-6)
    assert found.stderr.gain == pytest.approx(np.std(costs, ddof=1) / 6 / reach)
