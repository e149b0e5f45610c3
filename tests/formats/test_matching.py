import pytest

from cirq_roster.errors import RosterError
from cirq_roster.formats.matching import match_columns, match_days, match_shift, match_worker
from cirq_roster.problem.model import Problem

ROTA = Problem(
    [[0, 0]] * 3,
    [[[0, 0]] * 3] * 3,
    workers=["Li, Zoë", "Ana Bo", "Bo Ana"],
    days=["2027-06-07", "2027-06-08", "2027-07-06"],
    day_numbers=[0, 1, 29],
    shifts=["Frühdienst", "Nacht"],
)


def test_a_name_in_the_other_order_matches_only_if_it_is_one_worker():
    names = ["zoë  LI", "Li Zoë", "Bo Ana", "Ana, Bo", "Zoë", ""]
    assert [match_worker(name, ROTA) for name in names] == [0, 0, 2, None, None, None]


def test_a_shift_by_its_letter_or_in_another_language():
    texts = ["nacht", "F", "early", "Nuit", "late", "", "1"]
    assert [match_shift(text, ROTA) for text in texts] == [1, 0, 0, 1, None, None, None]


def test_days_in_any_spelling_share_one_order():
    assert match_days(["6/7/2027", "6/8/2027", "Name"], ROTA) == [0, 1, None]
    assert match_days(["8 juin", "46545", "Monday", "Tuesday", "7.6.2026"], ROTA) == [
        *(1, 0, 0, None, None)
    ]
    with pytest.raises(RosterError, match="--date-order"):
        match_days(["06/07/2027"], ROTA)
    assert match_days(["06/07/2027"], ROTA, "dmy") == [2]


def test_columns_by_day_and_shift():
    texts = ["2027-06-07 Nacht", "8 June F", "2027-06-08", "Total"]
    assert match_columns(texts, ROTA) == [1, 2, None, None]
