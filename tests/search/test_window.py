"""A window is the whole rota with the other cells held, by brute force under every rule."""

from itertools import islice, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_roster as cr
from cirq_roster.problem.roster import roster_cost, violations
from cirq_roster.search.ansatzes import bits_of, rosters_of, window_rota
from cirq_roster.search.board import Board, total_cost
from cirq_roster.search.rounds import Search, Trial, start_roster
from cirq_roster.search.window import keep_cheapest, narrow
from tests import oracle
from tests.rotas import UNSHRUNK, ward_rotas

RUNS = cr.random_problem(
    4,
    [[1, 1]] * 7,
    shifts=["day", "night"],
    first_weekday="Wed",
    runs=[{"min": 2, "max": 4}, {"off": True, "min": 2}],
    limits=[{"max": 4}, {"unit": "weekends", "max": 0, "cost": 1.5}],
    under_cost=3,
    over_cost=0.5,
    balance=0.25,
)


def whole_rosters(problem, start, trial):
    """For each way to hand out the stints, the rota's bits; None if a worker has a cell twice."""
    window, size = trial.window, problem.num_workers
    held = bits_of(window, window.held).reshape(-1, window.rows)
    cells = [[np.multiply(stint, size) + n for n in trial.workers] for stint in trial.stints]
    others = start.astype(int)
    for stint, row in zip(*held[:, : len(trial.workers)].nonzero(), strict=True):
        others[cells[stint][row]] -= 1
    crews = ([c for c in product((0, 1), repeat=window.rows) if sum(c) == sum(h)] for h in held)
    for choice in map(np.array, product(*crews)):
        bits = others.copy()
        for stint, row in zip(*choice[:, : len(trial.workers)].nonzero(), strict=True):
            bits[cells[stint][row]] += 1
        yield choice.ravel(), bits if bits.max() <= 1 else None


def check(problem, start, trial):
    rota, board, valid, differences = window_rota(problem, trial), Board.of(problem), [], []
    for inside, bits in whole_rosters(problem, start, trial):
        is_valid = bits is not None and bool(violations(problem, bits.astype(np.uint8)).feasible)
        assert violations(rota, inside.astype(np.uint8)).feasible == is_valid
        if is_valid:
            valid.append(rosters_of(inside))
            cost = oracle.cost(problem, tuple(bits))
            differences.append(cost - roster_cost(rota, inside.astype(np.uint8)))
            moved = board.holding(start)
            keep_cheapest(moved, trial.window, np.array(valid[-1:]), np.inf)
            assert (moved.bits.tolist(), total_cost(moved)) == (bits.tolist(), pytest.approx(cost))
    spans = [max(map(len, map(p.stretch, range(p.num_columns)))) for p in (rota, problem)]
    assert spans[0] <= spans[1]
    assert trial.window.valid.tolist() == sorted(valid)
    assert np.ptp(differences) < 1e-9


@settings(max_examples=50, phases=UNSHRUNK)
@given(ward_rotas(), st.integers(0, 2**32))
def test_any_stints_keep_just_the_rosters_and_costs_of_the_whole(problem, seed):
    rng, is_open = np.random.default_rng(seed), not problem.has_exact_coverage
    valid = oracle.feasible_rosters(problem)
    start = np.array(valid[rng.integers(len(valid))], np.uint8)
    workers = rng.permutation(problem.num_workers)[:3]
    columns = rng.permutation(problem.num_columns)[:4]
    stints = np.unique(rng.integers(4, size=len(columns)), return_inverse=True)[1]
    place = np.column_stack([columns, stints, is_open * rng.integers(2, size=4)[stints]])
    window = narrow(Board.of(problem).holding(start), workers, place, len(workers) + is_open)
    check(problem, start, Trial(workers, place, window, 0.0))


def test_windows_grow_stints_and_a_vacant_row_where_single_cells_cannot_move():
    start = start_roster(RUNS, 0)
    trials = list(islice(Search(Board.of(RUNS), start, (3, 3), 20, 0).examples(), 12))
    for trial in trials:
        check(RUNS, start, trial)
        assert len(trial.window.valid) > 1
        assert window_rota(RUNS, trial).workers[-1] == "vacant"
    assert max(len(stint) for trial in trials for stint in trial.stints) > 1
    assert any(trial.place[:, 2].max() > 0 for trial in trials)


def test_the_cheapest_valid_shot_is_kept_within_the_allowance():
    problem = cr.Problem([1], [[1], [1], [2], [0]], unavailable={"W4": ["D1"]})

    def after(shots, allowance):
        board = Board.of(problem).holding(np.array([1, 0, 0, 0], np.uint8))
        window = narrow(board, np.arange(4), np.zeros((1, 3), np.int64), 4)
        valid, change = keep_cheapest(board, window, np.array(shots), allowance)
        return valid, change, int(board.bits.argmax())

    assert after([0b1000, 0b0110, 0], 5.0) == (0, 0, 0)
    assert after([0b0100, 0b0010, 0b0001], 0.0) == (3, 0, 1)
    assert after([0b0100, 0b0001], 0.5) == (2, 0, 0)
    assert after([0b0100, 0b0001], 1.5) == (2, 1, 2)


def test_a_window_gives_way_to_an_earlier_one_that_used_up_a_bound():
    problem = cr.Problem([0], [[-1], [-1]], max_coverage=1)
    board, vacant = Board.of(problem).holding(np.zeros(2, np.uint8)), np.array([[0, 0, 1]])
    windows = [narrow(board, np.array([n]), vacant, 2) for n in range(2)]
    changes = [keep_cheapest(board, window, np.array([0b01]), 0.0)[1] for window in windows]
    assert (changes, board.bits.tolist()) == ([-1, 0], [1, 0])
