"""The entries of a table gathered by name into lines, and which of those state coverage."""

import re
from collections import Counter
from collections.abc import Sized
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats import words
from cirq_roster.formats.options import entries, fold
from cirq_roster.formats.sheet import Label, as_text
from cirq_roster.formats.table.model import Cell, Entry, Slot, Table
from cirq_roster.formats.table.numbers import has_digits, is_cost, rough_number, whole_numbers
from cirq_roster.formats.table.options import UNAVAILABLE, suggested
from cirq_roster.formats.table.shifts import order_shifts, split_days
from cirq_roster.problem.model import check_size
from cirq_roster.problem.names import name_key

Column = tuple[str, str]
"""The keys of a day and of a shift, which is empty where there are none."""
_BOUNDS = ("maximum", "at least", "at most")
SPARE = 50
"""Room for headings, coverage and totals, where a table is refused before they are told apart."""


@dataclass(eq=False)
class Line:
    """All that stands under one name: a worker, coverage, or something that is neither."""

    name: Label
    first: Entry
    is_open: bool
    """Whether the user has not said that it is a worker."""
    indices: set[int] = field(default_factory=set)
    cells: dict[Column, Cell] = field(default_factory=dict)
    texts: list[str] = field(default_factory=list)
    """For each column of the table."""
    of_series: bool = False
    """Whether its name is one of several like `Nurse C` or `W3`."""

    @property
    def word(self) -> str:
        return self.name.word

    @cached_property
    def numbers(self) -> list[float]:
        return [x for x in map(rough_number, self.texts) if x is not None]

    @cached_property
    def whole(self) -> list[int]:
        return whole_numbers(self.texts)

    @property
    def is_steady(self) -> bool:
        """Coverage is seldom 0, and differs little from day to day."""
        low, high = min(self.whole, default=0), max(self.whole, default=0)
        return low > 0 and high - low <= 1 + (len(self.whole) > 6)

    def could_count(self, workers: Sized) -> bool:
        return 0 < max(self.whole, default=0) <= len(workers)

    @property
    def heads_figures(self) -> bool:
        """Whether its name is a subheading, or like `Total`, `Patients` or `Holiday`."""
        word = self.word
        # A subheading in a merged cell shows on every day.
        if set(self.texts) == {self.name.text} and not is_cost(self.name.text):
            return True
        about = word in words.ABOUT_DAY or (word in words.WEEK | words.DATE and len(word) > 3)
        counts = bool(self.numbers) and (words.may_count_people(word) or words.means_coverage(word))
        return about or counts or words.means_figures(word)


@dataclass(frozen=True)
class Layout(Table):
    """The lines and columns of a table, in the file's order, and its shifts in order of time."""

    lines: list[Line]
    columns: dict[Column, Slot]
    shifts: dict[str, Label]

    @property
    def ends(self) -> list[Line]:
        """The last and the first line of a grid, if they could be coverage."""
        ends = (self.lines[-1], self.lines[0]) if self.is_grid and self.lines[2:] else ()
        return [x for x in ends if x.is_open and not x.of_series and x.could_count(self.lines[1:])]

    @cached_property
    def is_poll(self) -> bool:
        """Whether some cells are words that let a worker be put on duty."""
        marks, texts = self.options.marks, {x for line in self.lines for x in line.texts}
        return any(marks.get(fold(x), suggested(x)) != UNAVAILABLE for x in texts if not is_cost(x))

    def is_like_a_person(self, line: Line) -> bool:
        """Whether a line's name, like all the others, is a first and a last name."""
        parts = [other.name.text.split() for other in self.lines]
        return not line.first.apart and all(x[1:] and all(w[0].isupper() for w in x) for x in parts)


def gather(table: Table, entries: list[Entry]) -> Layout:
    slots = _with_shifts(list(dict.fromkeys(slot for entry in entries for slot in entry.slots)))
    keys, columns, shifts = dict[Slot, Column](), dict[Column, Slot](), dict[str, Label]()
    for written, slot in slots.items():
        keys[written] = _key(slot.day.text), _key(slot.shift.text) if slot.shift else ""
        columns.setdefault(keys[written], slot)
        if slot.shift:
            shifts.setdefault(keys[written][1], slot.shift)
    # Li Na and Lina are one worker, unless they share a day.
    cells = {(fold(x.name.text), keys[slot]) for x in entries for slot in x.slots}
    spelling = _key if len({(_key(name), key) for name, key in cells}) == len(cells) else fold
    lines: dict[object, Line] = {}
    for entry in entries:
        line = Line(entry.name, entry, not table.options.is_worker(entry.name.text))
        grade = tuple(entry.tags.values()) if words.means_coverage(line.word) else ()
        _add(
            table,
            lines.setdefault((spelling(line.name.text) or entry.line, grade), line),
            entry,
            keys,
        )
    check_size(max(len(lines) - SPARE, 1), len({day for day, _ in columns}) * (len(shifts) or 1))
    stems = Counter(_stem(line.word) for line in lines.values())
    runs: dict[tuple[Line, str], list[Label]] = {}
    for line in lines.values():
        line.texts = [as_text(x.value) if (x := line.cells.get(c)) else "" for c in columns]
        line.of_series = _stem(line.word) is not None and stems[_stem(line.word)] > 1
        for day, shift in line.cells if shifts else ():
            runs.setdefault((line, day), []).append(shifts[shift])
    shifts = {_key(x.text): x for x in order_shifts(table, list(shifts.values()), runs.values())}
    return Layout(table.sheet, table.options, table.account, list(lines.values()), columns, shifts)


def _with_shifts(written: list[Slot]) -> dict[Slot, Slot]:
    """Each slot with days like `Mon night` taken apart, and with its week if a weekday recurs."""
    texts = list(dict.fromkeys(slot.day.text for slot in written))
    pairs = None if any(slot.shift for slot in written) else split_days(texts)
    parts, slots = dict(zip(texts, pairs or (), strict=False)), {}
    recur = len({(slot.day.text, slot.week) for slot in written}) > len(texts)
    for slot in written:
        day, shift = parts.get(slot.day.text, (slot.day.text, ""))
        if weekly := recur and not has_digits(day):
            day += " week " + re.sub(r"^\D+(?=\d)", "", slot.week)
        named = Label(shift, slot.day.place) if shift else slot.shift
        calendar = day if shift or weekly else slot.calendar or day
        slots[slot] = Slot(Label(day, slot.day.place), named, calendar, slot.hours)
    if 0 < len(bare := [x.day for x in slots.values() if not x.shift]) < len(slots):
        raise RosterError(f"{bare[0]} has no shifts, as other days do; name them")
    return slots


def _add(table: Table, line: Line, entry: Entry, keys: dict[Slot, Column]) -> None:
    line.indices.add(entry.line)
    for slot, cell in zip(entry.slots, entry.cells, strict=True):
        if (earlier := line.cells.setdefault(keys[slot], cell)) is cell:
            continue
        when = f"{slot.day.text} {slot.shift.text}" if slot.shift else slot.day.text
        if earlier in entry.cells:
            first = entry.slots[entry.cells.index(earlier)].day
            fault = f"{slot.day.place} repeats the day {first}"
        elif words.means_coverage(line.word):
            if earlier.value == cell.value:
                continue
            places = " and ".join(table.sheet.place(*x.at) for x in (earlier, cell))
            fault = f"{places} give different coverage for {when!r:.60}"
        elif table.is_grid:
            fault = f"{entry.name.place} repeats the worker {line.name}"
        else:
            who, row = f"{line.name.text!r:.60} on {when!r:.60}", earlier.at[0] + 1
            fault = f"{entry.name.place}: {who} is also in row {row}"
        raise RosterError(f"{fault}; keep one of them, or give each a name of its own")


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return name_key(text).removesuffix(".")


def _stem(word: str) -> str | None:
    """What a plain name like `nurse c` or `w3` shares with the others of its series."""
    found = re.fullmatch(r"(.*?)(?:\d+|\b\w)", word)
    return found[1] if found else None


class Need(NamedTuple):
    bound: str | None
    """`min` or `max`, if the line's name says so."""
    grade: tuple[Line, ...] = ()
    """The workers that it counts, if not all."""


def find_needs(layout: Layout) -> dict[Line, Need]:
    """The lines that state coverage, by their names or else by their cells."""
    graded = _graded(layout)
    lines = [line for line in layout.lines if line.is_open and line not in graded]
    named = [line for line in lines if words.means_coverage(line.word) or line.word in _BOUNDS]
    most = [line for line in named if words.bound_in(line.word) == "max"]
    found = [line for line in named if line not in most]
    if replaced := layout.options.given.coverage is not None:
        found = found or [x for x in layout.ends if not x.word and repeats_option(layout, x)]
    else:
        vague = [x for x in lines if words.may_count_people(x.word) and x.could_count(lines[1:])]
        unlike = [x for x in layout.ends if not graded and passes_for_coverage(layout, x)]
        found = found or vague or unlike[:1]
    for line in (line for line in found if line.word not in words.COVERAGE):
        which = "least" if most or words.bound_in(line.word) else "exact"
        layout.warn(
            f"read {line.name} as the {which} number of workers on duty"
            + ", which --coverage replaces" * replaced
            + f". If it is a worker, give {layout.options.keeping([line.name])}" * bool(line.word)
        )
    return {line: Need(words.bound_in(line.word)) for line in found and found + most} | graded


def refuse_missing_coverage(layout: Layout) -> None:
    """Name a line that could be it. With `--coverage` alone, it would pass for a worker."""
    if ends := sorted(layout.ends, key=lambda line: not line.is_steady):
        raise RosterError(
            f"coverage is missing: how many workers does each day need? If {ends[0].name} says so "
            "and is no worker, rename it Coverage. Otherwise add such a line, or give --coverage"
        )


def passes_for_coverage(layout: Layout, line: Line) -> bool:
    """Whether a first or last line is taken for coverage where nothing else gives it.

    Coverage is steady, is seldom 0 and leaves time to rest. Costs are seldom all three.
    """
    others = [other for other in layout.lines if other is not line]
    # Under a poll, it counts the answers.
    is_other = line.heads_figures or layout.is_like_a_person(line) or layout.is_poll
    if is_other or line not in layout.ends:
        return False
    if line.first.apart or not line.word or not any(other.numbers for other in others):
        return True
    rests = len(line.whole) > 2 and 2 * sum(line.whole) <= (len(line.whole) + 1) * len(others)
    rivals = any(x.is_steady and len(set(x.whole)) <= len(set(line.whole)) for x in others)
    return rests and line.is_steady and not rivals


def repeats_option(layout: Layout, line: Line) -> bool:
    value = layout.options.given.coverage
    given = whole_numbers([str(x) for x in entries(value, "--coverage")])
    return bool(given and line.whole and line.whole == given * (len(line.whole) // len(given)))


def _graded(layout: Layout) -> dict[Line, Need]:
    """The lines like `RN required` or `Min RN`, where a field calls some of the workers RN."""

    def stems(text: str) -> frozenset[str]:
        return frozenset(word.removesuffix("s") for word in words.plain(text).split())

    grades: dict[tuple[int, frozenset[str]], list[Line]] = {}
    workers = [line for line in layout.lines if not words.means_coverage(line.word)]
    for line in workers:
        for at, text in line.first.tags.items():
            for grade in set(map(stems, re.split("[,;/+&]", text))) - {frozenset()}:
                grades.setdefault((at, grade), []).append(line)
    found, unread, is_row = {}, dict(layout.account.unread), not layout.account.lines_are_rows
    for line in filter(lambda line: line.is_open, layout.lines):
        own = line.first.tags.values() if line not in workers else ()
        said = stems(" ".join([line.word, *own]))
        for at, grade in sorted((x for x in grades if x[1] <= said), key=lambda x: len(x[1])):
            rest = " ".join(word for word in line.word.split() if not stems(word) <= grade)
            members, title = (
                tuple(x for x in grades[at, grade] if x is not line),
                unread[is_row, at],
            )
            bare = not rest and title.word in words.GRADE and not line.first.tags.get(at)
            if (bare or words.means_coverage(rest) or words.bound_of(rest)) and len(members) < len(
                workers
            ):
                found[line] = Need(words.bound_in(rest), members)
                layout.account.unread.pop((is_row, at), None)
                layout.field_is("grades", at, title.text)
    return found
