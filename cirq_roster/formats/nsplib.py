"""An NSPLib instance (Vanhoucke and Maenhout): under a case's rules, whole, or one shift of it."""

from typing import Any

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.formats.curtois import run_tables
from cirq_roster.formats.options import number
from cirq_roster.formats.sheet import MAX_SHEET_CELLS
from cirq_roster.options.checks import as_count
from cirq_roster.problem.model import check_size

MISSING_DUTY = 100
"""The benchmark's price of each duty below the coverage."""

_THREE_SHIFTS = ("early", "day", "night")


def read_nsplib(text: str, shift: Any, case: str | None = None) -> dict[str, Any]:
    """The keys of the problem: a duty costs the shift's preference minus that of the day off.

    The file holds N, D and S; D rows of S coverages; and N rows of D times S preferences. The
    last shift is the day off. With `case`, the text of a case file, the rules and the cost are
    the benchmark's own.
    """
    numbers = _numbers(text)
    if len(numbers) < 3 or numbers[2] < 2:
        raise RosterError("must start with the counts of nurses, days and shifts (at least two)")
    workers, days, shifts, *numbers = numbers
    check_size(workers, days)
    width = days * shifts
    if len(numbers) != (workers + 1) * width:
        raise RosterError(
            f"{workers} nurses, {days} days and {shifts} shifts need {(workers + 1) * width:,} "
            f"more numbers, and there are {len(numbers):,}"
        )
    needs, *wishes = (
        [numbers[day : day + shifts] for day in range(row, row + width, shifts)]
        for row in range(0, len(numbers), width)
    )
    if shift is None:
        check_size(workers, days * (shifts - 1))
        names = list(_THREE_SHIFTS) if shifts == 4 else [f"S{k}" for k in range(1, shifts)]
        keys = {
            "name": "NSPLib",
            "shifts": names,
            "coverage": [day[:-1] for day in needs],
            "costs": [[[wish - day[-1] for wish in day[:-1]] for day in row] for row in wishes],
        }
        if case is None:
            return keys
        try:
            rules = _case_rules(_numbers(case), days, names)
        except RosterError as error:
            raise type(error)(f"the file of --case: {error}") from None
        days_off = sum(day[-1] for row in wishes for day in row)
        return keys | rules | {"under_cost": MISSING_DUTY, "over_cost": 0, "base_cost": days_off}
    if case is not None:
        raise RosterError("--case gives the rules of all shifts together; leave out --shift")
    chosen = as_count(number(shift, "--shift"), "--shift")
    if not 1 <= chosen < shifts:
        raise RosterError(
            f"choose a shift from 1 to {shifts - 1} with --shift (shift {shifts} is the day off), "
            "or leave it out for all of them"
        )
    return {
        "name": f"NSPLib shift {chosen}",
        "coverage": [day[chosen - 1] for day in needs],
        "costs": [[day[chosen - 1] - day[-1] for day in row] for row in wishes],
    }


def _numbers(text: str) -> list[int]:
    words = text.split(maxsplit=MAX_SHEET_CELLS)
    if len(words) > MAX_SHEET_CELLS:
        raise TooLargeError(f"more numbers than the limit of {MAX_SHEET_CELLS:,}")
    for word in words:
        if not (word.isdecimal() and len(word) < 10):
            line = next(i for i, line in enumerate(text.split("\n"), 1) if word in line.split())
            raise RosterError(f"line {line}: {word!r:.60} is not a whole number from 0")
    return list(map(int, words))


def _case_rules(numbers: list[int], days: int, shifts: list[str]) -> dict[str, Any]:
    """The limits and runs of a case. Those that cannot bind are left out.

    A case holds D and S; the least and most duties; the shortest and longest run; and for each
    shift its shortest and longest run and its least and most duties. The day off imposes nothing.
    """
    size = len(shifts) + 1
    if numbers[:2] != [days, size]:
        raise RosterError(f"it must start with the instance's {days} days and {size} shifts")
    if len(numbers) != 6 + 4 * size:
        raise RosterError(f"{size} shifts need {6 + 4 * size} numbers; there are {len(numbers)}")
    rows: list[tuple[dict[str, Any], list[int]]] = [({}, numbers[4:6] + numbers[2:4])]
    rows += [({"shifts": [name]}, numbers[6 + 4 * k :][:4]) for k, name in enumerate(shifts)]
    limits, runs = [], []
    for scope, (shortest, longest, least, most) in rows:
        if shortest > longest or least > most:
            where = f"shift {scope['shifts'][0]}" if scope else "all duties"
            raise RosterError(f"the numbers for {where} have a least above its most")
        runs += run_tables(shortest, longest, days, **scope)
        if least or most < days:
            limits.append(scope | {"min": least, "max": most})
    return {"limits": limits, "runs": runs}
