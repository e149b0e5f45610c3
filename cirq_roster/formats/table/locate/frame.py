"""The header of a grid, and the column of its names."""

from dataclasses import dataclass
from itertools import islice

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share
from cirq_roster.formats.sheet import HEADER_ROWS, Label
from cirq_roster.formats.table.classify.shifts import are_hours, is_shift
from cirq_roster.formats.table.model import Table
from cirq_roster.formats.table.numbers import is_cost, is_number, whole_numbers
from cirq_roster.problem.model import MAX_DAYS

_HEADING_ROWS = 4
SAMPLE = 100


@dataclass(frozen=True)
class Frame(Table):
    """A grid within its sheet."""

    top: int
    """The line that heads the fields."""
    above: list[int]
    """Lines just before it, which are titles or more headings."""
    lines: list[int]
    edge: int
    """The field that names the lines."""
    fields: list[int]

    def name(self, line: int) -> Label:
        return self.label(line, self.edge)

    def name_word(self, line: int) -> str:
        return self.word(line, self.edge)

    def sample(self, line: int) -> list[str]:
        """What a line holds in its first fields, without the blanks."""
        return list(filter(None, self.along(line, self.fields[:SAMPLE])))


def find_frame(table: Table) -> Frame:
    """The grid as it stands, with its rows for lines."""
    sheet, options = table.sheet, table.options
    filled = {row: sheet.filled(row) for row in sheet.rows}
    # Coverage may stand above the header.
    needs = [
        row for row in islice(filled, HEADER_ROWS) if _states_coverage(table, row, filled[row])
    ]
    header = _header(table, {row: filled[row] for row in filled if row not in needs})
    rows = [row for row in filled if row > header or row in needs]
    titles = [row for row in filled if row < header and row not in needs]
    columns = []
    for column in sorted({column for row in (header, *rows) for column in filled[row]}):
        if options.ignores(title := table.text(header, column)):
            table.field_is("ignored", column, title)
        elif table.word(header, column) in words.NOTE:
            table.skip(header, column)
        else:
            columns.append(column)
    if len(columns) < 2:
        raise RosterError(f"row {header + 1} is the header, but it has no column of costs")
    side = _name_column(table, header, rows, columns)
    if side != columns[0] and len(columns) > 2 and _numbers_rows(table, header, rows, columns[0]):
        table.field_is("row numbers", columns.pop(0))
    kept, lines = set(columns), []
    for row in rows:
        if options.ignores(name := table.text(row, side)):
            table.line_is("ignored", row, name)
        elif kept.intersection(filled[row]):
            lines.append(row)
    if not lines:
        raise RosterError(f"there is nothing below the header in row {header + 1}")
    columns.remove(side)
    above = [row for row in titles if row >= header - _HEADING_ROWS]
    add_titles(table, titles[: len(titles) - len(above)])
    return Frame(sheet, options, table.account, header, above, lines, side, columns)


def add_titles(table: Table, lines: list[int]) -> None:
    for row in lines if table.account.lines_are_rows else ():
        table.line_is("title", row, table.text(row, table.sheet.filled(row)[0]))


def _states_coverage(table: Table, row: int, columns: list[int]) -> bool:
    texts = table.along(row, columns[1:3])
    holds_counts = bool(texts) and all(map(is_cost, texts)) and not calendar_share(texts)
    return holds_counts and words.means_coverage(table.word(row, columns[0]))


def _header(table: Table, filled: dict[int, list[int]]) -> int:
    """The first wide row, unless that is a title and a later one is like `Name, Mon, Tue`."""
    margin = min((columns[0] for columns in filled.values()), default=0)
    texts = {row: table.along(row, filled[row][:MAX_DAYS]) for row in islice(filled, HEADER_ROWS)}
    beside = {row: texts[row][filled[row][0] == margin :] for row in texts}
    # Titles and export details are narrow beside the table.
    wide = [row for row in texts if len(beside[row]) > max(map(len, beside.values())) / 2]
    if not wide:
        raise RosterError(
            "found no table: it needs a header row, and commas, semicolons or tabs between cells"
        )

    def heads_days(row: int) -> bool:
        return calendar_share(texts[row][1:]) > 0.5

    def heads_table(row: int) -> bool:
        return heads_days(row) or not any(map(is_cost, texts[row])) or corner(row) in words.CORNER

    def corner(row: int) -> str:
        return words.plain(texts[row][0])

    # A short first week is narrow too, but its workers come again.
    names = {row: table.word(row, margin) for row in texts if any(map(is_cost, beside[row]))}
    earlier = {name for row, name in names.items() if name and row < wide[0]}
    if len(earlier.intersection(name for row, name in names.items() if row > wide[0])) > 1:
        return _header(table, {row: filled[row] for row in texts if row < wide[0]})
    # An ignored first cell drops its row only if another can be the header.
    while len(wide) > 1 and table.options.ignores(table.text(wide[0], margin)):
        if not heads_table(wide[1]) or (heads_table(wide[0]) and not heads_days(wide[1])):
            break
        wide.pop(0)
    if (days := _days_over_shifts(table, beside, wide[0], margin)) is not None:
        return days
    # Beside several columns of headings with a blank corner, a few workers make a narrow row.
    if (over := filled.get(wide[0] - 1, [])) and over == filled[wide[0]][-len(over) :]:
        headings, costs = texts[wide[0]][: -len(over)], texts[wide[0]][-len(over) :]
        if len(headings) > 1 and calendar_share(headings) and all(map(is_cost, costs)):
            return wide[0] - 1
    for row, below in zip(wide, [*wide[1:], wide[-1]], strict=True):
        over_days = corner(row) in words.DAY and calendar_share(texts[below][:1])
        if (corner(row) in words.CORNER and heads_days(row)) or over_days:
            return row
        if corner(row) in words.CORNER or heads_days(row) or is_number(texts[row][0]):
            break
    return wide[0]


def _days_over_shifts(
    table: Table, texts: dict[int, list[str]], row: int, margin: int
) -> int | None:
    """The first row of headings, where `row` holds shifts. Days written once make a narrow row."""
    own, first = texts[row], None
    dated = calendar_share(own) > 0.5 and not are_hours(own)
    if dated or not (len(set(own)) < len(own) or all(map(is_shift, own))):
        return None
    heads_days = table.word(row, margin) not in ("", *words.SHIFT) or len(set(own)) == len(own)
    if heads_days and row + 1 in texts and calendar_share([table.text(row + 1, margin)]):
        return None
    for above in range(row - 1, row - _HEADING_ROWS, -1):
        found = texts.get(above, [])
        if not (calendar_share(found) >= 0.5 or (len(found) > 1 and first is None)):
            break
        first = above
    return first


def _name_column(table: Table, header: int, rows: list[int], columns: list[int]) -> int:
    """The first column, unless another one names the rows by its heading or by its cells."""
    headings = {column: table.word(header, column) for column in columns[: MAX_DAYS + 1]}
    first, second = columns[:2]
    over_shifts = not headings[first] and all(map(is_shift, [*headings.values()][1:]))
    if headings[first] in words.CORNER | words.NAME_PART or over_shifts:
        return first

    def below(column: int) -> list[str]:
        return list(filter(None, table.across(column, rows[:HEADER_ROWS])))

    def holds_names(column: int) -> bool:
        texts = below(column)
        return len(set(texts)) == len(texts) and not any(map(is_cost, texts))

    def heads_day(column: int) -> bool:
        return bool(calendar_share([table.text(header, column)]))

    # Beside days, "Nurse" heads the names. Beside people, it may be one of them.
    beside_days = calendar_share(table.along(header, headings))
    sure = words.ENGLISH_DAY | (words.ENGLISH_WORKER if beside_days else {"name", "worker"})
    for column, word in headings.items():
        if word in sure or (word in words.DAY and calendar_share(below(column)) > 0.5):
            return column
        if word in words.CORNER | words.NAME_PART and beside_days and holds_names(column):
            return column
    # Names on the right may have their heading in a second row, or none.
    last = columns[-1]
    on_right = below(last) and not table.text(header, last) and holds_names(last)
    if on_right and heads_day(first) and all(map(is_cost, below(first))):
        return last
    # Numbers or grades may stand before the names or dates.
    numbered = whole_numbers(below(first)) and not any(map(dates.from_serial, below(first)))
    names = holds_names(second) and len(below(second)) >= len(below(first))
    names = names and headings[second] not in words.ABOUT_WORKER and not heads_day(second)
    if (numbered or headings[first] in words.ABOUT_WORKER) and names:
        return second if beside_days or calendar_share(below(second)) else first
    return first


def _numbers_rows(table: Table, header: int, rows: list[int], column: int) -> bool:
    """A data frame is saved with its row numbers in a first column that has no heading."""
    texts = list(filter(None, table.across(column, rows)))
    numbers = len(set(texts)) == len(texts) > 0 and all(map(is_number, texts))
    return numbers and not table.text(header, column)
