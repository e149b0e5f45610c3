import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ChainXY, CoverageXY, GuardedXY, PenaltyX
from cirq_roster.ansatz.network import GRAPHS
from cirq_roster.ansatz.penalties import Penalties
from cirq_roster.circuits.ladder import build_netlist
from cirq_roster.circuits.loads import PairLoads, Workload
from cirq_roster.circuits.pieces import cz_count
from tests import oracle
from tests.circuits.netlists import assert_same_state, netlist_state, ops_of
from tests.rotas import BENCHMARK, rota, small_rotas

ANGLES = Angles([0.4, 0.9], [-0.35, 0.8])


def gates(stage):
    return cz_count(ops_of(stage))


def check(ansatz, form=0):
    state = netlist_state(build_netlist(ansatz, ANGLES.depth), ANGLES, form=form)
    assert_same_state(state, oracle.full_state(ansatz, ANGLES.gammas, ANGLES.betas))


options = st.fixed_dictionaries(
    {
        "graph": st.sampled_from(GRAPHS),
        "start": st.sampled_from(["uniform", "uniform", "localized"]),
        "spread": st.sampled_from([0, 0, 1]),
        "phase_scale": st.sampled_from([1, 2.25]),
    }
)


@pytest.mark.parametrize("kind", [GuardedXY, ChainXY])
@settings(max_examples=60)
@given(small_rotas(), options, st.integers(0, 23))
def test_rule_keeping_circuits_equal_the_exponentials(kind, problem, options, form):
    check(kind(problem, **options), form)


@pytest.mark.parametrize(("kind", "cells"), [(CoverageXY, 10), (PenaltyX, 6)])
@given(st.data(), options)
def test_baseline_circuits_equal_the_exponentials(kind, cells, data, options):
    check(kind(data.draw(small_rotas(cells)), penalties=Penalties(1.7, 0.6), **options))


@pytest.mark.parametrize("kind", [GuardedXY, ChainXY])
@pytest.mark.parametrize(
    "problem",
    [
        rota(3, [1]),
        rota(1, [1, 0, 1]),
        rota(3, [0, 3, 0, 1]),
        rota(3, [2, 1, 1, 1]),
        rota(3, [1, 1, 1, 2]),
        rota(3, [1, 2, 1, 2]),
        rota(4, [1, 2, 2]),
        rota(4, [2, 1, 2]),
        rota(6, [2, 2]),
        rota(2, [1, 1, 0, 1, 1, 1]),
        rota(3, [1, 1, 1, 1], rest_days=2),
        rota(3, [1, 0, 1, 1], rest_days=2),
        rota(3, [1, 1, 1, 1], day_numbers=[0, 1, 3, 4]),
        rota(3, [1, 1, 1, 1], unavailable={"W1": ["D1", "D4"]}, balance=0.3),
        rota(3, [1, 1, 1, 1], assigned={"W2": ["D2"]}),
    ],
    ids=lambda problem: f"{problem.num_workers}x{problem.coverage}",
)
def test_edge_workloads(kind, problem):
    check(kind(problem))


def test_guarded_without_tight_exchanges():
    check(GuardedXY(rota(3, [2, 1, 1, 1]), tight=False))


@pytest.mark.parametrize(("kind", "layer"), [(GuardedXY, 150), (ChainXY, 162)])
def test_benchmark_gate_counts(kind, layer):
    netlist = build_netlist(kind(BENCHMARK), 2)
    assert max(map(gates, netlist.layers)) <= layer
    assert gates(netlist.starts[0]) <= 60


@pytest.mark.parametrize(("workers", "days"), [(3, 1), (5, 2), (5, 4), (6, 7)])
def test_gate_counts_at_any_workload(workers, days):
    problem, pairs = rota(workers, [workers // 3] * days), workers * (workers - 1) // 2
    guarded, chain = (build_netlist(kind(problem), 1).layers[0] for kind in (GuardedXY, ChainXY))
    # One day has no guard to hide the swap in.
    assert gates(guarded) <= pairs * max(9 * days - 8, 3)
    assert gates(chain) <= pairs * (9 * days - 6)


def test_rotas_that_differ_in_costs_and_names_share_their_blocks():
    one, other = rota(4, [2, 1, 1]), rota(4, [2, 1, 1], seed=1, days=list("ABC"))
    assert PairLoads(Workload.of(one)) == PairLoads(Workload.of(other))
    for change in {"rest_days": 2}, {"day_numbers": [0, 1, 3]}, {"coverage": [1, 1, 1]}:
        assert PairLoads(Workload.of(one)) != PairLoads(Workload.of(one.replace(**change)))


def test_a_localized_start_shortens_the_first_layer():
    netlist = build_netlist(GuardedXY(BENCHMARK, start="localized"), 1)
    assert gates(netlist.starts[0]) == 0
    assert gates(netlist.layers[0]) < 120


def test_shifted_costs_give_the_same_rotations():
    shifted = BENCHMARK.replace(costs=np.array(BENCHMARK.costs) + 1e6)
    first, second = (
        [op.angle.slope for op in ops_of(build_netlist(GuardedXY(problem), 1).layers[0])[:16]]
        for problem in (BENCHMARK, shifted)
    )
    np.testing.assert_allclose(first, second, atol=1e-8)


@pytest.mark.parametrize(("on_duty", "each"), [(1, 2), (4, 2), (2, 3)])
def test_a_single_day_swaps_for_free_where_a_load_cannot_occur(on_duty, each):
    assert gates(build_netlist(GuardedXY(rota(5, [on_duty])), 2).layers[0]) == 10 * each
