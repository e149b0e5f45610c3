"""A list has one row for each worker and day, or for each worker, day and shift."""

from itertools import islice

from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import HEADER_ROWS, not_part
from cirq_roster.formats.table.locate import Records
from cirq_roster.formats.table.model import Entry, Slot, Table
from cirq_roster.formats.table.numbers import is_cost, is_number
from cirq_roster.formats.table.shifts import is_shift, refuse_hours

_MOST_COLUMNS = 8


def list_entries(table: Table) -> list[Entry] | None:
    sheet = table.sheet
    if table.options.layout:
        return None
    for header in islice(sheet.rows, HEADER_ROWS):
        records = Records(sheet, table.options, table.account, header)
        if keys := _keys_by_headings(records):
            return _entries(records, *keys)
    widths = {row: len(sheet.filled(row)) for row in islice(sheet.rows, HEADER_ROWS)}
    if not 2 < (most := max(widths.values())) <= _MOST_COLUMNS:
        return None
    first = next(row for row in widths if widths[row] > max(2, most - 2))
    has_header = not any(_are_days([x]) for x in table.along(first, sheet.filled(first)))
    records = Records(sheet, table.options, table.account, first, has_header)
    keys = _keys_by_cells(records)
    return _entries(records, *keys) if keys else None


def _keys_by_headings(table: Records) -> tuple[list[int], int] | None:
    """The columns of the names and of the day, if the header names them and at least one more."""
    parts, costs = table.headed(words.NAME_PART), table.headed(words.COST)
    workers = table.headed(words.ENGLISH_WORKER, words.WORKER)
    workers = workers or (table.headed(words.WORKER_ID) if costs and not parts else [])
    days = table.headed(words.DATE & words.ENGLISH_DAY, words.ENGLISH_DAY, words.DATE, words.DAY)
    names = sorted([*parts, *workers[:1]])
    if not (names and days and (costs or _heads_list(table, names, days[0]))):
        return None
    table.only(workers or [0], "worker")
    return names, table.only(days, "day")


def _heads_list(table: Records, names: list[int], day: int) -> bool:
    """Whether a row that names no column of costs is still the header of a list."""
    others = _others(table, [*names, day])[:HEADER_ROWS]
    titles, cells = table.along(table.header, others), table.below(names[0])
    # In "Name, day, night", the day is a shift.
    if not others or calendar_share(titles) or all(map(is_shift, [table.titles[day], *titles])):
        return False
    # "Date, Nurse, Porter" heads a grid whose workers are named by their jobs.
    if calendar_share(cells) == 1 or (
        cells and set(map(fold, cells)) <= table.options.marks.keys()
    ):
        return False
    like_costs = any(map(is_number, cells)) or set(cells).intersection(table.below(others[0]))
    return names[0] < day or not like_costs


def _keys_by_cells(table: Records) -> tuple[list[int], int] | None:
    """Under other headings or none, days and names repeat beside one column of costs."""
    cells = {column: table.below(column, 20 * HEADER_ROWS) for column in table.titles}
    repeating = [c for c, texts in cells.items() if 1 < len(set(texts)) < len(texts)]
    days = [c for c in repeating if _are_days(cells[c])]
    wordy = [c for c in repeating if c not in days and not any(map(is_cost, cells[c]))]
    costs = [c for c in cells if c not in days + wordy]
    shifts = table.headed(words.SHIFT | words.TIME)
    names = [c for c in wordy if c not in shifts and not all(map(is_shift, cells[c]))]
    if (len(days), len(costs)) != (1, 1) or not names or not any(map(is_number, cells[costs[0]])):
        return None
    # There are more workers than shifts.
    name = max(names, key=lambda c: (table.titles[c] in words.WORKER, len(set(cells[c]))))
    return [name], days[0]


def _entries(table: Records, names: list[int], day: int) -> list[Entry]:
    costs, others = table.headed(words.COST), _others(table, [*names, day])
    needs = [column for column, word in table.titles.items() if words.means_coverage(word)]
    if not costs:
        refuse_hours([table.label(table.header, column) for column in others])
    shifts = _shift_column(table, names, day, others) if costs or others[1:] else []
    cost = table.only(costs or [column for column in others if column not in shifts], "cost")
    if not costs and table.has_header:
        table.warn(f"read the column {table.label(table.header, cost)} as costs: lower is better")
    roles = dict.fromkeys(names, "names") | dict.fromkeys(needs, "coverage")
    roles |= {day: "days", cost: "costs"} | dict.fromkeys(shifts, "shifts")
    entries, stated = [], []
    for row in table.take("list", roles, [day, *shifts]):
        name = table.joined(row, names)
        if words.means_figures(name.word) and not table.text(row, day):
            raise not_part([name], "worker")
        if table.word(row, day) in words.SUMMARY:
            raise not_part([table.label(row, day)], "day")
        slots = [Slot(table.label(row, day), table.label(row, shifts[0]) if shifts else None)]
        tags = {column: table.text(row, column) for column in others if column not in roles}
        entries.append(Entry(name, row, slots, [table.cell(row, cost)], tags))
        for column in (column for column in needs if table.text(row, column)):
            title = table.label(table.header, column)
            stated.append(Entry(title, -1, slots, [table.cell(row, column)]))
    return entries + stated


def _others(table: Records, keys: list[int]) -> list[int]:
    """The columns that may hold the shift or the cost, though their headings do not say so."""
    known = words.CORNER | words.NAME_PART | words.COST | words.NOTE
    rest = {c: word for c, word in table.titles.items() if c not in keys and word not in known}
    return [column for column in rest if not words.means_coverage(rest[column])]


def _shift_column(table: Records, names: list[int], day: int, others: list[int]) -> list[int]:
    """The column, if any, that gives a day several shifts."""
    repeats = not table.are_distinct([*names, day])
    for column in table.headed(words.SHIFT) + table.headed(words.TIME) * repeats:
        if len(set(table.combinations([day, column]))) > len(set(table.combinations([day]))):
            return [column]
    for column in others[:_MOST_COLUMNS] if repeats else ():
        if not any(map(is_cost, table.below(column))) and table.are_distinct([*names, day, column]):
            table.warn(f"read the column {table.label(table.header, column)} as shifts")
            return [column]
    return []


def _are_days(texts: list[str]) -> bool:
    named = not any(map(is_number, texts)) and calendar_share(texts) == 1
    return named or all(map(dates.from_serial, texts))
