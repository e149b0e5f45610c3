from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.ansatz.mixers import GuardedXY
from cirq_roster.circuits.ladder import build_netlist
from cirq_roster.circuits.pieces import cz_count
from tests import oracle
from tests.circuits.netlists import assert_same_state, netlist_state, ops_of
from tests.rotas import BENCHMARK, rota, small_rotas


def check_start(problem, weights=None, forms=(0,)):
    netlist = build_netlist(GuardedXY(problem, graph=[], start_weights=weights), 1)
    rosters = oracle.feasible_rosters(problem)
    logs = np.zeros(problem.num_cells) if weights is None else np.log(weights).T.ravel()
    expected = np.zeros(2**problem.num_cells)
    expected[[int("".join(map(str, r)), 2) for r in rosters]] = np.exp(np.dot(rosters, logs) / 2)
    for form in forms:
        state = netlist_state(replace(netlist, layers=()), form=form)
        assert_same_state(state, expected / np.linalg.norm(expected))


@pytest.mark.parametrize(("size", "weight"), [(n, w) for n in range(1, 9) for w in range(n + 1)])
def test_dicke_states(size, weight):
    check_start(rota(size, [weight]), forms=range(4))


@pytest.mark.parametrize(
    "problem",
    [
        BENCHMARK,
        rota(7, [3, 2]),
        rota(7, [3, 3]),
        rota(5, [2, 2, 1]),
        rota(5, [1, 2, 1], rest_days=2),
        rota(3, [1, 0, 1, 0, 1], rest_days=3),
        rota(5, [2, 1, 2], unavailable={"W1": ["D1"]}, assigned={"W3": ["D3"]}),
    ],
    ids=lambda problem: f"{problem.num_workers}x{problem.coverage}",
)
def test_uniform_over_the_feasible_rosters(problem):
    check_start(problem)


@given(small_rotas(14, shifts=True), st.integers(0, 23))
def test_uniform_on_random_rotas(problem, form):
    check_start(problem, forms=[form])


@given(small_rotas(12, shifts=True), st.integers(0, 2**32), st.sampled_from([1, 34]))
def test_weighted_on_random_rotas(problem, seed, spread):
    logs = np.random.default_rng(seed).uniform(
        0, spread, (problem.num_workers, problem.num_columns)
    )
    check_start(problem, np.exp(logs), forms=[seed % 6])


def test_columns_too_large_to_list_are_filled_cell_by_cell():
    check_start(rota(8, [1, 1], unavailable={"W3": ["D2"]}))


def test_fixed_cells_cost_a_window_few_gates():
    problem = rota(4, [1, 1, 2, 1], unavailable={"W1": ["D1"], "W3": ["D4"]})
    starts = build_netlist(GuardedXY(problem), 1).starts
    assert min(cz_count(ops_of(start)) for start in starts) <= 70
