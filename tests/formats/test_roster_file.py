"""Rosters as we write them, as a spreadsheet saves those again, and as wards write their own."""

import csv
import io
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook, load_workbook

from cirq_roster import Problem, RosterError, load_roster
from cirq_roster.formats.marks import shift_letters, shifts_in
from cirq_roster.formats.roster_workbook import roster_xlsx
from cirq_roster.formats.writers import roster_csv
from cirq_roster.problem.roster import format_roster, parse_roster
from tests.formats.test_writers import NAMES
from tests.rotas import small_rotas

CREW = {"workers": ["Ana Li", "Bo", "Sam"], "days": ["2027-06-30", "2027-07-01", "2027-07-02"]}
PLAIN = Problem([1, 2, 1], np.zeros((3, 3)), unavailable={"Bo": ["2027-06-30"]}, **CREW)
PLAIN_ROSTER = "100|011|100"
SHIFTED = Problem([[1, 1]] * 3, np.zeros((3, 3, 2)), shifts=["day", "night"], **CREW)
SHIFTED_ROSTER = "100|010|001|010|100|001"
ISO = "Name,2027-06-30,2027-07-01,2027-07-02"


@pytest.fixture
def read(tmp_path):
    def read(problem, content, name="roster.csv", **options):
        if isinstance(content, Workbook):
            content.save(tmp_path / (name := "roster.xlsx"))
        else:
            data = content if isinstance(content, bytes) else content.replace("|", "\n").encode()
            (tmp_path / name).write_bytes(data)
        return load_roster(problem, tmp_path / name, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        f"{ISO}|Ana Li,1,0,1|Bo,0,1,0|Sam,0,1,0",
        f"{ISO}|sam,,x,|LI ana,X,,x|Bo,,x",
        f"{ISO}|Ana Li,on,off,on|Bo,x,on,.|Sam,AL,✓,-|Total,1,2,1",
        f"{ISO}|Ana Li,Y,N,Y|Bo,N,Y,N|Sam,N,Y,N",
        f"{ISO},Total,Note|Ana Li,1.0,0.0,1.0,2,|Bo,0,1,0,1,2027-07-01|Sam,0,1,0,1,",
        f"Bo,0,1,0|{ISO}|Ana Li,1,0,1|Sam,0,1,0",
        "Plan;;;|;Mi;Do;Fr|Name;30.06.27;01.07.27;02.07.27|Ana Li;ja;frei;ja|Bo;;ja;|Sam;;ja;",
        "No,First,Last,7/2/2027,7/1/2027,6/30/2027|1,Ana,Li,1,,1|2,Bo,,,1,|3,Sam,,,1,",
        "Name,46568,46569,46570|Ana Li,1,0,1|Bo,0,1,0|Sam,0,1,0",
        "June 2027,30,1,2|Ana Li,1,0,1|Bo,0,1,0|Sam,0,1,0",
        "Duty roster|,,Jun 2027,Jul 2027|,,We,Th,Fr|Name,Duties,30,1,2|Ana Li,2,●,,●|Bo,1,\u00d7,●"
        "|Sam,1,,●||●: on duty",
        "Name,Wed,Thu,Fri|Ana Li,1,0,1|Bo,0,1,0|Sam,0,1,0",
        "Ana Li,1,0,1|Bo,0,1,0|Sam,0,1,0",
        "Date,Sam,Bo,Ana Li|1 Jul 2027,1,1,0|30 Jun 2027,0,0,1|2 Jul 2027,0,0,1",
        ",30 Jun,1 Jul|Ana Li,1,|Bo,,1|Sam,,1||,2 Jul|Ana Li,1|Bo,|Sam,",
        "Date,Primary,Secondary|2027-06-30,Ana Li,|2027-07-01,Bo,Sam|2027-07-02,Ana Li,-",
        'Date,Who,Leave|2027-06-30,"Li, Ana",Bo|2027-07-01,Bo and Sam,|2027-07-02,Ana Li,',
        "2027-06-30,2027-07-01,2027-07-02|Ana Li,Bo,Ana Li|,Sam,",
        "Name,Date|Bo,2027-07-01|Ana Li,2027-06-30|Sam,2027-07-01|Ana Li,2027-07-02",
    ],
)
def test_a_roster_without_shifts_in_any_layout(read, text, caplog):
    assert read(PLAIN, text) == PLAIN_ROSTER
    assert not caplog.messages


@pytest.mark.parametrize(
    "text",
    [
        f"{ISO}|Ana Li,D,OFF,d|Bo,N,night,|Sam,,Day,N",
        f"{ISO}|Ana Li,Tag,frei,Tag|Bo,Nacht,Nacht,|Sam,,Tag,Nacht",
        "Date,Night,Day|2027-06-30,Bo,Ana Li|2027-07-01,Bo,Sam|2027-07-02,Sam,Ana Li",
        f"{ISO}|day,Ana Li,,Ana Li|,,Sam,|night,Bo,Bo,Sam",
        ",30 Jun,,1 Jul,,2 Jul,|,D,N,D,N,D,N|Ana Li,x,,,,x,|Bo,,x,,x,,|Sam,,,x,,,x",
        "Name,Shift,30 Jun,1 Jul,2 Jul|Ana Li,day,1,0,1|Bo,night,1,1,0|Sam,day,,1,|Sam,night,,,1",
        "Date,Kind,Name|30/6/27,day,Ana Li|30/6/27,night,Bo|1/7/27,day,Sam|1/7/27,night,Bo"
        "|2/7/27,day,Ana Li|2/7/27,night,Sam",
        ",30 Jun day,30 Jun night,1 Jul day,1 Jul night,2 Jul day,2 Jul night"
        "|Ana Li,1,0,0,0,1,0|Bo,0,1,0,1,0,0|Sam,0,0,1,0,0,1",
    ],
)
def test_a_roster_with_shifts_in_any_layout(read, text, caplog):
    assert read(SHIFTED, text) == SHIFTED_ROSTER
    assert not caplog.messages


@pytest.mark.parametrize(
    ("text", "roster", "warning"),
    [
        (f"{ISO}|Ana Li,1,0,1|Bo,0,1,0", "100|010|100", "does not list Sam"),
        (f"{ISO}|Ana Li,D,OFF,N|Bo,,D,|Sam,,N,", PLAIN_ROSTER, "read D and N as on duty"),
        (f"{ISO}|Ana Li,1,0,1|Cy,1,1,1|Bo,0,1,0|Sam,0,1,0", PLAIN_ROSTER, "passed over Cy"),
        (f"{ISO}|On call,Ana Li,Bo / Sam / Cy,Ana Li", PLAIN_ROSTER, "passed over Cy"),
        (f"{ISO}|,Ana Li,Bo+Sam,Ana Li|,2027-07-07,2027-07-08|,Bo,Bo", PLAIN_ROSTER, "the dates"),
    ],
)
def test_what_is_passed_over_or_guessed_is_said(read, text, roster, warning, caplog):
    assert read(PLAIN, text, skip_unknown=True) == roster
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("problem", "text", "says"),
    [
        (PLAIN, f"{ISO}|Ana Li,1,0,1|Bob,0,1,0", "cell A3.*did you mean 'Bo'"),
        (PLAIN, f"{ISO}|Who,Ana Li,Bo & Cy,Sam", "cell C2.*'Cy'"),
        (PLAIN, f"{ISO}|Ana Li,1,2.5,1", r"'2.5' \(cell C2\) is no mark"),
        (PLAIN, f"{ISO}|Ana Li,1,-1,1", r"'-1' \(cell C2\) is no mark"),
        (PLAIN, f"{ISO}|Ana Li,1,x,1", r"'x' \(cell C2\) is no mark"),
        (PLAIN, f"{ISO}|Bo,0,1,0|bo,0,0,1", r"\(cell A3\) has a second cell for 2027-06-30"),
        (PLAIN, ",Wed,Thu,Fri|Bo,0,1,0|,Wed,Thu,Fri|Bo,1,0,0", "second cell"),
        (PLAIN, ",Wed,Thu,Fri,Wed|Bo,0,1,0,1", "second cell"),
        (PLAIN, "Name,2027-06-30,2027-07-01|Bo,0,1", "lacks 2027-07-02.*--days"),
        (PLAIN, ",Wed,Thu,Fri|,2027-07-07,2027-07-08,2027-07-09|Bo,0,1,0", "lacks 2027-06-30"),
        (PLAIN, "a,b|c,d", "no roster of the rota"),
        (PLAIN, "", "no roster of the rota"),
        (SHIFTED, f"{ISO}|Bo,1,0,0", "one of day, night"),
        (SHIFTED, f"{ISO}|Who,Bo,Bo,Sam", "has no shift"),
    ],
)
def test_a_refusal_names_the_file_and_the_cell(read, problem, text, says):
    with pytest.raises(RosterError, match=rf"roster\.csv: .*{says}"):
        read(problem, text)


def saved_again(problem, bits, rng):
    """Our CSV with semicolons, and each sheet of our workbook alone, with shuffled rows."""
    header, *rows = csv.reader(io.StringIO(roster_csv(problem, bits).decode("utf-8-sig")))
    out = io.StringIO()
    csv.writer(out, delimiter=";").writerows([header, *rng.sample(rows, len(rows))])
    yield out.getvalue().encode("utf-16")
    for sheet in load_workbook(io.BytesIO(roster_xlsx(problem, bits))):
        rows, book = list(sheet.values), Workbook()
        top = next(r for r, row in enumerate(rows) if row[0] == problem.workers[0])
        for row in rows[:top] + rng.sample(rows[top:], len(rows) - top):
            book.active.append(row)
        for cell in book.active["A"]:
            cell.data_type = "s"
        yield book


@settings(max_examples=15)
@given(small_rotas(24, shifts=True), st.integers(0, 99))
def test_every_file_that_we_write_reads_back(read, problem, seed):
    rng = random.Random(seed)
    bits = np.array(rng.choices([0, 1], k=problem.num_cells), np.uint8)
    roster = format_roster(problem, bits)
    assert read(problem, roster_csv(problem, bits)) == roster
    assert read(problem, roster_xlsx(problem, bits), "roster.xlsx") == roster
    assert {read(problem, content) for content in saved_again(problem, bits, rng)} == {roster}


@pytest.mark.parametrize(
    "keys",
    [
        {"workers": NAMES[:3], "days": ["-eve", "+day", "=1"]},
        {"workers": NAMES[-3:], "days": ["1", "2", "3"]},
        {"workers": ["1", "2", "3"], "days": ["1", "2", "3"]},
        {"workers": ["D", "N", "Total"], "days": ["Mon", "Tue", "Wed"]},
        {"workers": ["Name", "worker", "Short"], "days": ["1/2/2027", "2/2/2027", "3/2/2027"]},
        {"workers": ["Mon", "Day", "x"], "days": ["Fri 30 Jul", "Sat 31 Jul", "Sun 1 Aug"]},
    ],
)
@pytest.mark.parametrize("base", [PLAIN.replace(unavailable=None), SHIFTED], ids=["days", "shifts"])
def test_awkward_names_read_back(read, base, keys, caplog):
    problem = base.replace(**keys)
    for roster in (SHIFTED_ROSTER, "000|" * 5 + "000") if base.shifts else ("100|001|100",):
        bits = parse_roster(problem, roster)
        assert read(problem, roster_csv(problem, bits)) == roster
        assert read(problem, roster_xlsx(problem, bits), "roster.xlsx") == roster
    assert not caplog.messages


def test_an_edit_to_one_of_our_two_sheets_is_not_lost(read):
    book = load_workbook(io.BytesIO(roster_xlsx(PLAIN, parse_roster(PLAIN, PLAIN_ROSTER))))
    book["Calendar"]["D5"] = 1
    with pytest.raises(RosterError, match="differ, as for Ana Li on 2027-07-01; delete"):
        read(PLAIN, book)
    del book["Roster"]
    assert read(PLAIN, book) == "100|111|100"


@pytest.mark.parametrize(
    ("shifts", "letters"),
    [
        (["early", "late", "night"], ["E", "L", "N"]),
        (["day", "dusk", "on call"], ["Da", "Du", "O"]),
        (["alpha", "am", "08:00"], ["Alp", "am", "08:00"]),
    ],
)
def test_a_shifts_letters_name_it_alone(shifts, letters):
    assert shift_letters(shifts) == letters
    assert [shifts_in(letter, shifts) for letter in letters] == [[0], [1], [2]]


def test_the_dates_of_one_week_fit_a_rota_of_weekdays(read):
    problem = PLAIN.replace(days=["Wed", "Thu", "Fri"], unavailable=None)
    assert read(problem, f"{ISO}|Who,Ana Li,Bo + Sam,Ana Li") == PLAIN_ROSTER
