import pytest

from cirq_roster.errors import RosterError

ROTA = "Name," + ",".join(f"2027-06-{day}" for day in range(10, 15)) + "\nAino,1,0,2,3,1\n"


@pytest.fixture
def away(load, tmp_path):
    """The days of June on which a leave file keeps Aino off duty."""

    def away(content):
        (tmp_path / "leave.csv").write_text(content, encoding="utf-8")
        problem = load(ROTA, coverage=0, leave=tmp_path / "leave.csv")
        return sorted(10 + day for _, day in problem.unavailable)

    return away


@pytest.mark.parametrize(
    "cell",
    [
        *("11-13 June", "11 - 13 Jun 2027", "June 11-13", "Jun 11\u201313, 2027", "11th-13th June"),
        *("11.-13.6.2027", "11.6.-13.6.2027", "11.06.2027-13.06.2027", "2027-06-11/2027-06-13"),
        *(
            "11-12, 13 June",
            "du 11 au 13 juin",
            "vom 11. bis 13. Juni",
            "from Fri 11 June to 13 June",
        ),
    ],
)
def test_a_range_in_one_cell(away, cell):
    assert away(f"Name;Leave\nAino;{cell}\n") == [11, 12, 13]


@pytest.mark.parametrize("cell", ["11-Jun-27", "11-06-2027", "2027/06/11", "June 11, 2027"])
def test_one_day_is_no_range(away, cell):
    assert away(f"Name;Date\nAino;{cell}\n") == [11]


@pytest.mark.parametrize(
    ("content", "says"),
    [
        *(
            (f"Name;Date\nAino;{cell}\n", "may be several days")
            for cell in ("June 11, 13", "30, 11 June", "10 June, 12-13", "11 & 13")
        ),
        *((f"Name;Date\nAino;{x}\n", "date or hours") for x in ("Thu, 12-13", "Friday 9-12")),
        ("Name;Date\nAino;Mon 11 June\n", "is a Friday in 2027"),
        ("Name;Leave\nAino;after 11 June\n", "cell B2"),
        ("Name;Start;Days\nAino;2027-06-11;3\n", "gives the length of leave"),
        ("Name;Day off 1;Day off 2\nAino;2027-06-11;2027-06-13\n", "2 columns of days"),
        ("Aino;31.06.2027;2.07.20277\nAino;2027-06-11;2027-06-13\n", "cell B1"),
    ],
)
def test_leave_that_would_be_lost_or_stretched_is_refused(away, content, says):
    with pytest.raises(RosterError, match=says):
        away(content)


@pytest.mark.parametrize(
    "cell",
    [
        *("2027-06-10, 2027-06-12, 2027-06-13", "10.06.2027 | 12.-13.6.2027"),
        *("10 June and 12-13 June", "June 10, 2027, Sat, June 12, 2027 & June 13, 2027"),
        *(
            *("10, 12-13 June", "10, 12 & 13 June 2027", "10., 12. und 13. Juni", "June 10, 12-13"),
            *("10th and 12th-13th June", "Jun 10, 12 and 13", "10 June, 12 & 13 June"),
            "Thursdays, Sat-Sun",
            "jeudi, samedi et dimanche",
            "Thu/Sat/Sun",
            "Thu, weekends",
            "every Thursday, 12 Jun to 13 Jun",
        ),
    ],
)
def test_dates_and_weekdays_listed_in_one_cell(away, cell):
    assert away(f'Name;Cannot work\nAino;"{cell}"\n') == [10, 12, 13]


def test_a_weekday_counts_in_every_week(load, tmp_path):
    (tmp_path / "leave.csv").write_text('Wer,Frei\n"Aho, Aino",montags\n')
    rota = "Name,Mon 7,Tue 8,Mon 14\nAino Aho,2,3,4\n"
    assert load(rota, coverage=0, leave="leave.csv").unavailable == {(0, 0), (0, 2)}
    with pytest.raises(RosterError, match="do not say which they are"):
        load("Name,D1,D2\nAino Aho,2,3\n", coverage=0, leave="leave.csv")
