from datetime import date, timedelta

import pytest

from cirq_roster.cli.tables import roster_lines
from cirq_roster.problem.model import Problem


def in_turn(workers, columns, crew=1):
    """Each column's crew follows the one before."""
    rows = [["0"] * workers for _ in range(columns)]
    for duty in range(columns * crew):
        rows[duty // crew][duty % workers] = "1"
    return "|".join(map("".join, rows))


@pytest.fixture(autouse=True)
def narrow_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")


def test_a_month_fits_one_block_and_a_quarter_comes_in_whole_weeks():
    def lines(count):
        days = [str(date(2027, 2, 1) + timedelta(day)) for day in range(count)]
        away = {"W2": days[:1]}
        problem = Problem([1] * count, [[0] * count] * 3, days=days, unavailable=away)
        return [line.split() for line in roster_lines(problem, in_turn(3, count))]

    month, weekdays, numbers, _, first, second, _, key = lines(28)
    assert (month, weekdays[:2], numbers[-2:]) == (["Feb", "2027"], ["Mo", "Tu"], ["28", "Duties"])
    assert (first[:5], first[-1]) == (["W1", "on", ".", ".", "on"], "10")
    assert (second[:3], key[:2]) == (["W2", "x", "on"], ["x:", "leave,"])
    assert [len(line) for line in lines(90)[1::8]] == [28, 28, 28, 6]


def test_a_cell_has_the_shifts_letter_and_each_worker_has_totals():
    problem = Problem(
        [[1, 1]] * 2, [[[0, 0]] * 2] * 3, shifts=["day", "night"], shift_hours=[8, 12]
    )
    header, _, *rows, key = roster_lines(problem, in_turn(3, 4))
    assert header.split() == ["D1", "D2", "Duties", "D", "N", "Hours"]
    assert [" ".join(row.split()) for row in rows] == [
        "W1 D N 2 1 1 20",
        "W2 N . 1 0 1 12",
        "W3 . D 1 1 0 8",
    ]
    assert key == "D: day; N: night"


def test_a_large_crew_runs_on_with_every_name_whole():
    names = [f"Nurse number {n}" for n in range(60)]
    lines = roster_lines(Problem([30, 30], [[0, 0]] * 60, workers=names), in_turn(60, 2, 30))
    assert max(map(len, lines)) <= 100
    assert [n.strip() for line in lines[2:] for n in line[3:].split(",") if n] == names
