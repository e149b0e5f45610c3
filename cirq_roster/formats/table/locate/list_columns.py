"""Whether a table is a list, and which of its columns hold what."""

from itertools import islice
from typing import NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import HEADER_ROWS
from cirq_roster.formats.table.classify.shifts import is_shift, refuse_hours
from cirq_roster.formats.table.model import Table
from cirq_roster.formats.table.numbers import is_cost, is_number

_MOST_COLUMNS = 8


class Columns(NamedTuple):
    header: int
    """The row of the headings, or -1."""
    names: list[int]
    day: int
    shifts: list[int]
    """One column, or none."""
    cost: int
    needs: list[int]


def find_columns(table: Table) -> Columns | None:
    for header in islice(table.sheet.rows, HEADER_ROWS):
        if columns := _by_headings(table, header):
            return columns
    return _by_cells(table)


def _by_headings(table: Table, header: int) -> Columns | None:
    """None unless the row names a column of workers, one of days and at least one more."""
    titles = {
        column: table.word(header, column)
        for column in table.sheet.filled(header)
        if not table.options.ignores(table.text(header, column))
    }

    def headed(*kinds: frozenset[str]) -> list[int]:
        """The columns of the first kind that there is."""
        found = ([column for column, word in titles.items() if word in kind] for kind in kinds)
        return next(filter(None, found), [])

    parts, workers = headed(words.NAME_PART), headed(words.ENGLISH_WORKER, words.WORKER)
    days, costs = (
        headed(words.DATE & words.ENGLISH_DAY, words.ENGLISH_DAY, words.DATE, words.DAY),
        headed(words.COST),
    )
    workers = workers or (headed(words.WORKER_ID) if costs and not parts else [])
    needs = [column for column, word in titles.items() if words.means_coverage(word)]
    needs = headed(words.COVERAGE) or needs
    known = {*parts, *workers, *headed(words.DAY), *costs, *needs, *headed(words.NOTE)}
    others = sorted(titles.keys() - known)
    names = sorted([*parts, *workers[:1]])
    if not (names and days and (costs or others)):
        return None
    if not costs and not _heads_list(table, header, names[0], days[0], others):
        return None
    answers = {fold(table.text(row, names[0])) for row in table.sheet.rows if row > header} - {""}
    if not costs and answers and answers <= table.options.marks.keys():
        return None
    if len(parts) == 1 and workers and _distinct(table, header, [*workers, *days]):
        names = workers[:1]
    if not costs:
        refuse_hours([table.label(header, column) for column in others])
    shift = _shift_column(table, header, [*names, days[0]], others) if costs or others[1:] else []
    rest = [column for column in others if column not in shift]
    for unit, columns in (("worker", workers), ("day", days), ("cost", costs or rest)):
        if len(columns) > 1:
            found = " and ".join(str(table.label(header, column)) for column in columns[:8])
            raise RosterError(f"{found} may each hold the {unit}; --ignore all but one")
    (cost,) = costs or rest
    if not costs:
        _warn_of_costs(table, header, cost)
    return Columns(header, names, days[0], shift, cost, needs)


def _heads_list(table: Table, header: int, worker: int, day: int, others: list[int]) -> bool:
    """Whether a row that names no column of costs is still the header of a list."""
    if calendar_share(table.along(header, others[:HEADER_ROWS])):
        return False
    # In "Name, day, night", the day is a shift.
    if all(is_shift(table.text(header, column)) for column in [day, *others[:HEADER_ROWS]]):
        return False
    # "Date, Nurse, Porter" heads a grid whose workers are named by their jobs.
    below = list(islice((row for row in table.sheet.rows if row > header), HEADER_ROWS))
    names, marks = (set(table.across(c, below)) - {""} for c in (worker, others[0]))
    if calendar_share(table.across(worker, below)) == 1:
        return False
    return worker < day or not (any(map(is_number, names)) or names & marks)


def _below(table: Table, header: int, columns: list[int]) -> list[tuple[str, ...]]:
    """The rows that fill all of these columns."""
    rows = (tuple(table.word(row, c) for c in columns) for row in table.sheet.rows if row > header)
    return [row for row in rows if all(row)]


def _distinct(table: Table, header: int, columns: list[int]) -> bool:
    rows = _below(table, header, columns)
    return len(set(rows)) == len(rows)


def _shift_column(table: Table, header: int, keys: list[int], others: list[int]) -> list[int]:
    """The column that gives a day several shifts. `keys` are those of the names and the day."""
    repeats = not _distinct(table, header, keys)
    for known in (words.SHIFT, words.TIME if repeats else ()):
        for column in others:
            if table.word(header, column) in known:
                pairs = set(_below(table, header, [keys[-1], column]))
                if len(pairs) > len({day for day, _ in pairs}):
                    return [column]
    for column in others[:_MOST_COLUMNS] if repeats else ():
        texts = {text for (text,) in _below(table, header, [column])}
        if texts and not any(map(is_cost, texts)) and _distinct(table, header, [*keys, column]):
            _warn_of_shifts(table, header, column)
            return [column]
    return []


def _by_cells(table: Table) -> Columns | None:
    """A list under other headings or none: days and names repeat, beside one column of costs."""
    sample = list(islice(table.sheet.rows, 20 * HEADER_ROWS))
    width = max(len(table.sheet.filled(row)) for row in sample)
    rows = [row for row in sample if len(table.sheet.filled(row)) > max(2, width - 2)]
    if len(rows) < 4 or width > _MOST_COLUMNS:
        return None
    first, *body = rows
    cells = {
        column: table.across(column, body)
        for column in table.sheet.filled(first)
        if not table.options.ignores(table.text(first, column))
    }
    repeating = {
        c: texts for c, texts in cells.items() if all(texts) and 1 < len(set(texts)) < len(texts)
    }
    days = [c for c, texts in repeating.items() if _are_days(texts)]
    wordy = [c for c, x in repeating.items() if c not in days and not any(map(is_cost, x))]
    shifts = [
        column
        for column in wordy
        if table.word(first, column) in words.SHIFT | words.TIME
        or all(map(is_shift, cells[column]))
    ]
    names = [column for column in wordy if column not in shifts]
    guess = _crossed(table, first, {c: cells[c] for c in names}) if not shifts else None
    if guess is not None:
        names.remove(guess)
        shifts = [guess]
    costs = [column for column in cells if column not in days + wordy]
    if (len(days), len(names), len(costs)) != (1, 1, 1) or shifts[1:]:
        return None
    if not any(map(is_number, cells[costs[0]])):
        return None
    header = first - 1 if _are_days([table.text(first, days[0])]) else first
    if header == first:
        _warn_of_costs(table, header, costs[0])
    if guess is not None:
        _warn_of_shifts(table, first, guess)
    return Columns(header, names, days[0], shifts, costs[0], [])


def _crossed(table: Table, first: int, cells: dict[int, list[str]]) -> int | None:
    """Of two columns of words that come in every combination, the one that holds the shifts."""
    if len(cells) != 2:
        return None
    few, many = sorted(
        cells, key=lambda c: (table.word(first, c) in words.WORKER, len({*cells[c]}))
    )
    sizes = len(set(cells[few])), len(set(cells[many]))
    told = sizes[0] < sizes[1] or table.word(first, many) in words.WORKER
    pairs = set(zip(cells[few], cells[many], strict=True))
    return few if told and len(pairs) > sizes[0] * (sizes[1] - 1) else None


def _warn_of_shifts(table: Table, header: int, column: int) -> None:
    table.warn(f"read the column {table.label(header, column)} as shifts")


def _are_days(texts: list[str]) -> bool:
    named = not any(map(is_number, texts)) and calendar_share(texts) == 1
    return named or all(map(dates.from_serial, texts))


def _warn_of_costs(table: Table, header: int, column: int) -> None:
    table.warn(f"read the column {table.label(header, column)} as costs: lower is better")
