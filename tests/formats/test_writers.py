import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.formats.loading import load_problem
from cirq_roster.formats.roster_workbook import roster_xlsx
from cirq_roster.formats.writers import csv_bytes, roster_csv, unguard
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import from_grid

NAMES = ("<b>A</b>", "=1+1", "[red]B", "$x^$", "王芳", "@home", "'=2", 'Lee, "Bo"', "#N/A", "007")
DUTIES = np.array([[n % 2, n == 0] for n in range(len(NAMES))])
PROBLEM = Problem([5, 1], DUTIES, workers=NAMES, days=["-eve", "+day"])


def rows_of(data):
    assert data.startswith(b"\xef\xbb\xbf")
    return list(csv.reader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def test_csv_changes_only_what_would_run_as_a_formula():
    header, *rows = rows_of(roster_csv(PROBLEM, from_grid(DUTIES)))
    guarded = {"=1+1": "'=1+1", "@home": "'@home", "'=2": "''=2"}
    assert header == ["worker", "'-eve", "'+day"]
    assert [row[0] for row in rows] == [guarded.get(name, name) for name in NAMES]
    assert [list(map(int, row[1:])) for row in rows] == DUTIES.tolist()


def test_numbers_stay_numbers():
    assert rows_of(csv_bytes([[-1.5, "-2e-05", None, "-1+1"]])) == [["-1.5", "-2e-05", "", "'-1+1"]]


@given(st.lists(st.text("'=+-@ \t\r\n,\"a", min_size=1, max_size=5), min_size=1))
def test_no_text_is_a_formula_and_all_can_be_restored(texts):
    (row,) = rows_of(csv_bytes([texts]))
    assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in row)
    assert list(map(unguard, row)) == texts


@pytest.mark.parametrize(("name", "write"), [("r.csv", roster_csv), ("r.xlsx", roster_xlsx)])
def test_the_readers_get_the_names_back(tmp_path, name, write):
    (tmp_path / name).write_bytes(write(PROBLEM, from_grid(DUTIES)))
    assert load_problem(tmp_path / name, coverage="5,1") == PROBLEM
