"""Each kind of rule on a case that can be worked by hand: its meaning, words and refusals."""

import re

import numpy as np
import pytest

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem import model
from cirq_roster.problem.model import Problem, rule_keys_of_part, stored_keys
from cirq_roster.problem.roster import bits_of_states, parse_roster, roster_cost, violations
from cirq_roster.problem.rules.base import Part, demands_text
from tests.rotas import rota

SHIFTS = {"shifts": ["day", "night"], "shift_hours": [8, 12]}


def free(days, workers=1, /, **keys):
    """A rota that nothing but `keys` restricts, and in which nothing else has a cost."""
    shape = (days, len(keys["shifts"])) if "shifts" in keys else (days,)
    keys = {"rest_days": 0, "forward_rotation": False, "over_cost": 0} | keys
    return Problem(keys.pop("coverage", np.zeros(shape, int)), np.zeros((workers, *shape)), **keys)


def valid(problem):
    bits = bits_of_states(np.arange(2**problem.num_cells), problem.num_cells)
    return ["".join(map(str, row)) for row in bits[violations(problem, bits).feasible]]


@pytest.mark.parametrize(
    ("problem", "rosters"),
    [
        (free(1, 3, coverage=[1], max_coverage=2), "001 010 011 100 101 110"),
        (free(1, 2, coverage=[1], over_cost=None, under_cost=5), "00 01 10"),
        (free(1, 3, cover=[{"workers": ["W1", "W2"], "min": 1, "max": 1}]), "010 011 100 101"),
        (free(4, runs=[{"min": 2, "max": 2}]), "0000 0001 0011 0110 1000 1001 1011 1100 1101"),
        (free(3, runs=[{"off": True, "min": 2, "max": 2}]), "001 010 011 100 110 111"),
        (free(3, runs=[{"min": 2}], day_numbers=[0, 2, 3]), "000 001 011 100 101 111"),
        (free(2, runs=[{"off": True, "max": 2}], day_numbers=[0, 10**12]), ""),
        (free(2, sequences=[{"forbid": ["on", "off", "on"]}], day_numbers=[0, 2]), "00 01 10"),
        (free(2, **SHIFTS, limits=[{"unit": "hours", "min": 13, "max": 20}]), "0110 1001 1010"),
        (free(2, shift_hours=8, limits=[{"unit": "hours", "min": 9, "max": 15}]), ""),
        (
            free(3, days=["Sat 5", "Sun 6", "Sat 12"], limits=[{"unit": "weekends", "max": 1}]),
            "000 001 010 100 110",
        ),
    ],
)
def test_the_valid_rosters(problem, rosters):
    assert valid(problem) == rosters.split()


@pytest.mark.parametrize(
    ("problem", "roster", "cost"),
    [
        (free(2, 3, coverage=[2, 1], under_cost=[10, 7], over_cost=1, base_cost=5), "000|111", 27),
        (free(1, 3, cover=[{"max": 1, "cost": 2.5}]), "111", 5),
        (free(2, shift_hours=8, limits=[{"unit": "hours", "max": 10.5, "cost": 2}]), "11", 11),
        (free(4, limits=[{"days": ["D2"], "max": 0, "within": 3, "cost": 1}]), "0100", 2),
        (free(4, sequences=[{"forbid": ["on", "on"], "cost": 3}]), "1110", 6),
        (free(2, 2, pair_costs=[["W1", "D1", "W2", "D2", -1.5]]), "10|01", -1.5),
        (free(2, 2, pair_costs=[["W1", "D1", "W2", "D2", -1.5]]), "10|10", 0),
    ],
)
def test_prices(problem, roster, cost):
    assert roster_cost(problem, parse_roster(problem, roster)) == cost
    assert not problem.breaches(roster)


def test_a_range_that_is_none_leaves_the_coverage_exact():
    assert rota(3, [1, 2], max_coverage=[1, 2], over_cost=4) == rota(3, [1, 2])
    assert not rota(3, [1, 2], under_cost=0).has_exact_coverage


def test_the_shortfall_is_what_is_missing_at_its_price():
    problem = free(3, 2, coverage=[2, 1, 1], under_cost=[10, 7, 1], over_cost=3)
    assert problem.shortfall("00|11|00") == (3, 21, {"D1": 2, "D3": 1})
    assert rota(2, [1, 1]).shortfall("10|00") == (1, 0, {"D2": 1})


def test_the_rules_in_force_include_the_defaults():
    assert rota(2, [1, 1]).rules_in_force() == [
        "Each day has exactly 1 on duty.",
        "Each duty is followed by 1 day of rest (the default); --rest-days 0 allows days in a row.",
    ]
    ward = free(
        2,
        3,
        **SHIFTS,
        coverage=[[2, 1]] * 2,
        max_coverage=[[3, 1]] * 2,
        under_cost=9,
        forward_rotation=True,
        cover=[{"workers": ["W1", "W2"], "shifts": ["night"], "min": 1}],
        limits=[{"workers": ["W3"], "unit": "hours", "max": 20, "cost": 2}],
        runs=[{"shifts": ["night"], "min": 2, "max": 3}],
        sequences=[{"forbid": ["night", "off", "on"]}],
    )
    assert ward.rules_in_force() == [
        "On duty, the rota wants 2 to 3 on each day shift; exactly 1 on each night shift; "
        "each missing duty costs 9.",
        "A worker has at most one shift a day.",
        "A duty needs no day of rest after it.",
        "Forward rotation (the default): the next day's shift is not an earlier one in the order "
        "day, night; --no-forward-rotation lifts this.",
        "Each night shift has at least 1 of W1 and W2 on duty.",
        "W3 has at most 20 hours, or else each hour outside that costs 2.",
        "Each worker is on night shifts for 2 to 3 days at a time.",
        "The sequence of days (night, off, on) is forbidden for anyone.",
    ]


def test_a_breach_names_its_rule_workers_and_days():
    problem = rota(
        2,
        [1, 1, 1],
        shift_hours=8,
        unavailable={"W1": ["D1"]},
        limits=[{"unit": "hours", "min": 8}],
        cover=[{"workers": ["W2"], "days": ["D3"], "min": 1}],
    )
    assert [tuple(breach) for breach in problem.breaches("10|10|00")] == [
        ("coverage", [], ["D3"], "D3 needs 1 worker, and has 0"),
        (
            "rest",
            ["W1"],
            ["D1", "D2"],
            "W1 works D1 and D2, but each duty is followed by 1 day of rest",
        ),
        ("unavailable", ["W1"], ["D1"], "W1 is unavailable on D1, and works then"),
        ("cover", ["W2"], ["D3"], "D3 must have at least 1 of W2 on duty, and has 0"),
        ("limits", ["W2"], ["D1", "D2", "D3"], "W2 must have at least 8 hours, and has 0"),
    ]
    assert demands_text(problem, problem.bounds[1:]) == [
        "W1 and W2 must have at least 8 hours each"
    ]
    with pytest.raises(RosterError, match="a row of 6 bits"):
        problem.breaches([1, 0, 2, 0, 0, 0])


@pytest.mark.parametrize(
    ("keys", "says"),
    [
        ({"runs": [{"max": 2}]}, "at most 2 days at a time. Note that each duty"),
        ({"limits": [{"max": 2}]}, "--rest-days 0 lifts that"),
        ({"limits": [{"max": 4}], "rest_days": 0}, "bind: each worker has at most 4 duties."),
        ({"cover": [{"max": 1}]}, "at most 1 of the workers"),
        ({"cover": [{"min": 1}]}, "at least 1 of the workers"),
        ({"sequences": [{"forbid": ["off"] * 5}]}, "can never bind"),
        ({"limits": [{"unit": "Weekends", "max": 0}], "first_weekday": " MONDAY"}, "0 weekends"),
        ({"limits": [{"max": 1}]}, None),
        ({"runs": [{"max": 2}], "rest_days": 0, "base_cost": 1}, None),
    ],
)
def test_a_rule_that_can_never_bind_gets_a_warning(keys, says):
    warnings = rota(3, [1] * 4, **keys).idle_rule_warnings()
    assert [says in warning for warning in warnings] == [True] * bool(says)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"max_coverage": [1, 0]}, "max_coverage of D2 is 0, which is below its coverage of 1"),
        ({"max_coverage": [1]}, "max_coverage has 1 entries; it needs 2"),
        ({"under_cost": -1}, "under_cost cannot be negative"),
        ({"over_cost": "1"}, "over_cost must be a number"),
        ({"base_cost": float("nan")}, "base_cost must be finite"),
        ({"shift_hours": 480}, "shift_hours counts hours"),
        ({"first_weekday": 0}, "first_weekday must be one of Mon, Tue"),
        ({"first_weekday": "Mon", "days": ["Sat", "Sun"]}, "and the first day is 'Sat'"),
        ({"cover": [{}]}, "cover 1 limits nothing"),
        ({"cover": [{"min": 1, "workers": ["W9"]}]}, "cover 1: there is no worker 'W9'"),
        ({"limits": [{"max": 1, "unit": "hours"}]}, "needs shift_hours"),
        ({"limits": [{"max": 1, "unit": "weekends"}]}, "give first_weekday"),
        ({"limits": [{"max": 1, "unit": "days"}]}, "unit must be one of duties, hours, weekends"),
        ({"runs": [{"min": 3, "max": 2}]}, "run 1: min is 3, which is above its max of 2"),
        ({"runs": [{"max": 2, "cost": 1}]}, "run 1: there is no key 'cost'"),
        ({"runs": [{"max": 10**9}]}, "the limit is 2,000"),
        ({"sequences": [{"forbid": []}]}, "sequence 1 forbids nothing"),
        ({"sequences": [{"forbid": ["night"]}]}, "there is no shift 'night'"),
        ({"pair_costs": [["W1", "D1", 2]]}, "pair cost 1 has 3 entries; it needs 5"),
        ({"pair_costs": [["W1", "D1", "W2", "D9", 2]]}, "pair cost 1: there is no day 'D9'"),
        ({"bounds": [{"terms": [[1]], "max": 0}]}, "a term is a weight and cells"),
    ],
)
def test_a_bad_key_is_named(keys, message):
    with pytest.raises(RosterError, match=re.escape(message)):
        rota(2, [1, 1], **keys)


def test_bounds_are_made_only_when_asked_for_and_too_many_are_refused(monkeypatch):
    monkeypatch.setattr(model, "MAX_TERMS", 20)
    problem = rota(3, [1] * 9, runs=[{"max": 3}])
    with pytest.raises(TooLargeError, match="over 20 terms, the limit, at the rule that each"):
        _ = problem.bounds


def test_a_part_keeps_what_the_rules_say_of_it():
    problem = free(
        4,
        3,
        first_weekday="Thu",
        shift_hours=8,
        max_coverage=[1, 2, 3, 2],
        over_cost=None,
        cover=[{"workers": ["W3"], "min": 1}, {"days": ["D1", "D3"], "max": 1}],
        limits=[{"unit": "hours", "min": 24}],
        runs=[{"workers": ["W1", "W3"], "max": 2}],
        pair_costs=[["W1", "D3", "W2", "D4", 1], ["W1", "D1", "W2", "D4", 2]],
    )
    notes = []
    keys = rule_keys_of_part(problem, Part([0, 1], [2, 3], notes.append))
    assert {key: value for key, value in keys.items() if value is not None} == {
        "first_weekday": "Sat",
        "max_coverage": [3, 2],
        "cover": [{"workers": ["W1", "W2"], "days": ["D3"], "min": 0, "max": 1}],
        "limits": [{"workers": ["W1", "W2"], "days": ["D3", "D4"], "min": 8, "unit": "hours"}],
        "runs": [{"workers": ["W1"], "min": 0, "max": 2}],
        "pair_costs": [["W1", "D3", "W2", "D4", 1]],
    }
    assert "cover 1 lapses" in notes[0]
    assert "falls from 24 to 8" in notes[1]
    with pytest.raises(RosterError, match="--days must be one range, as run 1 looks"):
        rule_keys_of_part(problem, Part([0, 1], [0, 2], notes.append))


def test_default_targets_follow_a_change_and_are_stored_in_full():
    problem = rota(2, [1, 1])
    keys = problem.to_dict() | {"workers": ["A", "B", "C", "D"], "costs": np.zeros((4, 2))}
    assert Problem(**keys).target_duties == (0.5,) * 4
    assert stored_keys(problem)["target_duties"] == [1, 1]
    assert problem.replace(target_duties=1).replace(coverage=[2, 2]).target_duties == (1, 1)
