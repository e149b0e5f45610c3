import json
import math

import numpy as np
import pytest
from hypothesis import given, settings

from cirq_roster.problem.exact import counting
from cirq_roster.problem.exact.counting import count_feasible, symmetric_mean_cost
from tests import oracle
from tests.rotas import rota, small_rotas


@settings(max_examples=60)
@given(small_rotas(max_cells=18))
def test_the_count_equals_brute_force(problem):
    assert count_feasible(problem) == len(oracle.feasible_rosters(problem))


@settings(max_examples=60)
@given(small_rotas(max_cells=18))
def test_the_mean_cost_equals_brute_force(problem):
    problem = problem.replace(
        unavailable={}, assigned={}, balance=0.7, target_duties=range(problem.num_workers)
    )
    costs = [oracle.cost(problem, roster) for roster in oracle.feasible_rosters(problem)]
    assert symmetric_mean_cost(problem) == pytest.approx(np.mean(costs), abs=1e-12)


def test_a_fixed_cell_takes_its_exact_share_of_a_huge_count():
    free = rota(100, [20] * 28, rest_days=2)
    count = count_feasible(free)
    assert count == math.comb(100, 20) * math.comb(80, 20) * math.comb(60, 20) ** 26
    assert count_feasible(free.replace(assigned={"W7": ["D9"]})) * 5 == count
    assert count_feasible(free.replace(unavailable={"W7": ["D9"]})) * 5 == count * 4


def test_every_count_can_be_written_as_json():
    assert len(json.dumps(count_feasible(rota(10, [1] * 2000, rest_days=0)))) == 2001
    assert count_feasible(rota(50, [20] * 400, rest_days=0)) is None


def test_a_count_that_takes_too_long_is_none(monkeypatch):
    monkeypatch.setattr(counting, "MAX_STEPS", 10)
    assert count_feasible(rota(9, [3] * 9, unavailable={"W1": ["D5"]})) is None
