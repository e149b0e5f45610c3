import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.mixers import ChainXY, CoverageXY, GuardedXY, PenaltyX
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.roster import parse_roster
from cirq_roster.simulation.subspace.transitions import Connectivity, transition_graph
from tests import oracle
from tests.rotas import BENCHMARK, rota, small_rotas


@st.composite
def workloads(draw, saturated=False):
    """Workers and a feasible coverage; if `saturated`, two days in a row need everybody."""
    workers, coverage = draw(st.integers(2, 6)), []
    if saturated:
        first = draw(st.integers(1, workers - 1))
        coverage = [first, workers - first]
    for _ in range(draw(st.integers(1, 4))):
        coverage.append(draw(st.integers(0, workers - sum(coverage[-1:]))))
    return workers, coverage


@settings(max_examples=60)
@given(
    small_rotas(max_cells=15),
    st.sampled_from([GuardedXY, ChainXY]),
    st.sampled_from(["complete", "ring", "line"]),
    st.sampled_from(["uniform", "localized"]),
)
def test_components_and_cap_equal_those_of_networkx(problem, kind, graph, start):
    ansatz = kind(problem, graph=graph, start=start)
    rosters = oracle.basis(ansatz)
    parts = list(nx.connected_components(nx.from_numpy_array(sum(oracle.mixer_terms(ansatz)))))
    costs = [oracle.cost(problem, roster) for roster in rosters]
    winning = {k for part in parts if min(costs[k] for k in part) < min(costs) + 1e-9 for k in part}
    cap = len(winning) / len(rosters)
    if ansatz.initial.roster:
        cap = rosters.index(tuple(parse_roster(problem, ansatz.initial.roster))) in winning
    found = transition_graph(ansatz)
    assert found.sizes == tuple(sorted(map(len, parts), reverse=True))
    assert found.p_opt_cap == pytest.approx(float(cap))


def test_the_ring_splits_the_benchmark():
    ring = transition_graph(GuardedXY(BENCHMARK, graph="ring"))
    assert (ring.components, ring.sizes, ring.p_opt_cap) == (5, (60, 3, 3, 3, 3), 3 / 72)
    assert transition_graph(GuardedXY(BENCHMARK)) == Connectivity((72,), 1)


def test_the_baselines_are_connected():
    assert transition_graph(CoverageXY(BENCHMARK, graph="line")) == Connectivity((576,), 1)
    assert transition_graph(PenaltyX(BENCHMARK)) == Connectivity((2**16,), 1)


@settings(max_examples=60)
@given(workloads())
def test_chains_connect_every_roster_on_a_line(workload):
    problem = rota(*workload)
    assert transition_graph(ChainXY(problem, graph="line")).sizes == (count_feasible(problem),)


@given(workloads(saturated=True))
def test_a_saturated_segment_is_frozen_without_tight_exchanges(workload):
    workers, coverage = workload
    segment = rota(workers, coverage[:2])
    ways = count_feasible(segment)
    assert transition_graph(GuardedXY(segment, tight=False)).sizes == (1,) * ways
    assert transition_graph(GuardedXY(segment)).sizes == (ways,)
    assert transition_graph(GuardedXY(rota(*workload), tight=False)).components % ways == 0


@pytest.mark.parametrize("problem", [rota(100, [20] * 28), rota(1000, [1])])
def test_a_huge_graph_is_not_built(problem):
    ansatz = ChainXY(problem)
    assert transition_graph(ansatz) is None
    assert "blocks" not in vars(ansatz)


@given(small_rotas(max_cells=30, shifts=True))
def test_chains_connect_every_roster_with_shifts_on_a_line(problem):
    problem = problem.replace(unavailable={}, assigned={})
    assert transition_graph(ChainXY(problem, graph="line")).sizes == (count_feasible(problem),)
