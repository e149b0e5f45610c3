import csv

import pytest

from cirq_roster.errors import TooLargeError
from cirq_roster.formats import spreadsheets
from tests.formats.tables import ROTA, ROWS, text, transposed, with_cell

GRID = text()
SAVES = {
    "plain": GRID,
    "tabs": text(delimiter="\t"),
    "unicode text": text(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "decimal commas": text(delimiter=";").replace(".", ","),
    "quoted decimal commas": text([[str(x).replace(".", ",") for x in row] for row in ROWS]),
    "all quoted": text(quoting=csv.QUOTE_ALL).replace(",", ", "),
    "markdown": "```\n" + text(delimiter="|").replace("\n", "\n|---|:---:|\n", 1) + "```",
    "sep line": "sep=:\n" + text(delimiter=":"),
    "stray spaces": GRID.replace(",", " , ").replace("Bo Li", "Bo\xa0 Li"),
    "decomposed accents": GRID.replace("è", "e\u0300"),
    "letter case": GRID.replace("x", "X").replace("must", "MUST").replace("coverage", "Needed:"),
    "title": text([["Nights, June"], [], *ROWS], delimiter=";"),
    "export details": text([["Name", "Ward 3"], ["Date", "2027-06-01"], *ROWS]),
    "empty rows and columns": text([r for row in ROWS for r in (["", *row, ""], [""] * 6)]),
    "empty column inside": text([[*row[:2], "", *row[2:]] for row in ROWS]),
    "blank corner": text(with_cell(0, 0, "")),
    "other corner": text(with_cell(0, 0, "Mitarbeiter")),
    "blank for zero": text(with_cell(1, 2, "")),
    "coverage first": text([ROWS[0], ROWS[-1], *ROWS[1:-1]]),
    "coverage above the header": text([ROWS[-1], *ROWS[:-1]]),
    "names last": text([[*row[1:], row[0]] for row in ROWS]),
    "data frame": text([[i - 1 if i else "", *row] for i, row in enumerate(ROWS)]),
    "days down": text(transposed(with_cell(0, 0, "Day"))),
    "days down, on the right": text(
        [row[::-1] for row in transposed([["Day", *ROTA.days], *ROWS[-2:0:-1], ROWS[-1]])]
    ),
    "days down under a misleading corner": text(transposed()),
    "currency": GRID.replace("1.5", "€ 1.50").replace("-0.25", "\u2212$.25").replace("3", "3E+00"),
}


@pytest.mark.parametrize("content", SAVES.values(), ids=SAVES)
def test_every_save_gives_the_same_rota_and_no_warning(load, content, caplog):
    assert load(content) == ROTA
    assert not caplog.text


def test_a_european_spreadsheet_needs_no_option(load):
    rows = [["Juni", "", "", ""], ["Name", "01.06.2027", "02.06.2027", "03.06.2027"], *ROWS[1:]]
    saved = text(
        [[str(x).replace(".", ",") if type(x) is float else x or "" for x in row] for row in rows],
        delimiter=";",
    )
    problem = load(saved.replace("\n", "\r\n").encode("cp1252"))
    assert (problem.workers, problem.costs) == (ROTA.workers, ROTA.costs)
    assert problem.day_numbers == (0, 1, 2)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (with_cell(3, 0, "INÈS"), "cell A4 repeats the worker 'Inès' (cell A2)"),
        (with_cell(0, 3, "tue"), "cell D1 repeats the day 'Tue' (cell B1)"),
        (with_cell(2, 2, "leave"), "cell C3 holds 'leave'"),
        (with_cell(2, 2, "nan"), "cell C3 holds 'nan'"),
        (with_cell(2, 2, "1_0"), "cell C3 holds '1_0'"),
        (with_cell(2, 2, "1e999"), "cell C3 must be finite"),
        (with_cell(2, 2, "01-May"), "made a date of a cost"),
        (with_cell(2, 0, ""), "cell A3 is blank"),
        (with_cell(0, 2, ""), "cell C1 is blank"),
        (with_cell(4, 2, 1.5), "cell C5: coverage must be a whole number"),
        (with_cell(4, 2, -1), "cell C5: coverage must be a whole number"),
        (with_cell(4, 2, ""), "not a blank"),
        ([*ROWS[:2], [*ROWS[2], 7], *ROWS[3:]], "cell E1 is blank"),
        ([*ROWS[:2], ROWS[2][:3], *ROWS[3:]], "cell D3 is missing"),
        ([*ROWS, ["Needed", 1, 1, 1]], "both give coverage"),
        (ROWS[1:], "row 1 holds costs where the header should be"),
        (ROWS[:1], "nothing below the header"),
        (ROWS[:-1], "give --coverage"),
        ([["just a line"]], "found no table"),
        ([], "the file is empty"),
    ],
)
def test_refusals_name_the_cell(refusal, rows, message):
    assert message in refusal(text(rows))


@pytest.mark.parametrize("turn", [list, transposed])
@pytest.mark.parametrize(
    ("rows", "ignore"),
    [
        ([[r[0], *(["ID", "FTE"] if r is ROWS[0] else [1, 2]), *r[1:]] for r in ROWS], "ID,FTE"),
        ([*ROWS, ["Total", 3.5, 2.75, 1.5]], "Total"),
        ([*ROWS, ["Min", 0, 0, 0], ["Max", 2, 2, 2]], "Min,Max"),
        ([*ROWS, ["Draft", "", "", ""]], "Draft"),
    ],
)
def test_what_is_no_worker_or_day_is_refused_until_ignored(load, refusal, rows, ignore, turn):
    assert refusal(text(turn(rows))).endswith(f"--ignore {ignore}")
    assert load(text(turn(rows)), ignore=ignore.lower()) == ROTA


def test_a_first_column_can_be_ignored(load, refusal):
    content = text([[i or "Staff no", *row] for i, row in enumerate(ROWS)])
    assert refusal(content).endswith("--ignore 'Staff no'")
    assert load(content, ignore=["Staff no"]) == ROTA
    assert "is called 'Staf'; did you mean 'Staff no'?" in refusal(content, ignore="Staf")


def test_notes_are_left_out_with_a_warning(load, caplog):
    assert load(text([[*row, "see me" if i else "Notes"] for i, row in enumerate(ROWS)])) == ROTA
    assert "did not read the column 'Notes' (cell E1)" in caplog.text


def test_a_poll_needs_its_marks_and_its_blanks_explained(load, refusal):
    poll = "Name,Sat,Sun\nAl,,Yes\nMax,yes,(Yes)\n"
    message = refusal(poll, coverage=1)
    assert "cell C2 holds 'Yes'" in message
    assert "--marks 'Yes=0,(Yes)=1,blank=x'" in message
    assert "cell B2 is blank" in refusal(poll, coverage=1, marks="yes=0,(yes)=1")
    assert "--marks gives each mark" in refusal(poll, coverage=1, marks="yes")
    for marks in ("YES=0, (Yes)=1.5, blank=x", {"yes": 0, "(yes)": 1.5, "blank": "X"}):
        problem = load(poll, coverage=1, marks=marks)
        assert (problem.costs, problem.unavailable) == (((0, 0), (0, 1.5)), {(0, 0)})


def test_marks_outrank_the_usual_meanings(load):
    problem = load(GRID, marks="x=9,3=x")
    assert (problem.costs[0][2], problem.unavailable) == (9, {(2, 1)})


def test_a_blank_beside_typed_zeros_is_zero_with_a_warning(load, caplog):
    assert load(text(with_cell(2, 1, ""))).costs[1][0] == 0
    assert "blanks such as cell B3 as 0" in caplog.text


def test_a_worker_with_only_blanks_is_told_from_a_footnote(load, refusal, caplog):
    content = "Name,Sat,Sun\nAl,,1\n{}Bo,,\n"
    assert load(content.format(""), coverage=1).workers == ("Al", "Bo")
    assert "'Bo' (cell A3) is blank on every day" in caplog.text
    assert "'Bo' (cell A4) has no costs" in refusal(content.format(",,\n"), coverage=1)


@pytest.mark.parametrize(
    ("cells", "decimal", "costs"),
    [
        ("1,125;0,5", None, (1.125, 0.5)),
        ("1.125;0.5", None, (1.125, 0.5)),
        ("1.125,5;1 000", None, (1125.5, 1000)),
        ("1,125;2", "comma", (1.125, 2)),
        ("1,125;2", "point", (1125, 2)),
    ],
)
def test_decimal_marks(load, cells, decimal, costs):
    assert load(f"Name;Sat;Sun\nAl;{cells}", coverage=0, decimal=decimal).costs == (costs,)


@pytest.mark.parametrize("cells", ["1,125;2", "1.125;2", "1.125;0,5"])
def test_three_digits_after_a_mark_need_the_option(refusal, cells):
    message = refusal(f"Name;Sat;Sun\nAl;{cells}", coverage=0)
    assert message.startswith("cell B2")
    assert "--decimal comma" in message


def test_the_layout_is_asked_for_when_nothing_shows_it(load, refusal):
    content = ",a,b\nc,1,2\nd,3,4\n"
    assert "'a' (cell B1) may be a day or a worker; give --layout" in refusal(content, coverage=1)
    assert load(content, coverage=1, layout="workers-down").costs == ((1, 2), (3, 4))
    assert load(content, coverage=1, layout="days-down").costs == ((1, 3), (2, 4))


@pytest.mark.parametrize("workers", [("Mo", "Di"), ("Nurse", "Porter"), ("40112", "40113")])
def test_workers_whose_names_look_like_something_else(load, workers):
    problem = load(
        text([["Date", *workers], ["2027-06-01", 0, 1], ["2027-06-02", 0, 3]]), coverage=1
    )
    assert (problem.workers, problem.costs) == (workers, ((0, 0), (1, 3)))


def test_limits(refusal, monkeypatch):
    many = "worker,Mon\n" + "".join(f"p{i},1\n" for i in range(2001))
    assert "2,001 workers" in refusal(many, kind=TooLargeError)
    assert "lines than the limit" in refusal("\n" * 2**21, kind=TooLargeError)
    assert "16,384 columns" in refusal("a," * 20_000, kind=TooLargeError)
    monkeypatch.setattr(spreadsheets, "MAX_SHEET_CELLS", 19)
    assert "limit of 19 cells" in refusal(GRID, kind=TooLargeError)


PAIR = "Name,Mon,Tue,Wed\nMin Lee,1,2,3\nSum Yi,3,0,1\n"


@pytest.mark.parametrize("heading", ["Total cost", "Max staff", "Patients", "Summe"])
def test_a_row_of_figures_is_no_worker(load, refusal, heading):
    table = f"{PAIR}{heading},1,1,1\n"
    assert f"'{heading}' (cell A4) is not a worker" in refusal(table, coverage=1)
    assert load(table, coverage=1, ignore=heading).workers == ("Min Lee", "Sum Yi")


def test_a_footnote_never_becomes_a_worker_silently(load, refusal, caplog):
    table = f"{PAIR}\nPrinted today\n"
    assert "--ignore 'Printed today'" in refusal(table, coverage=1)
    load(table, coverage=1, marks="blank=0")
    assert "'Printed today' (cell A5) is blank on every day" in caplog.text


def test_a_title_may_be_as_wide_as_the_table(load):
    assert load(f"Ward,3,Week,9\n{PAIR}", coverage=1) == load(PAIR, coverage=1)
