import tracemalloc
from types import SimpleNamespace

import psutil
import pytest
from hypothesis import given

from cirq_roster.ansatz.mixers import ANSATZES, ChainXY, CoverageXY, GuardedXY, PenaltyX
from cirq_roster.ansatz.penalties import Penalties
from cirq_roster.errors import TooLargeError
from cirq_roster.problem.exact import counting
from cirq_roster.problem.exact.index import RosterIndex
from cirq_roster.simulation.subspace import limits
from cirq_roster.simulation.subspace.limits import check_simulable
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.simulation.subspace.wiring import Cut, best_cut
from tests.rotas import rota, small_rotas


def free_memory(monkeypatch, amount):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=amount))


@pytest.mark.parametrize("kind", ANSATZES.values())
def test_a_huge_rota_is_refused_before_anything_is_built(kind):
    ansatz = kind(rota(100, [20] * 28))
    with pytest.raises(TooLargeError, match=r"about 10\^\d+ basis states.*268,435,456.*--workers"):
        SubspaceSimulator(ansatz)
    assert not {"blocks", "weights", "initial"} & set(vars(ansatz))


def test_the_estimate_is_held_against_free_memory(monkeypatch):
    ansatz = ChainXY(rota(7, [2] * 7))
    free_memory(monkeypatch, 3e9)
    check_simulable(ansatz)
    with pytest.raises(
        TooLargeError, match=r"21,000,000 .* 3\.8 GB of memory, and 3\.0 GB is free"
    ):
        check_simulable(ansatz, "exact")


@pytest.mark.parametrize(
    ("problem", "cause"), [(rota(1000, [1]), "pairs times days"), (rota(70, [2, 2]), "tables")]
)
def test_a_wide_rota_is_refused_on_the_complete_graph_only(problem, cause, monkeypatch):
    free_memory(monkeypatch, 1e11)
    with pytest.raises(TooLargeError, match=f"{cause}.*--graph line"):
        check_simulable(GuardedXY(problem))
    check_simulable(GuardedXY(problem, graph="line"))


@given(small_rotas(max_cells=40))
def test_the_closed_form_cut_is_that_of_the_index(problem):
    problem = problem.replace(unavailable={}, assigned={})
    assert min(limits._plain_cuts(problem), key=Cut.weight) == best_cut(RosterIndex(problem))


@pytest.mark.parametrize(
    "ansatz",
    [
        ChainXY(rota(7, [2] * 5, balance=1)),
        GuardedXY(rota(18, [9]), start="localized"),
        CoverageXY(rota(5, [2] * 5), penalties=Penalties(1, 1)),
        PenaltyX(rota(6, [2, 1, 2]), penalties=Penalties(1, 1)),
    ],
)
def test_the_estimate_covers_what_a_gradient_allocates(ansatz, monkeypatch):
    def run():
        SubspaceSimulator(ansatz).value_and_gradient([1], [1], lambda p: (0, 2 * p))

    run()
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    free_memory(monkeypatch, 3 * peak)
    check_simulable(ansatz)
    free_memory(monkeypatch, peak)
    with pytest.raises(TooLargeError, match="is free"):
        check_simulable(ansatz)


def test_the_index_counts_where_the_quick_count_gives_up(monkeypatch):
    monkeypatch.setattr(counting, "MAX_STEPS", 0)
    monkeypatch.setattr(limits, "count_feasible", counting.count_feasible.__wrapped__)
    fixed = {"W1": ["D1"]}
    assert SubspaceSimulator(GuardedXY(rota(4, [1, 1], unavailable=fixed))).size == 9
    with pytest.raises(TooLargeError, match="too many basis states"):
        check_simulable(GuardedXY(rota(8, [2] * 14, unavailable=fixed)))
