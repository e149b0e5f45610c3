import io
import warnings
from datetime import date, datetime, timedelta

import numpy as np
from openpyxl import load_workbook

from cirq_roster.formats.roster_workbook import roster_xlsx
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import from_grid
from tests.formats.test_writers import DUTIES, NAMES, PROBLEM


def workbook(problem, grid):
    return load_workbook(io.BytesIO(roster_xlsx(problem, from_grid(np.array(grid)))))


def dated(days, **keys):
    names = [str(date(2027, 6, 28) + timedelta(day)) for day in range(days)]
    return Problem([1] * days, np.zeros((2, days)), workers=["Al", "Bo"], days=names, **keys)


def test_every_name_is_stored_as_text():
    table, calendar = workbook(PROBLEM, DUTIES)
    for cells in (table["A"][1:], calendar["A"][2:12]):
        assert [(cell.value, cell.data_type) for cell in cells] == [(n, "s") for n in NAMES]
    assert [[cell.value for cell in row] for row in table["B2:C11"]] == DUTIES.tolist()


def test_openpyxl_finds_nothing_to_warn_of():
    with warnings.catch_warnings(action="error"):
        assert workbook(PROBLEM, DUTIES).sheetnames == ["Roster", "Calendar"]


def test_what_xml_cannot_hold_is_replaced():
    book = workbook(Problem([1], [[0]], workers=["a\x1b\0b & _x0041_"]), [[1]])
    assert book["Roster"]["A2"].value == "a\ufffd\ufffdb & _x0041_"


def test_the_calendar_has_months_weekdays_leave_totals_and_the_shortfall():
    problem = dated(4, name="Ward 7", unavailable={"Bo": ["2027-06-28"]})
    book = workbook(problem, [[1, 0, 1, 0], [0, 1, 0, 0]])
    assert book.active.title == "Roster"
    assert list(book["Calendar"].values)[:7] == [
        ("Ward 7", None, None, None, None, None),
        (None, None, "Jun 2027", None, None, "Jul 2027"),
        (None, None, "Mo", "Tu", "We", "Th"),
        ("Name", "Duties", *map(datetime.fromisoformat, problem.days)),
        ("Al", 2, "●", None, "●", None),
        ("Bo", 1, "\u00d7", "●", None, None),
        ("Shortfall", None, None, None, None, "1"),
    ]


def test_shifts_are_letters_with_a_total_for_each():
    keys = {"workers": ["Al", "Bo"], "days": ["Sat", "Sun"], "shifts": ["day", "=late"]}
    problem = Problem([[1, 1], [0, 1]], np.zeros((2, 2, 2)), **keys)
    table, calendar = workbook(problem, [[1, 0, 0, 1], [0, 1, 0, 0]])
    assert next(table.values) == ("worker", "Sat day", "Sat =late", "Sun day", "Sun =late")
    assert list(calendar.values)[1:4] == [
        ("Name", "Duties", "D", "=late", "Sat", "Sun"),
        ("Al", 2, 1, 1, "D", "=late"),
        ("Bo", 1, 0, 1, "=late", None),
    ]
    assert calendar["F3"].data_type == "s"


def test_a_month_prints_on_one_page_and_a_quarter_in_whole_weeks():
    for days, breaks in ((31, []), (90, [30, 58, 86])):
        calendar = workbook(dated(days), np.ones((2, days)))["Calendar"]
        assert [each.id for each in calendar.col_breaks.brk] == breaks
        assert calendar.print_title_cols == "$A:$B"


def test_weekends_are_shaded_where_only_the_first_weekday_tells_them():
    problem = Problem([0] * 4, np.zeros((1, 4)), first_weekday="Fri")
    cells = workbook(problem, [[0] * 4])["Calendar"]["C3:F3"][0]
    assert [cell.fill.patternType for cell in cells] == [None, "solid", "solid", None]
