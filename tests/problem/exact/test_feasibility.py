from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.errors import InfeasibleError, TooLargeError
from cirq_roster.problem.core import Core
from cirq_roster.problem.exact import clash, feasibility, filling
from cirq_roster.problem.exact.counting import count_feasible
from cirq_roster.problem.exact.feasibility import find_clash, greedy_roster, require_feasible
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import format_roster, violations
from tests import oracle
from tests.rotas import rota, small_rotas

WEEK = ["Mon", "Tue", "Wed", "Thu", "Fri"]
PEOPLE = ["Ana", "Ben", "Cai", "Dev"]


def named(workers, coverage, **options):
    return rota(workers, coverage).replace(
        workers=PEOPLE[:workers], days=WEEK[: len(coverage)], **options
    )


def knot(days=3, **options):
    """Every day and pair of days has enough workers, and yet D2 cannot be filled."""
    return rota(2, [1] * days, unavailable={"W1": ["D1"], "W2": ["D3"]}, **options)


def tangled(seed):
    """A rota with about as much work as its fixed cells let through; often infeasible."""
    rng = np.random.default_rng(seed)
    workers, days = int(rng.integers(2, 5)), int(rng.integers(2, 6))
    marks = rng.choice(3, (workers, days), p=[0.72, 0.22, 0.06])

    def cells(mark):
        return {
            f"W{n + 1}": [f"D{d + 1}" for d in np.flatnonzero(marks[n] == mark)]
            for n in range(workers)
        }

    return rota(
        workers,
        rng.choice([0, 1, workers // 2, 2], days, p=[0.05, 0.4, 0.5, 0.05]),
        rest_days=int(rng.choice([0, 1, 1, 1, 1, 2])),
        day_numbers=np.cumsum(rng.choice([1, 1, 1, 1, 2], days)).tolist(),
        unavailable=cells(1),
        assigned=cells(2),
    )


def can_meet(problem, days, cells):
    """Whether any bit string keeps the rest rule, the coverage of `days` and the fixed `cells`."""
    totals = {(0,) * len(days)}
    for n in range(problem.num_workers):
        rows = [
            [row[d] for d in days]
            for row in product((0, 1), repeat=problem.num_days)
            if all(row[d] == problem.fixed_cells[m, d] for m, d in cells if m == n)
            and not any(oracle.clash(problem, *p) for p in combinations(np.flatnonzero(row), 2))
        ]
        totals = {tuple(map(sum, zip(t, r, strict=True))) for t in totals for r in rows}
    return tuple(problem.coverage[d] for d in days) in totals


def assert_minimal_clash(problem, found):
    assert not can_meet(problem, found.days, found.cells)
    for day in found.days:
        assert can_meet(problem, [d for d in found.days if d != day], found.cells)
    for cell in found.cells:
        assert can_meet(problem, found.days, set(found.cells) - {cell})


@settings(max_examples=250)
@given(st.integers(0, 2**32).map(tangled))
def test_a_clash_is_found_exactly_when_there_is_no_roster_and_is_minimal(problem):
    found, rosters = find_clash(problem), oracle.feasible_rosters(problem)
    assert count_feasible(problem) == len(rosters)
    if rosters:
        assert found is None
        assert tuple(greedy_roster(problem)) in rosters
    else:
        assert_minimal_clash(problem, found)


@pytest.mark.parametrize(
    ("problem", "message"),
    [
        (named(3, [2, 2, 1]), "Mon and Tue need 4 different workers, and there are 3 (1 short)"),
        (named(3, [2, 2, 5]), "Wed needs 5 workers, and there are 3 (2 short)"),
        (named(3, [2, 1, 2], rest_days=2), "Mon and Wed need 4 different workers"),
        (
            named(3, [1, 1], assigned={"Ana": ["Tue"], "Cai": ["Tue"]}),
            "Tue needs 1 worker, and Ana and Cai are assigned to it (1 too many)",
        ),
        (
            named(4, [1, 1, 1], rest_days=2, assigned={"Ben": ["Mon", "Wed"]}),
            "Ben is assigned on Mon and Wed, with 1 free day between them, and rest_days is 2",
        ),
        (
            named(4, [1, 3], unavailable={"Ana": ["Tue"], "Ben": ["Tue"], "Dev": ["Tue"]}),
            "Tue needs 3 workers, and at most 2 can be found (1 short), because Ana and Ben are "
            "unavailable on Tue. With the other fixed cells, the shortfall is 2.",
        ),
        (
            named(4, [0, 2, 2, 1], unavailable={"Cai": ["Tue", "Wed"], "Ana": ["Mon"]}),
            "Tue and Wed need 4 different workers, and at most 3 can be found (1 short), because "
            "Cai is unavailable on Tue and Wed; each duty is followed by 1 day of rest.",
        ),
        (
            named(2, [1, 1], unavailable={"Ana": ["Tue"]}, assigned={"Ben": ["Mon"]}),
            "Tue needs 1 worker, and at most 0 can be found (1 short), because Ana is unavailable "
            "on Tue; Ben is assigned on Mon; each duty",
        ),
        (knot(40), "D1, D2 and D3 need 3 duties filled, and at most 2 can be found (1 short)"),
        (rota(20, [1] * 30, rest_days=25), "the days from D1 to D21 need 21 different workers"),
        (
            rota(20, [1], unavailable={f"W{n + 1}": ["D1"] for n in range(20)}),
            "W9, W10, 9 others and W20 are unavailable on D1",
        ),
    ],
)
def test_the_message_names_the_clash(problem, message):
    with pytest.raises(InfeasibleError) as error:
        require_feasible(problem)
    assert message in str(error.value)


def test_a_clash_can_span_the_whole_rota():
    problem = rota(2, [1] * 7, unavailable={"W1": ["D1"], "W2": ["D7"]})
    found = find_clash(problem)
    assert found.days == tuple(range(7))
    assert_minimal_clash(problem, found)


def test_the_shorter_of_two_clashes_is_named():
    unavailable = {"W1": ["D1", "D7"], "W2": ["D5", "D9"]}
    problem = rota(2, [1, 1, 1, 1, 1, 0, 1, 1, 1], unavailable=unavailable)
    assert find_clash(problem).days == (6, 7, 8)


def test_a_gap_between_dates_counts_as_rest():
    assert find_clash(rota(3, [2, 2], day_numbers=[0, 2])) is None
    assert find_clash(rota(3, [2, 2], day_numbers=[0, 2], rest_days=2)).days == (0, 1)


def test_a_clash_cut_short_still_clashes_and_says_so(monkeypatch):
    monkeypatch.setattr(clash, "SHRINK_SECONDS", 0)
    found = clash.shrink_clash(knot(5))
    assert not can_meet(knot(5), found.days, found.cells)
    assert "reached its limit" in found.message


def test_an_unsettled_search_is_not_called_infeasible(monkeypatch):
    monkeypatch.setattr(feasibility, "SEARCH_SECONDS", 0)
    with pytest.raises(TooLargeError, match="neither a roster nor a clash"):
        require_feasible(knot(name="no time"))


def test_the_greedy_roster_takes_the_cheapest_rested_worker():
    problem = Problem([1, 1], [[0, 0], [1, 9]])
    assert format_roster(problem, greedy_roster(problem)) == "10|01"


def test_the_greedy_roster_shares_duties_under_balance():
    problem = Problem([1, 1], [[0, 0], [1, 1]], rest_days=0, balance=5)
    assert format_roster(problem, greedy_roster(problem)) == "10|01"


def test_the_greedy_rule_learns_to_spare_a_worker_who_is_needed_later():
    problem = Problem([1, 1], [[0, 0], [1, 9]], unavailable={"W2": ["D2"]})
    grid = filling.greedy_grid(Core.of(problem), (), np.array(problem.costs))
    assert grid.tolist() == [[False, True], [True, False]]


@given(small_rotas(max_cells=60))
def test_the_solver_finds_a_roster_where_the_greedy_rule_gives_up(problem):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(filling, "GREEDY_PASSES", 0)
        assert violations(problem, greedy_roster(problem.replace(name="solver"))).feasible
