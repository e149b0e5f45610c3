"""Coverage as a range, as a minimum and by grade, held to the rosters that it should allow."""

from itertools import product

import pytest

from tests.formats.tables import rows_of, saves, text
from tests.oracle import cost, feasible_rosters

STAFF = "Name,Sat,Sun|Ana,2,3|Bo,4,0|Cem,0,5"
GRADED = "Name,{},Sat,Sun|Ana,{a},2,3|Bo,{a},4,0|Cem,{b},0,5|Dov,{b},3,1"


def allowed(problem, *groups):
    """For each day, how many of each group of workers a valid roster can have on duty."""
    found = [set(), set()]
    for roster, day in product(feasible_rosters(problem), range(2)):
        found[day].add(
            tuple(sum(roster[day * problem.num_workers + n] for n in group) for group in groups)
        )
    return found


@pytest.mark.parametrize(
    ("rows", "saturday", "sunday"),
    [
        ("Coverage,1-2,2+", (1, 2), (2, 3)),
        ("Bedarf,0 bis 1,≥ 3", (0, 1), (3,)),
        ("Required,2,1\u20132", (2,), (1, 2)),
        ("Min. staff,1,2", (1, 2, 3), (2, 3)),
        ("Mindestbesetzung,2,3", (2, 3), (3,)),
        ("Effectif minimum,1,1|Effectif maximum,2,1", (1, 2), (1,)),
        ("At least,1,|At most,,1", (1, 2, 3), (0, 1)),
        ("Max staff,3,2|Needed,2,2", (2, 3), (2,)),
    ],
)
def test_ranges_and_minima(load, rows, saturday, sunday):
    for content, name in list(saves(f"{STAFF}|{rows}"))[1::3]:
        problem = load(content, name, rest_days=0)
        assert allowed(problem, range(3)) == [{(n,) for n in day} for day in (saturday, sunday)]


def test_a_list_gives_its_range_in_two_columns(load):
    problem = load("name,day,cost,min staff,max staff\nAna,Sat,2,0,1\nBo,Sat,3,0,1\n")
    assert (problem.coverage, problem.to_dict()["max_coverage"]) == ((0,), 1)


@pytest.mark.parametrize(
    ("title", "a", "b", "rows"),
    [
        ("Grade", "RN", "HCA", "RNs needed,,1,2|HCAs needed,,1,0"),
        ("Qualifikation", "Fachkraft", "Hilfe", "Bedarf,Fachkraft,1,2|Bedarf,Hilfe,1,0"),
        ("Skill", "ICU", "Ward", "ICU,,1,2|Ward,,1,0"),
        ("Band", "6", "5", "Band 6 required,,1,2|Band 5 required,,1,0"),
        ("Catégorie", "IDE", "AS", "Besoin IDE,,1,2|Besoin AS,,1,0"),
    ],
)
def test_grades_add_up_to_the_coverage(load, title, a, b, rows, caplog):
    for content, name in list(saves(f"{GRADED.format(title, a=a, b=b)}|{rows}"))[1::3]:
        problem = load(content, name, rest_days=0)
        assert allowed(problem, (0, 1), (2, 3)) == [{(1, 1)}, {(2, 0)}]
    assert not caplog.text


@pytest.mark.parametrize("row", ["Senior required", "Min senior", "At least seniors"])
def test_within_a_total_a_grade_is_a_minimum(load, refusal, row):
    table = GRADED.format("Role", a="Senior", b="Junior") + f"|{row},,1,0"
    assert refusal(text(rows_of(table))).startswith("coverage is missing")
    expected = [{(1, 1), (2, 0)}, {(0, 2), (1, 1), (2, 0)}]
    for rows, options in ((table, {"coverage": 2}), (table + "|Coverage,,2,2", {})):
        problem = load(text(rows_of(rows)), rest_days=0, **options)
        assert allowed(problem, (0, 1), (2, 3)) == expected


def test_a_missing_duty_of_a_grade_is_priced_once(load):
    table = GRADED.format("Grade", a="RN", b="HCA") + "|RN needed,,3,0|HCA needed,,0,0"
    problem = load(text(rows_of(table)), under_cost=100)
    assert min(cost(problem, roster) for roster in feasible_rosters(problem)) == 106


def test_a_duty_that_a_grade_and_the_total_both_price_is_announced(load, caplog):
    table = GRADED.format("Grade", a="RN", b="HCA") + "|RN needed,,1,0|Coverage,,2,1"
    load(text(rows_of(table)), under_cost=100)
    assert "pays its price for each" in caplog.text


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Coverage,2-1,1", "cell B5: the least coverage, 2, is above the most, 1"),
        ("Min staff,2,1|Max staff,1,1", "cell B6: the least coverage"),
        ("RN needed,1,1|HCA needed,1,1", "in a column Grade"),
    ],
)
def test_refusals(refusal, rows, message):
    assert message in refusal(text(rows_of(f"{STAFF}|{rows}")))


@pytest.mark.parametrize(
    ("options", "saturday", "sunday"),
    [
        ({"coverage": "1-2"}, (1, 2), (1, 2)),
        ({"coverage": "2+,1"}, (2, 3), (1,)),
        ({"coverage": ["0-1", 3]}, (0, 1), (3,)),
        ({"coverage": 2}, (2,), (2,)),
        ({"under_cost": "7"}, (0, 1, 2), (0, 1)),
        ({"coverage": 2, "over_cost": 0}, (2, 3), (2, 3)),
    ],
)
def test_options_replace_the_range_of_the_file(load, options, saturday, sunday):
    problem = load(text(rows_of(f"{STAFF}|Coverage,1-2,1")), rest_days=0, **options)
    assert allowed(problem, range(3)) == [{(n,) for n in day} for day in (saturday, sunday)]


def test_a_cut_keeps_ranges_and_grades(load):
    table = GRADED.format("Grade", a="RN", b="HCA") + "|RN needed,,0,1+|HCA needed,,2,0-1"
    keys = load(text(rows_of(table)), workers="2-4", days="Sun").to_dict()
    assert (keys["coverage"], keys["max_coverage"]) == ([1], 4)
    assert [(x["workers"], x.get("min"), x.get("max")) for x in keys["cover"]] == [
        (["Bo"], 1, None),
        (["Cem", "Dov"], 0, 1),
    ]


def test_a_row_that_the_option_replaces_is_named(load, caplog):
    assert load(text(rows_of(f"{STAFF}|Porters needed,1,1")), coverage=2).coverage == (2, 2)
    assert "'Porters needed' (cell A5)" in caplog.text and "--coverage replaces" in caplog.text
