"""The rules of a rota in sentences, with the user's own names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cirq_roster.problem.model import Cell, Problem

MAX_NAMES = 12


def rules_in_force(problem: Problem) -> list[str]:
    """A sentence for the coverage, for rest, for fixed cells, for balance and for each rule."""
    own = [rule.words(problem) for rule in problem.rules]
    texts = [coverage_text(problem, problem.coverage) if problem.has_exact_coverage else own.pop(0)]
    if problem.shifts:
        texts.append("a worker has at most one shift a day")
    if problem.rest_days:
        default = " (the default)" * (problem.rest_days == 1 and not problem.shifts)
        texts.append(f"{rest_text(problem)}{default}; --rest-days 0 allows days in a row")
    else:
        texts.append("a duty needs no day of rest after it")
    if len(problem.shifts) > 1 and not problem.rest_days:
        texts.append(
            "forward rotation (the default): the next day's shift is not an earlier one in the "
            f"order {', '.join(problem.shifts)}; --no-forward-rotation lifts this"
            if problem.forward_rotation
            else "there is no forward rotation: the next day's shift may be an earlier one"
        )
    for state, cells in (("unavailable", problem.unavailable), ("assigned", problem.assigned)):
        if workers := sorted({n for n, _ in cells}):
            times = count_text(len(cells), "shift" if problem.shifts else "day")
            texts.append(f"{workers_are(problem, workers)} {state} on {times} in all")
    if problem.balance:
        texts.append(
            f"an uneven share costs {problem.balance:g} times the square of each worker's distance "
            f"from a target of {spread_text(problem.target_duties)} duties"
        )
    # A name keeps its own spelling.
    names = tuple(f"{name}{end}" for name in problem.workers for end in " ,")
    return [f"{t if t.startswith(names) else t[0].upper() + t[1:]}." for t in texts + own]


def coverage_text(problem: Problem, most: Sequence[float], verb: str = "has") -> str:
    """Each column's range, with the columns together that share one; in short if that is long."""
    alike, each = defaultdict(list), "shift" if problem.shifts else "day"
    for column, sides in enumerate(zip(problem.coverage, most, strict=True)):
        alike[range_text(*sides)].append(column)
    if len(alike) == 1:
        return f"each {each} {verb} {next(iter(alike))} on duty"
    places = {text: _whole_shifts(problem, own) for text, own in alike.items()}
    if sum(len(alike[text]) for text, place in places.items() if not place) <= MAX_NAMES:
        parts = (
            f"{t} on {place or columns_text(problem, alike[t])}" for t, place in places.items()
        )
        return f"on duty, the rota {verb} {'; '.join(parts)}"
    needs = f"its coverage on duty ({spread_text(problem.coverage)})"
    if tuple(most) == problem.coverage:
        return f"each {each} {verb} exactly {needs}"
    limit = "" if min(most) == inf else f", and at most its max_coverage ({spread_text(most)})"
    return f"each {each} {verb} at least {needs}{limit}"


def _whole_shifts(problem: Problem, columns: Sequence[int]) -> str:
    shifts = sorted({c % len(problem.shifts) for c in columns}) if problem.shifts else []
    if len(columns) != len(shifts) * problem.num_days:
        return ""
    return f"each {names_text(problem.shifts[s] for s in shifts)} shift"


def needs_text(problem: Problem, days: Sequence[int]) -> str:
    names = columns_text(problem, days)
    total = sum(problem.coverage[day] for day in days)
    if len(days) == 1:
        return f"{names} needs {count_text(total, 'worker')}"
    if days[-1] in problem.conflicts(days[0]):
        return f"{names} need {total} different workers"
    return f"{names} need {total} duties filled"


def reasons_text(problem: Problem, days: Sequence[int], cells: Sequence[Cell]) -> str:
    reasons = fixed_texts(problem, cells)
    if problem.rest_time and (len(days) > 1 or problem.assigned.intersection(cells)):
        reasons.append(rest_text(problem))
    return "; ".join(reasons)


def fixed_texts(problem: Problem, cells: Sequence[Cell]) -> list[str]:
    dates = defaultdict(list)
    for n, d in cells:
        dates["assigned" if problem.fixed_cells[n, d] else "unavailable", n].append(d)
    people = defaultdict(list)
    for (rule, n), listed in dates.items():
        people[rule, tuple(listed)].append(n)
    reasons = [
        f"{workers_are(problem, workers)} {rule} on {columns_text(problem, listed)}"
        for (rule, listed), workers in people.items()
    ]
    return few(reasons, "more groups have fixed cells")


def columns_text(problem: Problem, days: Sequence[int]) -> str:
    if len(days) > 4 and days[-1] - days[0] == len(days) - 1:
        first, last = problem.columns[days[0]], problem.columns[days[-1]]
        return f"the {'shifts' if problem.shifts else 'days'} from {first} to {last}"
    return names_text(problem.columns[day] for day in days)


def rest_text(problem: Problem) -> str:
    if problem.rest_days or not problem.shifts:
        return f"each duty is followed by {count_text(problem.rest_days, 'day')} of rest"
    rotation = ", and no earlier one on the next day" if problem.forward_rotation else ""
    return f"a worker has one shift a day{rotation}"


def workers_are(problem: Problem, workers: Sequence[int]) -> str:
    return (
        f"{names_text(problem.workers[n] for n in workers)} {'is' if len(workers) == 1 else 'are'}"
    )


def subject_text(problem: Problem, workers: Sequence[int], one: str, many: str) -> str:
    """Some workers with their verb, in the singular or the plural."""
    who = "each worker" if len(workers) == problem.num_workers else group_text(problem, workers)
    return f"{who} {many if 1 < len(workers) < problem.num_workers else one}"


def group_text(problem: Problem, workers: Sequence[int]) -> str:
    if len(workers) == problem.num_workers:
        return "the workers"
    return names_text([problem.workers[n] for n in workers] or ["nobody"])


def when_text(problem: Problem, days: Sequence[int], shifts: Sequence[int]) -> str:
    """The days and shifts that a rule counts, after a space; nothing where it counts all."""
    text = ""
    if len(shifts) < len(problem.shifts):
        text = f" on {shifts_text(problem, shifts)} shifts"
    if len(days) < problem.num_days:
        text += f" on {names_text([problem.days[d] for d in days] or ['no day'])}"
    return text


def shifts_text(problem: Problem, shifts: Sequence[int]) -> str:
    return names_text([problem.shifts[shift] for shift in shifts] or ["no"], "or")


def place_text(problem: Problem, cells: Sequence[Cell]) -> str:
    """The workers and days of some cells; nothing where there are none."""
    if not cells:
        return ""
    days = sorted({c // (len(problem.shifts) or 1) for _, c in cells})
    when = names_text(problem.days[d] for d in days)
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        when = f"{problem.days[days[0]]} to {problem.days[days[-1]]}"
    return f"{names_text(problem.workers[n] for n in sorted({n for n, _ in cells}))} on {when}"


def range_text(low: float, high: float) -> str:
    """A range of counts. A `low` of 0 or less and an infinite `high` are open."""
    if low == high:
        return f"exactly {low:g}"
    if high == inf:
        return f"at least {max(low, 0):g}"
    return f"{low:g} to {high:g}" if low > 0 else f"at most {high:g}"


def spread_text(values: Sequence[float]) -> str:
    least, most = (f"{x:g}" for x in (min(values), max(values)))
    return least if least == most else f"{least} to {most}"


def price_text(cost: float | None, unit: str) -> str:
    return "" if cost is None else f", or else each {unit} outside that costs {cost:g}"


def count_text(number: float, unit: str) -> str:
    return f"{number:.0f} {unit}{'' if number == 1 else 's'}"


def names_text(names: Iterable[str], joint: str = "and") -> str:
    *first, last = names
    if len(first) >= MAX_NAMES:
        first[MAX_NAMES - 2 :] = [f"{len(first) - MAX_NAMES + 2} others"]
    return f"{', '.join(first)} {joint} {last}" if first else last


def few(texts: list[str], rest: str) -> list[str]:
    """At most `MAX_NAMES` texts. The last then counts those that are left out, as `rest`."""
    if len(texts) <= MAX_NAMES:
        return texts
    return [*texts[: MAX_NAMES - 1], f"{len(texts) - MAX_NAMES + 1} {rest}"]
