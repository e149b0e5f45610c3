"""The entries of a table, gathered by name into lines with a cell for each day and shift."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from cirq_roster.errors import RosterError
from cirq_roster.formats import words
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import Label, as_text
from cirq_roster.formats.table.classify.shifts import order_shifts, split_days
from cirq_roster.formats.table.model import Cell, Entry, Slot, Table
from cirq_roster.formats.table.numbers import is_cost, rough_number, whole_numbers
from cirq_roster.problem.model import check_size
from cirq_roster.problem.names import name_key

Column = tuple[str, str]
"""The keys of a day and of a shift, which is empty where there are none."""
SPARE = 50
"""Room for headings, coverage and totals, where a table is refused before they are told apart."""


@dataclass(eq=False)
class Line:
    """All that stands under one name: a worker, coverage, or something that is neither."""

    name: Label
    is_open: bool
    """Whether the user has not said that it is a worker."""
    entries: list[Entry] = field(default_factory=list)
    cells: dict[Column, Cell] = field(default_factory=dict)
    texts: list[str] = field(default_factory=list)
    """For each column of the table."""
    of_series: bool = False
    """Whether its name is one of several like `Nurse C` or `W3`."""

    @cached_property
    def word(self) -> str:
        return words.plain(self.name.text)

    @cached_property
    def numbers(self) -> list[float]:
        return [x for x in map(rough_number, self.texts) if x is not None]

    @cached_property
    def whole(self) -> list[int]:
        return whole_numbers(self.texts)

    @property
    def is_apart(self) -> bool:
        return self.entries[0].apart

    @property
    def is_steady(self) -> bool:
        """Coverage is seldom 0, and differs little from day to day."""
        low, high = min(self.whole, default=0), max(self.whole, default=0)
        return low > 0 and high - low <= 1 + (len(self.whole) > 6)

    def could_count(self, workers: int) -> bool:
        return 0 < max(self.whole, default=0) <= workers

    @property
    def heads_figures(self) -> bool:
        """Whether its name is a subheading, or like `Total`, `Patients` or `Holiday`."""
        word = self.word
        # A subheading in a merged cell shows on every day.
        if set(self.texts) == {self.name.text} and not is_cost(self.name.text):
            return True
        if word == "holiday" and max(self.numbers, default=0) > 1:
            return False
        about = word in words.ABOUT_DAY or (word in words.WEEK | words.DATE and len(word) > 3)
        counts = words.may_count_people(word) or words.means_coverage(word)
        return about or counts or words.means_figures(word)


@dataclass
class Layout:
    """The lines and columns of a table, in the file's order, and its shifts in order of time."""

    table: Table
    lines: list[Line]
    columns: dict[Column, Slot]
    shifts: dict[str, Label]

    @property
    def is_grid(self) -> bool:
        return self.table.account.layout != "list"

    def is_like_a_person(self, line: Line) -> bool:
        """Whether a line's name, like all the others, is a first and a last name."""
        parts = [other.name.text.split() for other in self.lines]
        return not line.is_apart and all(x[1:] and all(w[0].isupper() for w in x) for x in parts)


def gather(table: Table, entries: list[Entry]) -> Layout:
    slots = _with_shifts(list(dict.fromkeys(slot for entry in entries for slot in entry.slots)))
    keys = {
        written: (_key(slot.day.text), _key(slot.shift.text) if slot.shift else "")
        for written, slot in slots.items()
    }
    layout = Layout(table, [], {}, {})
    for written, slot in slots.items():
        layout.columns.setdefault(keys[written], slot)
        if slot.shift:
            layout.shifts.setdefault(keys[written][1], slot.shift)
    # Li Na and Lina are one worker, unless they share a day.
    cells = {(fold(x.name.text), keys[slot]) for x in entries for slot in x.slots}
    spelling = _key if len({(_key(name), key) for name, key in cells}) == len(cells) else fold
    lines: dict[object, Line] = {}
    for entry in entries:
        name = entry.name.text
        grade = tuple(entry.tags.values()) if words.means_coverage(words.plain(name)) else ()
        line = Line(entry.name, not table.options.is_worker(name))
        _add(layout, lines.setdefault((spelling(name) or entry.line, grade), line), entry, keys)
    layout.lines = list(lines.values())
    size = len({day for day, _ in layout.columns}) * (len(layout.shifts) or 1)
    check_size(max(len(lines) - SPARE, 1), size)
    stems = Counter(_stem(line.word) for line in layout.lines)
    runs: dict[tuple[Line, str], list[Label]] = {}
    for line in layout.lines:
        line.texts = [as_text(x.value) if (x := line.cells.get(c)) else "" for c in layout.columns]
        line.of_series = _stem(line.word) is not None and stems[_stem(line.word)] > 1
        for day, shift in line.cells if layout.shifts else ():
            runs.setdefault((line, day), []).append(layout.shifts[shift])
    if runs:
        ordered = order_shifts(table, list(layout.shifts.values()), runs.values())
        layout.shifts = {_key(shift.text): shift for shift in ordered}
    return layout


def _with_shifts(written: list[Slot]) -> dict[Slot, Slot]:
    """Each slot with its week in its day, and with days like `Mon night` taken apart."""
    texts = list(dict.fromkeys(slot.day.text for slot in written))
    pairs = None if any(slot.shift for slot in written) else split_days(texts)
    parts, slots = dict(zip(texts, pairs or (), strict=False)), {}
    for slot in written:
        day, shift = parts.get(slot.day.text, (slot.day.text, ""))
        day = f"{day} {slot.week}".strip()
        slots[slot] = slot._replace(
            day=Label(day, slot.day.place),
            shift=Label(shift, slot.day.place) if shift else slot.shift,
            calendar=day if shift or slot.week else slot.calendar or day,
        )
    if len({slot.shift is None for slot in slots.values()}) > 1:
        bare = next(slot.day for slot in slots.values() if not slot.shift)
        raise RosterError(f"{bare} has no shifts, as other days do; name them")
    return slots


def _add(layout: Layout, line: Line, entry: Entry, keys: dict[Slot, Column]) -> None:
    line.entries.append(entry)
    for slot, cell in zip(entry.slots, entry.cells, strict=True):
        if (earlier := line.cells.setdefault(keys[slot], cell)) is cell:
            continue
        when = f"{slot.day.text} {slot.shift.text}" if slot.shift else slot.day.text
        if any(earlier is other for other in entry.cells):
            first = layout.columns[keys[slot]].day
            raise RosterError(f"{slot.day.place} repeats the day {first}; keep one of them")
        if words.means_coverage(line.word):
            if rough_number(earlier.value) == rough_number(cell.value):
                continue
            places = " and ".join(layout.table.sheet.place(*x.at) for x in (earlier, cell))
            raise RosterError(f"{places} give different coverage for {when!r:.60}")
        if layout.is_grid:
            raise RosterError(
                f"{entry.name.place} repeats the worker {line.name} on {when!r:.60}; "
                "each worker needs a name of its own"
            )
        raise RosterError(
            f"{entry.name.place}: {entry.name.text!r:.60} on {when!r:.60} is also in row "
            f"{earlier.at[0] + 1}; keep one of the rows"
        )


@lru_cache(maxsize=4096)
def _key(text: str) -> str:
    return name_key(text).removesuffix(".")


def _stem(word: str) -> str | None:
    """What a plain name like `nurse c` or `w3` shares with the others of its series."""
    found = re.fullmatch(r"(.*?)(?:\d+|\b\w)", word)
    return found[1] if found else None
