import dataclasses
import pickle
import re

import numpy as np
import pytest
from hypothesis import given

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.model import Problem, check_size
from tests.rotas import small_rotas

KEYS = {"coverage": [1, 2], "costs": [[0, 1], [2, 3]]}


def test_defaults():
    problem = Problem(**KEYS)
    assert (problem.workers, problem.days) == (("W1", "W2"), ("D1", "D2"))
    assert (problem.rest_days, problem.balance, problem.target_duties) == (1, 0, (1.5, 1.5))
    assert (problem.num_cells, problem.fixed_cells) == (4, {})


def test_arrays_and_lists_give_one_frozen_value():
    problem = Problem(np.array([1.0, 2.0]), np.arange(4).reshape(2, 2), rest_days=np.int64(1))
    assert {problem} == {Problem(**KEYS)}
    with pytest.raises(dataclasses.FrozenInstanceError):
        problem.rest_days = 2


@given(small_rotas())
def test_round_trips(problem):
    assert Problem(**problem.to_dict()) == pickle.loads(pickle.dumps(problem)) == problem
    assert problem.replace(rest_days=9).to_dict() == problem.to_dict() | {"rest_days": 9}


@given(small_rotas())
def test_windows_and_stretches_follow_the_day_numbers(problem):
    numbers = problem.day_numbers
    for day, number in enumerate(numbers):
        near = [d for d, other in enumerate(numbers) if abs(other - number) <= problem.rest_days]
        assert list(problem.conflicts(day)) == near
        assert list(problem.stretch(day)) == [d for d in near if d <= day]


def test_fixed_cells_are_given_by_name():
    problem = Problem(**KEYS, unavailable={"W1": ["D2"]}, assigned={"W2": ["D1"]})
    assert problem.fixed_cells == {(0, 1): 0, (1, 0): 1}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"costs": [[0, 1], [2]]}, "the row of W2 has 1 entries; it needs 2"),
        ({"costs": [[0, 1], [2, float("inf")]]}, "the cost of W2 on D2 must be finite"),
        ({"costs": [[0, 1], [2, 10**400]]}, "beyond the limit"),
        ({"costs": [[0, True], [2, 3]]}, "the cost of W1 on D2 must be a number"),
        ({"costs": []}, "at least one worker"),
        ({"coverage": 1}, "coverage must be a list"),
        ({"coverage": [1, 0.5]}, "coverage of D2 must be a whole number"),
        ({"coverage": [-1, 1]}, "coverage of D1 cannot be negative"),
        ({"name": 3}, "name must be text"),
        ({"workers": ["A", "A"]}, "'A' appears 2 times"),
        ({"workers": ["A", " "]}, "cannot be blank"),
        ({"days": [1, 2]}, "a name must be text"),
        ({"day_numbers": [3, 3]}, "must increase"),
        ({"rest_days": -1}, "rest_days cannot be negative"),
        ({"balance": -1}, "balance cannot be negative"),
        ({"target_duties": [1]}, "one for each worker"),
        ({"unavailable": ["W1"]}, "must map each worker's name"),
        ({"unavailable": {"W3": []}}, "there is no worker 'W3'"),
        ({"assigned": {"W1": "D1"}}, "assigned.W1 must be a list"),
        ({"assigned": {"W1": ["D1"]}, "unavailable": {"W1": ["D1"]}}, "W1 is both"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(RosterError, match=re.escape(message)):
        Problem(**KEYS | changes)


@pytest.mark.parametrize(
    ("size", "unit"), [((2001, 1), "workers"), ((1, 2001), "days"), ((2000, 101), "cells")]
)
def test_limits(size, unit):
    with pytest.raises(TooLargeError, match=rf"has [\d,]+ {unit}"):
        check_size(*size)


def test_quotas_list_the_hard_limits_on_duties():
    limits = [
        {"max": 1, "cost": 2.0},
        {"workers": ["W1"], "min": 1},
        {"workers": ["W2"], "shifts": ["night"], "max": 1, "within": 2},
    ]
    problem = Problem([[1, 1]] * 3, [[[0, 0]] * 3] * 4, shifts=["day", "night"], limits=limits)
    first, second = (
        ((0, (0, 1, 2, 3, 4, 5), 1, 3, 1),),
        ((1, (1, 3), 0, 1, 2), (1, (3, 5), 0, 1, 2)),
    )
    assert problem.quotas == first + second
    assert problem.quotas_of == (first, second, (), ())
