"""Shifts and leave that have times conflict exactly where they overlap."""

from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.formats.dates import split_time
from tests.formats.tables import rows_of, text
from tests.oracle import feasible_rosters

NIGHTS = [
    "Name,{0} 07:00-15:00,{0} 21:00-07:30,{1} 07:00-15:00,{1} 21:00-07:30",
    "Name,{0},,{1},|,7am-3pm,21:00-07:30,7am-3pm,21:00-07:30",
    ",{0},,{1},|Shift,Früh,Nacht,Früh,Nacht|Zeit,7h-15h,21h-7h30,7h-15h,21h-7h30",
    "Name,{0} day (7am-3pm),{0} night (9pm-7:30am),{1} day (7am-3pm),{1} night (9pm-7:30am)",
]


@pytest.fixture
def away(load, tmp_path):
    def away(leave, head=NIGHTS[0], days=("2027-06-30", "2027-07-01")):
        (tmp_path / "leave.csv").write_text(text(rows_of(leave)), encoding="utf-8")
        rota = text(rows_of(head.format(*days) + "|Ana,2,3,4,5"))
        return sorted(c for _, c in load(rota, coverage=0, leave="leave.csv").unavailable)

    return away


@pytest.mark.parametrize(
    ("text", "rest", "span"),
    [
        ("22:00-06:00", "", (1320, 1800)),
        ("Mon 6-9 pm", "Mon", (1080, 1260)),
        ("9:00 to 5:00", "", (540, 1020)),
        ("8 June, 8h30", "8 June", (510, None)),
        ("2027-06-08T08:00:00-05:00", "2027-06-08", (480, None)),
        ("08:00-08:00", "", (480, 1920)),
        ("June 11-13", "June 11-13", None),
    ],
)
def test_times_as_people_write_them(text, rest, span):
    assert split_time(text) == (rest, span)


@given(st.integers(-30, 120), st.integers(1, 90))
def test_leave_takes_the_shifts_that_it_overlaps(away, start, length):
    origin, half_hour = datetime(2027, 6, 30), timedelta(minutes=30)
    shifts = [(14, 30), (42, 63), (62, 78), (90, 111)]
    first, last = (origin + k * half_hour for k in (start, start + length))
    # From midnight to midnight is how exports write whole days.
    end = start + length + 48 * (start % 48 == length % 48 == 0)
    expected = [c for c, (a, b) in enumerate(shifts) if a < end and start < b]
    assert away(f"Ana,{first:%F %R},{last:%d.%m.%Y %R}") == expected


@pytest.mark.parametrize("head", NIGHTS)
def test_a_night_must_not_run_into_leave(away, head):
    assert away("Ana,1 July,1 July", head) == [1, 2, 3]
    assert away("Ana,2027-07-02", head) == [3]
    assert away("Name,Off|Ana,Thursday", head) == [1, 2, 3]
    assert away("Ana,Sun", head, days=("Sat", "Sun")) == [1, 2, 3]


@pytest.mark.parametrize(
    "leave",
    [
        "Name,When|Ana,1 July 08:00-12:00",
        "Name,When|Ana,2027-07-01 8am to 12pm",
        "Name,When|Ana,2027-07-01 08:00 - 2027-07-01 12:00",
        "Name,Date,From,To|Ana,01.07.2027,08:00,12:00",
        "Name,Start date,Start time,End date,End time|Ana,1 Jul,8:00,1 Jul,12:00",
        "Name,Start,End|Ana,46569.3333333333,46569.5",
        "Name,Datum,Uhrzeit|Ana,Donnerstag,08:00-12:00",
    ],
)
def test_a_morning_off_leaves_the_nights_free(away, leave):
    assert away(leave) == [2]


def test_without_times_in_the_rota_leave_takes_whole_days(away, caplog):
    assert away("Ana,1 July 08:00-12:00", "Name,{0} am,{0} pm,{1} am,{1} pm") == [2, 3]
    assert "leave takes the whole of its days" in caplog.text


@pytest.mark.parametrize("head", NIGHTS)
def test_overlapping_shifts_conflict_without_forward_rotation(load, head):
    for night_ends, count in (("30", 8), ("00", 9)):
        table = head.replace("30", night_ends).format("Sat", "Sun") + "|Ana,2,3,4,5"
        problem = load(text(rows_of(table)), coverage="0-1", forward_rotation=False)
        assert len(feasible_rosters(problem)) == count


def test_single_duties_that_overlap_conflict_without_rest(load):
    table = ",7 Jun,8 Jun,9 Jun|,20:00-08:00,07:00-19:00,07:00-19:00|Ana,2,3,4"
    assert len(feasible_rosters(load(text(rows_of(table)), coverage="0-1", rest_days=0))) == 6
