"""An instance of Curtois and Qu's nurse rostering benchmark, with its published rules and cost."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.problem.model import check_size

_FIELDS = {
    "HORIZON": ("days",),
    "SHIFTS": ("name", "minutes", "shifts that may not follow"),
    "STAFF": (
        *("name", "most of each shift", "most minutes", "least minutes"),
        *("longest run", "shortest run", "shortest run of days off", "most weekends"),
    ),
    "DAYS_OFF": (),
    "SHIFT_ON_REQUESTS": ("name", "day", "shift", "weight"),
    "SHIFT_OFF_REQUESTS": ("name", "day", "shift", "weight"),
    "COVER": ("day", "shift", "wanted", "price of a missing duty", "price of an extra one"),
}
_WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


class _Line(NamedTuple):
    """One line of a section, whose errors name it."""

    number: int
    fields: list[str]

    def error(self, text: str) -> RosterError:
        return RosterError(f"line {self.number}: {text}")

    def whole(self, word: str) -> int:
        if not re.fullmatch(r"[0-9]{1,9}|-0", word):
            raise self.error(f"{word!r:.60} is not a whole number from 0")
        return int(word)

    def day(self, word: str, days: int) -> int:
        if (day := self.whole(word)) >= days:
            raise self.error(f"there is no day {day}; the days go from 0 to {days - 1}")
        return day

    def place(self, word: str, names: Mapping[str, int], section: str) -> int:
        if word not in names:
            raise self.error(f"{word!r:.60} is not named in SECTION_{section}")
        return names[word]


def is_curtois(text: str) -> bool:
    """Whether `text` is meant as such an instance, and not as a table."""
    return re.search(r"(?im)(^|\r)[ \t]*SECTION_HORIZON\b", text) is not None


def read_curtois(text: str) -> dict[str, Any]:
    """The keys of the problem. The file's day 0, a Monday, is named `Mon 1`.

    A request to work is a negative cost on its cell, and its weight is part of `base_cost`.
    """
    sections = _sections(text)
    horizon, *more = sections["HORIZON"]
    if more:
        raise more[0].error("SECTION_HORIZON holds one number, the days")
    count = horizon.whole(horizon.fields[0])
    shifts, staff = _places(sections["SHIFTS"]), _places(sections["STAFF"])
    check_size(len(staff), count * len(shifts))
    days = [f"{_WEEK[day % 7]} {day + 1}" for day in range(count)]
    keys: dict[str, Any] = {
        "name": "Curtois and Qu",
        "workers": list(staff),
        "days": days,
        "shifts": list(shifts),
        "shift_hours": [line.whole(line.fields[1]) / 60 for line in sections["SHIFTS"]],
        **_successions(sections["SHIFTS"], shifts),
        **_contracts(sections["STAFF"], shifts, days),
        **_cover(sections["COVER"], shifts, count),
        "costs": [[[0] * len(shifts) for _ in days] for _ in staff],
        "base_cost": 0,
    }
    for line in sections["DAYS_OFF"]:
        name, *away = line.fields
        line.place(name, staff, "STAFF")
        keys["unavailable"][name] += [days[line.day(word, count)] for word in away if word]
    for section, sign in ("SHIFT_ON_REQUESTS", -1), ("SHIFT_OFF_REQUESTS", 1):
        for line in sections[section]:
            name, day, shift, weight = line.fields
            row = keys["costs"][line.place(name, staff, "STAFF")][line.day(day, count)]
            row[line.place(shift, shifts, "SHIFTS")] += sign * line.whole(weight)
            keys["base_cost"] += line.whole(weight) * (sign < 0)
    return keys


def _sections(text: str) -> dict[str, list[_Line]]:
    sections: dict[str, list[_Line]] = {name: [] for name in _FIELDS}
    name = None
    for number, content in enumerate(re.split(r"\r\n?|\n", text), 1):
        line = _Line(number, [field.strip() for field in content.partition("#")[0].split(",")])
        while line.fields and not line.fields[-1]:
            line.fields.pop()
        if not line.fields:
            continue
        if len(line.fields) == 1 and (title := line.fields[0].upper()).startswith("SECTION_"):
            if (name := title.removeprefix("SECTION_")) not in _FIELDS:
                known = ", ".join(f"SECTION_{each}" for each in _FIELDS)
                raise line.error(f"there is no {title!r:.60}; the sections are {known}")
            continue
        if name is None:
            raise line.error("this stands before the first section; a comment starts with #")
        if name == "SHIFTS" and len(line.fields) == 2:
            line.fields.append("")
        if _FIELDS[name] and len(line.fields) != len(_FIELDS[name]):
            raise line.error(
                f"it has {len(line.fields)} fields between commas, and SECTION_{name} takes "
                f"{len(_FIELDS[name])}: {', '.join(_FIELDS[name])}"
            )
        sections[name].append(line)
    for name in "HORIZON", "SHIFTS", "STAFF", "COVER":
        if not sections[name]:
            raise RosterError(f"SECTION_{name} is missing or empty")
    return sections


def _places(lines: Iterable[_Line]) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, line in enumerate(lines):
        if places.setdefault(line.fields[0], place) != place:
            raise line.error(f"{line.fields[0]!r:.60} is named twice")
    return places


def _listed(field: str) -> list[str]:
    return [word.strip() for word in field.split("|") if word.strip()]


def _successions(lines: Sequence[_Line], shifts: Mapping[str, int]) -> dict[str, Any]:
    """Where the file forbids every step back, that part is forward rotation, which mixers keep."""
    barred = {
        (first, line.place(word, shifts, "SHIFTS"))
        for first, line in enumerate(lines)
        for word in _listed(line.fields[2])
    }
    backward = set(combinations(reversed(range(len(shifts))), 2))
    if rotates := backward <= barred:
        barred -= backward
    before = defaultdict(list)
    for name, first in shifts.items():
        if after := tuple(other for other, place in shifts.items() if (first, place) in barred):
            before[after].append(name)
    sequences = [{"forbid": [names, list(after)]} for after, names in before.items()]
    return {"forward_rotation": rotates, "sequences": sequences}


def _contracts(
    lines: Iterable[_Line], shifts: Mapping[str, int], days: Sequence[str]
) -> dict[str, Any]:
    """Each rule on staff once, with all who have it. Rules that cannot bind are left out."""
    holders: dict[tuple[str, tuple[tuple[str, Any], ...]], list[str]] = defaultdict(list)
    unavailable: dict[str, list[str]] = defaultdict(list)
    for line in lines:
        name, maxima, *numbers = line.fields
        most, least, longest, shortest, shortest_off, weekends = map(line.whole, numbers)
        if least > most or shortest > longest:
            raise line.error(f"{name!r:.60} has a least above its most, of minutes or of a run")
        rules: list[tuple[str, dict[str, Any]]] = [
            ("limits", {"unit": "hours", "min": least / 60, "max": most / 60})
        ]
        for entry in _listed(maxima):
            shift, _, word = map(str.strip, entry.partition("="))
            line.place(shift, shifts, "SHIFTS")
            if not line.whole(word):
                unavailable[name] += [f"{day} {shift}" for day in days]
            elif int(word) < len(days):
                rules.append(("limits", {"shifts": (shift,), "max": int(word)}))
        if weekends < (len(days) + 1) // 7:
            rules.append(("limits", {"unit": "weekends", "max": weekends}))
        rules += [("runs", run) for run in run_tables(shortest, longest, len(days))]
        rules += [("runs", run) for run in run_tables(shortest_off, len(days), len(days), off=True)]
        for kind, table in rules:
            holders[kind, tuple(table.items())].append(name)
    keys: dict[str, Any] = {"unavailable": unavailable, "limits": [], "runs": []}
    for (kind, items), names in holders.items():
        keys[kind].append({"workers": names, **dict(items)})
    return keys


def run_tables(shortest: int, longest: int, days: int, **scope: Any) -> list[dict[str, Any]]:
    """The table of `runs` for these lengths, or none where every run in `days` days keeps them."""
    sides = ({"min": shortest} if shortest > 1 else {}) | (
        {"max": longest} if longest < days else {}
    )
    return [scope | sides] if sides else []


def _cover(lines: Iterable[_Line], shifts: Mapping[str, int], days: int) -> dict[str, Any]:
    stated: dict[tuple[int, int], list[int]] = {}
    for line in lines:
        day, shift, *numbers = line.fields
        column = line.day(day, days), line.place(shift, shifts, "SHIFTS")
        if column in stated:
            raise line.error(f"the cover of shift {shift!r:.60} on day {day} is stated twice")
        stated[column] = [line.whole(word) for word in numbers]
    for number in range(days):
        for shift, place in shifts.items():
            if (number, place) not in stated:
                raise RosterError(
                    f"SECTION_COVER has no line for shift {shift!r:.60} on day {number}; "
                    "the file may be cut short"
                )
    return {
        key: [[stated[day, place][field] for place in shifts.values()] for day in range(days)]
        for field, key in enumerate(("coverage", "under_cost", "over_cost"))
    }
