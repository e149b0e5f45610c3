import numpy as np
import pytest
from hypothesis import given, settings

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.exact.index import RosterIndex
from cirq_roster.problem.roster import roster_cost, violations
from tests import oracle
from tests.rotas import BENCHMARK, rota, small_rotas


@settings(max_examples=100)
@given(small_rotas(max_cells=16))
def test_rosters_and_costs_equal_brute_force(problem):
    index, rosters = RosterIndex(problem), oracle.feasible_rosters(problem)
    numbers = np.arange(index.size)
    assert index.bits(numbers).tolist() == [list(roster) for roster in rosters]
    assert index.rank(np.array(rosters, dtype=np.uint8)).tolist() == numbers.tolist()
    assert index.costs() == pytest.approx([oracle.cost(problem, roster) for roster in rosters])


@pytest.mark.parametrize(
    ("problem", "size"),
    [
        (rota(70, [1, 1], balance=0.5), 70 * 69),
        (rota(3, [1] * 18), 3 * 2**17),
        (rota(2, [1] * 300), 2),
        (rota(300, [299], unavailable={"W7": ["D1"]}), 1),
    ],
)
def test_wide_and_long_rotas(problem, size):
    index = RosterIndex(problem)
    numbers = np.random.default_rng(0).integers(size, size=(5, 20))
    bits = index.bits(numbers)
    assert index.size == size
    assert violations(problem, bits).feasible.all()
    assert (index.rank(bits) == numbers).all()
    assert index.costs()[numbers] == pytest.approx(roster_cost(problem, bits))


def test_one_number_gives_one_roster():
    index = RosterIndex(BENCHMARK)
    assert index.bits(17).shape == (16,)
    assert index.rank(index.bits(17)) == 17


@pytest.mark.parametrize(
    "problem",
    [
        rota(3, [2, 2, 1]),
        rota(3, [4]),
        rota(3, [1, 1], assigned={"W1": ["D1", "D2"]}),
        rota(3, [1, 1], assigned={"W1": ["D2"], "W2": ["D2"]}),
    ],
)
def test_an_infeasible_rota_has_no_roster(problem):
    index = RosterIndex(problem)
    assert index.size == len(index.costs()) == 0


def test_what_is_not_in_the_index_is_refused():
    index = RosterIndex(BENCHMARK)
    for bits in np.zeros(16, dtype=np.uint8), np.ones(16, dtype=np.uint8):
        with pytest.raises(RosterError, match="breaks a hard rule"):
            index.rank(bits)
    for number in -1, 72:
        with pytest.raises(IndexError):
            index.bits([number])


@pytest.mark.parametrize("fixed", [{}, {"W1": ["D2"]}])
@pytest.mark.parametrize(("workers", "coverage"), [(100, [20] * 28), (5, [1] * 500)])
def test_too_many_rosters_are_refused(workers, coverage, fixed):
    with pytest.raises(TooLargeError, match="--workers"):
        RosterIndex(rota(workers, coverage, unavailable=fixed))
