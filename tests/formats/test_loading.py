import json

import numpy as np
import pytest

from cirq_roster.errors import RosterError
from cirq_roster.formats.loading import load_problem
from tests.formats.tables import ROTA, ROWS, text, with_cell

KEYS = {
    "workers": ["Al", "Lee, Bo", "Cy", "Di"],
    "days": ["Mon", "Tue", "Wed", "Thu"],
    "coverage": [1, 2, 9, 0],
    "costs": [[10 * n + d for d in range(4)] for n in range(4)],
    "unavailable": {"Al": ["Mon"], "Cy": ["Tue", "Wed"]},
    "assigned": {"Di": ["Mon"]},
}


@pytest.fixture
def part(load):
    return lambda extra=(), **options: load(json.dumps(KEYS | dict(extra)), "p.json", **options)


@pytest.mark.parametrize(
    ("choice", "kept"),
    [
        ("2", [0, 1]),
        (3, [0, 1, 2]),
        ("2-3", [1, 2]),
        ("4, 1-2", [0, 1, 3]),
        ("di,Al", [0, 3]),
        ("Lee, Bo", [1]),
        ("LEE,BO", [1]),
        ("\uff23\uff59,d i", [2, 3]),
        ('"Lee, Bo",Cy', [1, 2]),
        (["Cy", 1], [0, 2]),
    ],
)
def test_workers_by_count_range_and_name(part, choice, kept):
    problem = part(workers=choice)
    assert problem.workers == tuple(KEYS["workers"][n] for n in kept)
    assert [row[0] for row in problem.costs] == [10 * n for n in kept]


def test_a_cut_keeps_coverage_gaps_and_fixed_cells(part, caplog):
    problem = part(workers="2-4", days="Mon,Tue,Thu")
    assert (problem.coverage, problem.day_numbers) == ((1, 2, 0), (0, 1, 3))
    assert (problem.unavailable, problem.assigned) == ({(1, 1)}, {(2, 0)})
    assert "3 of 4 workers must meet the whole coverage" in caplog.text


def test_targets_follow_a_cut(part):
    assert part(workers=2, days=2).target_duties == (1.5, 1.5)
    assert part(coverage=1).target_duties == (1,) * 4
    stated = {"target_duties": [1, 2, 3, 4]}
    assert part(stated, rest_days=0).target_duties == (1, 2, 3, 4)
    assert part(stated, workers="3-4", days=2).target_duties == (1.5, 2)
    assert part(stated, workers="3-4", days=2, target_duties="5,6").target_duties == (5, 6)


@pytest.mark.parametrize(
    ("coverage", "result"),
    [(1, (1, 1)), ("2,1", (2, 1)), ("0, 1, 2, 3", (1, 2)), (np.array([1, 0]), (1, 0))],
)
def test_coverage_is_for_the_kept_days_or_for_all(part, coverage, result):
    assert part(days="2-3", coverage=coverage).coverage == result


def test_options_give_the_rules_that_a_table_cannot_hold(load):
    expected = ROTA.replace(rest_days=0, balance=0.5, target_duties=[1, 2, 1])
    assert load(text(), rest_days="0", balance="0.5", target_duties="1,2,1") == expected
    assert load(text(), rest_days=0, balance=0.5, target_duties=[1, 2, 1]) == expected


def test_the_coverage_option_replaces_a_missing_or_broken_row(load):
    for rows in (ROWS[:-1], with_cell(4, 1, "?")):
        assert load(text(rows), coverage="2,1,1") == ROTA


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"coverage": "1,2"}, "--coverage has 2 numbers; it needs one, or 3"),
        ({"coverage": "1.5"}, "--coverage must be a whole number"),
        ({"coverage": "-1"}, "--coverage cannot be negative"),
        ({"coverage": "two"}, "--coverage takes numbers"),
        ({"rest_days": "-1"}, "--rest-days cannot be negative"),
        ({"balance": "nan"}, "--balance must be finite"),
        ({"workers": "4"}, "--workers 4: the workers run from 1 to 3"),
        ({"workers": 0}, "--workers 0: the workers run from 1 to 3"),
        ({"days": "3-2"}, "--days 3-2"),
        ({"days": "Sun"}, "there is no day 'Sun'"),
        ({"workers": "Ines"}, "did you mean 'Inès'?"),
        ({"leave": 3}, "--leave must name a file"),
        ({"days": ""}, "--days chooses no day"),
        ({"shift": 1}, "--shift does not apply to a .csv file"),
        ({"date_order": "ydm"}, "--date-order must be one of dmy, mdy"),
    ],
)
def test_bad_options(refusal, options, message):
    assert message in refusal(text(), **options)


def test_files_that_cannot_be_opened(refusal, tmp_path):
    assert "save it as one of .toml, .json, .csv" in refusal("", "rota.ods")
    for path in (tmp_path / "absent.toml", tmp_path):
        with pytest.raises(RosterError, match="cannot read it"):
            load_problem(path)


def test_a_benchmark_s_file_takes_only_its_own_options(refusal):
    assert "--case does not apply to a .csv file" in refusal(text(), case="1.gen")
    message = refusal("SECTION_HORIZON\n7\n", "one.txt", marks="a=1")
    assert message == "--marks does not apply to an instance of Curtois and Qu"
