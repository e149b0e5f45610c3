from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

from cirq_roster.errors import InfeasibleError
from cirq_roster.problem import repair as module
from cirq_roster.problem.repair import repair
from cirq_roster.problem.roster import violations
from tests import oracle
from tests.rotas import rota, small_rotas

ROADS = {"graph": {}, "solver": {"_columns": lambda problem: []}}


def random_shots(problem, count):
    return np.random.default_rng(1).integers(2, size=(count, problem.num_cells), dtype=np.uint8)


@pytest.mark.parametrize("road", ROADS)
@settings(max_examples=25)
@given(problem=small_rotas(shifts=True) | small_rotas(shifts=True, limits=True))
def test_a_shot_becomes_a_nearest_valid_roster_whatever_the_costs(road, problem):
    valid = np.array(oracle.feasible_rosters(problem), dtype=np.uint8)
    shots = np.concatenate([random_shots(problem, 30 if road == "graph" else 3), valid[:3]])
    dearer = problem.replace(costs=-np.array(problem.to_dict()["costs"]), balance=2)
    with pytest.MonkeyPatch.context() as patch:
        for name, value in ROADS[road].items():
            patch.setattr(module, name, value)
        repaired, again = (repair(p, shots, np.random.default_rng(2)) for p in (problem, dearer))
    assert set(map(tuple, repaired)) <= set(map(tuple, valid))
    least = (shots[:, None] != valid).sum(axis=2).min(axis=1)
    assert (shots != repaired).sum(axis=1).tolist() == least.tolist()
    assert np.array_equal(repaired, again)


@pytest.mark.parametrize("limits", [[], [{"max": 1, "workers": ["W2"]}]])
def test_every_nearest_roster_is_equally_likely(limits):
    problem = rota(4, [1, 2, 1], unavailable={"W1": ["D2"]}, limits=limits)
    shot = np.array([0, 1, 1, 1, 0, 0, 0, 0, 1, 1, 0, 0], dtype=np.uint8)
    distances = {roster: (shot != roster).sum() for roster in oracle.feasible_rosters(problem)}
    nearest = {roster for roster, far in distances.items() if far == min(distances.values())}
    seen = Counter(map(tuple, repair(problem, np.tile(shot, (6000, 1)), np.random.default_rng(0))))
    assert len(nearest) > 2
    assert seen == pytest.approx(dict.fromkeys(nearest, 6000 / len(nearest)), rel=0.12)


@pytest.mark.parametrize("problem", [rota(4, [1] * 900), rota(40, [12] * 5)])
def test_rotas_with_too_many_rosters_or_crews_to_count_are_repaired(problem):
    shots = np.zeros((2, problem.num_cells), dtype=np.uint8)
    assert violations(problem, repair(problem, shots, np.random.default_rng(0))).feasible.all()


def test_an_infeasible_rota_is_named():
    with pytest.raises(InfeasibleError):
        repair(rota(3, [2, 2]), np.zeros((1, 6), dtype=np.uint8), np.random.default_rng(0))
