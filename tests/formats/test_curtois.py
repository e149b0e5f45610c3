"""The reader against the benchmark's own definition, on small instances in its format."""

from itertools import groupby, product

import numpy as np
import pytest

from cirq_roster.errors import TooLargeError
from cirq_roster.problem.roster import from_grid, roster_cost, violations

MINUTES = {"e": 450, "L": 720}
COVER = "".join(f"{d},e,{d % 2},100,1\n{d},L,1,{50 + d},2\n" for d in range(8))
INSTANCE = f"""# Eight days from a Monday.
SECTION_HORIZON
8

SECTION_SHIFTS
e,450,
L,720,e

SECTION_STAFF
Ana,e=8|L=2,2700,1350,3,2,2,1
Ben,e=0|L=8,5760,0,8,1,1,0

SECTION_DAYS_OFF
Ana,3
Ben,0,1

SECTION_SHIFT_ON_REQUESTS
Ana,0,L,3
Ben,7,L,2

SECTION_SHIFT_OFF_REQUESTS
Ana,5,e,4

SECTION_COVER
{COVER}"""


def ana_keeps_her_contract(row, barred):
    runs = [(on, len(list(days))) for on, days in groupby(map(bool, row))]
    return (
        not row[3]
        and row.count("L") <= 2
        and 1350 <= sum(MINUTES.get(shift, 0) for shift in row) <= 2700
        and all(length <= 3 for on, length in runs if on)
        and all(length >= 2 for _, length in runs[1:-1])
        and not any(row[d] + row[d + 1] in barred for d in range(7))
    )


def published_cost(ana, ben):
    cost = 3 * (ana[0] != "L") + 2 * (ben[7] != "L") + 4 * (ana[5] == "e")
    for d, crew in enumerate(zip(ana, ben, strict=True)):
        for shift, wanted, under, over in ("e", d % 2, 100, 1), ("L", 1, 50 + d, 2):
            cost += under * max(wanted - crew.count(shift), 0)
            cost += over * max(crew.count(shift) - wanted, 0)
    return cost


def bits_of(ana, ben):
    return from_grid(np.array([[x == s for x in row for s in MINUTES] for row in (ana, ben)]))


@pytest.mark.parametrize(
    ("shifts", "barred", "rotates"),
    [
        ("e,450,\nL,720,e", {"Le"}, True),
        ("e,450\nL,720,e|L", {"Le", "LL"}, True),
        ("e,450,L\nL,720,", {"eL"}, False),
    ],
)
def test_rules_and_costs_are_the_published_ones(load, shifts, barred, rotates):
    problem = load(INSTANCE.replace("e,450,\nL,720,e", shifts), "ward.txt")
    rows, ben = list(product(["", "e", "L"], repeat=8)), ("", "", "L", "", "L", "", "", "")
    bits = np.array([bits_of(row, ben) for row in rows])
    valid = [ana_keeps_her_contract(row, barred) for row in rows]
    assert problem.forward_rotation == rotates and any(valid)
    assert violations(problem, bits).feasible.tolist() == valid
    assert roster_cost(problem, bits).tolist() == [published_cost(row, ben) for row in rows]


@pytest.mark.parametrize(
    ("day", "shift", "valid"), [(4, "L", True), (4, "e", False), (1, "L", False), (6, "L", False)]
)
def test_barred_shifts_days_off_and_weekends(load, day, shift, valid):
    bits = bits_of(["e", "e", "e", "", "", "", "", ""], [shift * (d == day) for d in range(8)])
    assert violations(load(INSTANCE, "ward.txt"), bits).feasible == valid


@pytest.mark.parametrize(
    "content",
    [
        INSTANCE.replace("\n", "\r\n"),
        INSTANCE.replace("\n", "\r"),
        INSTANCE.replace(",", " , ").replace("|", " | "),
        INSTANCE.replace("\n", ",,\n"),
        INSTANCE.replace("0,e,0,", "0,e,-0,").replace("Ana,3\n", "Ana,3 # leave\n"),
        INSTANCE.encode("utf-16"),
    ],
)
def test_other_spellings_are_the_same_rota(load, content):
    assert load(content, "ward.txt") == load(INSTANCE, "ward.txt")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Ana,3\n", "Ana,8\n", "line 14: there is no day 8; the days go from 0 to 7"),
        ("Ana,3\n", "Anna,3\n", "line 14: 'Anna' is not named in SECTION_STAFF"),
        ("L,720,e", "L,720,E", "line 7: 'E' is not named in SECTION_SHIFTS"),
        ("L,720,e", "e,720,e", "line 7: 'e' is named twice"),
        ("e,450,", "e,7.5,", "line 6: '7.5' is not a whole number"),
        ("2700,1350,", "2700,", "line 10: it has 7 fields between commas"),
        ("2700,1350,", "1350,2700,", "line 10: 'Ana' has a least above its most"),
        ("7,L,1,57,2\n", "", "no line for shift 'L' on day 7"),
        ("7,L,1,57,2\n", "7,e,1,57,2\n", "shift 'e' on day 7 is stated twice"),
        ("SECTION_DAYS_OFF", "SECTION_LEAVE", "there is no 'SECTION_LEAVE'"),
        ("# Eight", "Eight", "line 1: this stands before the first section"),
        (COVER, "", "SECTION_COVER is missing or empty"),
    ],
)
def test_refusals(refusal, old, new, message):
    assert message in refusal(INSTANCE.replace(old, new), "ward.txt")


def test_the_size_is_checked_before_anything_is_built(refusal):
    huge = INSTANCE.replace("HORIZON\n8", "HORIZON\n999999999")
    assert "the limit is" in refusal(huge, "ward.txt", TooLargeError)
