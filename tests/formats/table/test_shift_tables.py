import random
from itertools import product

import pytest

from tests.formats.tables import rows_of, saves, text, xlsx

BODY = "Ana,2,0,0,1|Bo,0,x,1,4|Coverage,1,1,2,0"


def check(problem, shifts):
    assert (problem.workers, problem.shifts, problem.num_days) == (("Ana", "Bo"), shifts, 2)
    assert (problem.costs, problem.unavailable) == (((2, 0, 0, 1), (0, 0, 1, 4)), {(1, 1)})
    assert (problem.coverage, problem.rest_days) == ((1, 1, 2, 0), 0)


@pytest.mark.parametrize(
    ("headings", "shifts"),
    [
        (",Sat,,Sun,|,day,night,day,night", ("day", "night")),
        ("Day,Sat,Sat,Sun,Sun|Shift,Day,Night,day,NIGHT", ("Day", "Night")),
        ("Datum,12.06.2027,,13.06.2027,|Schicht,F,S,F,S", ("F", "S")),
        ("Pvm,12.6.2027,,13.6.2027,|Vuoro,aamu,ilta,aamu,ilta", ("aamu", "ilta")),
        (",June,,,|,Sat,,Sun,|,12,,13,|,08:00,20:00,08:00,20:00", ("08:00", "20:00")),
        (",day,night,day,night|,Sat,Sat,Sun,Sun", ("day", "night")),
        (",D1,,D2,|,1,2,1,2", ("1", "2")),
        (",2027-06-01 1,2027-06-01 2,2027-06-02 1,2027-06-02 2", ("1", "2")),
        (",sam matin,sam soir,dim matin,dim soir", ("matin", "soir")),
        (
            ",2027-06-12 08:00,2027-06-12 20:00,2027-06-13 08:00,2027-06-13 20:00",
            ("08:00", "20:00"),
        ),
    ],
)
def test_shifts_in_the_headings(load, headings, shifts):
    for content, name in saves(f"{headings}|{BODY}"):
        check(load(content, name), shifts)


def test_days_in_merged_cells_under_a_title(load):
    def merge(book):
        for cells in ("A1:E1", "A2:A3", "B2:C2", "D2:E2"):
            book.active.merge_cells(cells)

    rows = rows_of(f"Ward 3,,,,|Name,Sat,,Sun,|,early,late,early,late|{BODY}")
    check(load(xlsx(rows, merge), "rota.xlsx"), ("early", "late"))


@pytest.mark.parametrize(("corner", "again"), [("Name,Shift", "Ana"), (",", "")])
def test_a_line_for_each_shift_of_a_worker(load, corner, again):
    table = f"{corner},Sat,Sun|Ana,am,2,0|{again},pm,0,1|Bo,am,0,1|Bo,pm,x,4"
    for content, name in saves(f"{table}|Need,am,1,2|Need,pm,1,0"):
        check(load(content, name), ("am", "pm"))


@pytest.mark.parametrize(
    ("header", "shifts"),
    [
        ("worker,day,shift,cost", ("early", "night")),
        ("Mitarbeiter,Datum,Schicht,Kosten", ("Spätdienst", "Nachtdienst")),
        ("name,date,time,cost", ("9 am", "1 pm")),
        ("Kto,Kiedy,Pora,Ile", ("08:00", "20:00")),
    ],
)
def test_a_shuffled_list_with_a_column_of_shifts(load, header, shifts):
    cells = product(("Ana", "Bo"), ("2027-06-12", "2027-06-13"), shifts)
    first, *rows = ([*cell, cost] for cell, cost in zip(cells, "20010x14", strict=True))
    random.Random(0).shuffle(rows)
    content = text([header.split(","), first, *rows], delimiter=";")
    check(load(content, coverage="1,1,2,0"), shifts)


def test_unknown_shifts_of_a_list_need_one_order(load, refusal, caplog):
    table = "worker,day,shift,cost|A,Sat,red,2|A,Sat,blue,3|A,Sun,{},4|A,Sun,{},5"
    assert load(text(rows_of(table.format("red", "blue"))), coverage=0).shifts == ("red", "blue")
    assert "read the shifts as written" in caplog.text
    assert "different orders" in refusal(text(rows_of(table.format("blue", "red"))), coverage=0)


def test_an_unusual_order_in_a_grid_is_kept_with_a_warning(load, caplog):
    check(load(text(rows_of(f",Sat,,Sun,|,night,day,night,day|{BODY}"))), ("night", "day"))
    assert "each day has 'night', 'day' in that order" in caplog.text


@pytest.mark.parametrize(("coverage", "needs"), [(1, (1, 1, 0, 1)), ("1,2,1", (1, 2, 0, 1))])
def test_nobody_works_a_shift_that_a_day_lacks(load, coverage, needs):
    problem = load(",Fri,,Sat\n,am,pm,pm\nAna,2,3,4\nBo,5,6,7\n", coverage=coverage)
    assert (problem.coverage, problem.unavailable) == (needs, {(0, 2), (1, 2)})


@pytest.mark.parametrize("headings", [",Sat,,Sun,,Yht|,a,b,a,b,", ",Sat,,Sun,,|,a,b,a,b,Yht"])
def test_a_total_beside_shifts_is_refused(load, refusal, headings):
    content = text(rows_of(f"{headings}|Ana,2,0,0,1,3|Bo,0,x,1,4,5|Coverage,1,1,2,0,4"))
    assert refusal(content).endswith("--ignore Yht")
    check(load(content, ignore="Yht"), ("a", "b"))
