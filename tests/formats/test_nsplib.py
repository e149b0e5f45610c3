from itertools import groupby, pairwise, product

import numpy as np
import pytest

from cirq_roster.errors import TooLargeError
from cirq_roster.problem.roster import roster_cost, violations

# Two nurses, two days, two shifts and the day off.
INSTANCE = "2\t2\t3\r\n\r\n1\t0\t0\r\n2\t1\t0\r\n\r\n1 2 4\t3 1 1\t\r\n4 4 2\t2 3 1\t\r\n"


@pytest.mark.parametrize(
    ("shift", "coverage", "costs"),
    [(1, (1, 2), ((-3, 2), (2, 1))), ("2", (0, 1), ((-2, 0), (2, 2)))],
)
def test_a_duty_costs_its_preference_minus_that_of_the_day_off(load, shift, coverage, costs):
    problem = load(INSTANCE, "n.nsp", shift=shift)
    assert (problem.coverage, problem.costs, problem.rest_days) == (coverage, costs, 1)


def test_a_whole_file_has_every_working_shift(load):
    problem = load(INSTANCE, "n.nsp")
    assert (problem.shifts, problem.rest_days, problem.forward_rotation) == (("S1", "S2"), 0, True)
    assert (problem.coverage, problem.costs) == ((1, 0, 2, 1), ((-3, -2, 2, 0), (2, 2, 1, 2)))


@pytest.mark.parametrize("shift", [0, 3])
def test_only_a_working_shift_can_be_chosen(refusal, shift):
    assert "from 1 to 2 with --shift" in refusal(INSTANCE, "n.nsp", shift=shift)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (INSTANCE + "1", "need 18 more numbers, and there are 19"),
        (INSTANCE.replace("4 4", "4 4.5"), "line 7: '4.5' is not a whole number"),
        ("2 2", "must start with the counts"),
    ],
)
def test_refusals(refusal, content, message):
    assert message in refusal(content, "n.nsp", shift=1)


def test_stated_counts_are_checked_against_the_limits(refusal):
    assert "the limit is" in refusal("999999999 7 4", "n.nsp", TooLargeError, shift=1)


# One nurse for five days. The case: 2 to 4 duties in runs of 2 or 3, S1 once at most in a row, and
# S2 once or twice in all.
WEEK = "1 5 3\n" + "1 0 0\n0 1 0\n" * 2 + "0 0 0\n" + "1 2 4  3 1 1  2 2 3  4 1 2  1 3 2\n"
CASE = "5 3\n2 4\n2 3\n1 1 0 5\n1 5 1 2\n3 3 9 9\n"


def test_a_case_gives_the_published_rules_and_cost(load, tmp_path):
    (tmp_path / "one.gen").write_text(CASE)
    problem = load(WEEK, "n.nsp", case=tmp_path / "one.gen")
    wishes = np.array(WEEK.split()[-15:], dtype=int).reshape(5, 3)
    rows = list(product(range(3), repeat=5))
    bits = np.array([[day == shift for day in row for shift in (0, 1)] for row in rows], np.uint8)

    def is_valid(row):
        runs = [(on, len(list(days))) for on, days in groupby(day < 2 for day in row)]
        return (
            1 <= row.count(2) <= 3
            and 1 <= row.count(1) <= 2
            and not {(0, 0), (1, 0)} & set(pairwise(row))
            and all(length <= 3 for on, length in runs if on)
            and all(length >= 2 for on, length in runs[1:-1] if on)
        )

    def cost(row):
        return wishes[range(5), row].sum() + 100 * sum(row[d] != d % 2 for d in range(4))

    assert violations(problem, bits).feasible.tolist() == list(map(is_valid, rows))
    assert roster_cost(problem, bits).tolist() == list(map(cost, rows))


@pytest.mark.parametrize(
    ("case", "options", "message"),
    [
        (CASE.replace("5 3", "7 4"), {}, "--case: it must start with the instance's 5 days and 3"),
        (CASE + "1", {}, "need 18 numbers; there are 19"),
        (CASE.replace("2 4", "4 2"), {}, "all duties have a least above its most"),
        (CASE.replace("2 4", "2 x"), {}, "--case: line 2: 'x' is not a whole number"),
        (CASE, {"shift": 1}, "leave out --shift"),
    ],
)
def test_refused_cases(refusal, tmp_path, case, options, message):
    (tmp_path / "one.gen").write_text(case)
    assert message in refusal(WEEK, "n.nsp", case=tmp_path / "one.gen", **options)
