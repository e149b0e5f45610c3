"""Where a table stands: its header, the column of its names, and which way it runs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share, is_date, is_day
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import HEADER_ROWS, Label
from cirq_roster.formats.table.model import Table
from cirq_roster.formats.table.numbers import (
    counts_days,
    has_digits,
    is_cost,
    is_number,
    largest,
    rise_like_days,
    whole_numbers,
)
from cirq_roster.formats.table.options import LAYOUTS
from cirq_roster.formats.table.shifts import are_hours, is_shift, split_days
from cirq_roster.problem.model import MAX_DAYS

_HEADING_ROWS = 4
SAMPLE = 100
_NEARBY = 3
_CORNERS = {""}.union(
    words.CORNER, words.NAME_PART, words.YEAR, words.MONTH, words.WEEK - {"kw", "cw", "wk"}
)


@dataclass(frozen=True)
class Records(Table):
    """A table with a record in each row, as lists and forms are."""

    header: int
    """The row of the headings. Where there are none, the first record."""
    has_header: bool = True

    @cached_property
    def rows(self) -> list[int]:
        return [row for row in self.sheet.rows if row >= self.header + self.has_header]

    @cached_property
    def titles(self) -> dict[int, str]:
        """The plain heading of each column that is not ignored."""
        texts = {c: self.text(self.header, c) for c in self.sheet.filled(self.header)}
        return {c: self.word(self.header, c) for c in texts if not self.options.ignores(texts[c])}

    def headed(self, *kinds: frozenset[str]) -> list[int]:
        """The columns under any of the first of these sets of words that there is."""
        found = ([c for c, word in self.titles.items() if word in kind] for kind in kinds)
        return next(filter(None, found), [])

    def below(self, column: int, most: int = HEADER_ROWS) -> list[str]:
        return list(filter(None, self.across(column, self.rows[:most])))

    def combinations(self, columns: list[int]) -> list[tuple[str, ...]]:
        """What the rows that fill all of these columns hold in them."""
        return list(filter(all, (tuple(self.word(r, c) for c in columns) for r in self.rows)))

    def are_distinct(self, columns: list[int]) -> bool:
        return len(set(found := self.combinations(columns))) == len(found)

    def only(self, columns: list[int], unit: str) -> int:
        if columns[1:]:
            found = " and ".join(str(self.label(self.header, c)) for c in columns[:8])
            raise RosterError(f"{found} may each hold the {unit}; --ignore all but one")
        return columns[0]

    def take(self, layout: str, roles: dict[int, str], keys: list[int]) -> Iterator[int]:
        """Give the columns their roles, and yield the rows whose `keys` are not ignored."""
        self.account.layout = layout
        self.add_titles([row for row in self.sheet.rows if row < self.header])
        for column in self.sheet.filled(self.header):
            if column in roles or column not in self.titles:
                title = self.text(self.header, column) * self.has_header
                self.field_is(roles.get(column, "ignored"), column, title)
            else:
                self.skip(self.header, column)
        names = [column for column in roles if roles[column] == "names"]
        for row in [self.header] * self.has_header + self.rows:
            texts = [" ".join(self.along(row, names)), *self.along(row, keys)]
            if self.has_header and self.sheet.rows[row] == self.sheet.rows[self.header]:
                self.line_is("header", row)
            elif ignored := list(filter(self.options.ignores, texts)):
                self.line_is("ignored", row, ignored[0])
            elif any(self.along(row, roles)):
                yield row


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
    opening = islice(filled, HEADER_ROWS)
    needs = [row for row in opening if _states_coverage(table.along(row, filled[row][:3]))]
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
    # A data frame is saved with its row numbers.
    unnamed = side in columns[1:-1] and not table.text(header, columns[0])
    if unnamed and all(map(is_cost, table.across(columns[0], rows))):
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
    table.add_titles(titles[: len(titles) - len(above)])
    return Frame(sheet, options, table.account, header, above, lines, side, columns)


def _states_coverage(texts: list[str]) -> bool:
    return bool(texts[1:]) and all(map(is_cost, texts[1:])) and _names_coverage(texts[:1])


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

    def corner(row: int) -> str:
        return words.plain(texts[row][0])

    # A short first week is narrow too, but its workers come again.
    names = {row: table.word(row, margin) for row in texts if any(map(is_cost, beside[row]))}
    earlier = {name for row, name in names.items() if name and row < wide[0]}
    if len(earlier.intersection(name for row, name in names.items() if row > wide[0])) > 1:
        return _header(table, {row: filled[row] for row in texts if row < wide[0]})
    # An ignored first cell drops its row only if another can be the header.
    if wide[1:] and table.options.ignores(table.text(wide[0], margin)):
        numbers = [all(map(is_cost, beside[row])) for row in wide[:2]]
        if heads_days(wide[1]) or corner(wide[1]) in words.CORNER or numbers == [True, False]:
            wide.pop(0)
    if (days := _days_over_shifts(beside, wide[0])) is not None:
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


def _days_over_shifts(texts: dict[int, list[str]], row: int) -> int | None:
    """The first row of headings, where `row` holds shifts. Days written once make a narrow row."""
    own, first = texts[row], None
    dated = calendar_share(own) > 0.5 and not are_hours(own)
    if dated or not (len(set(own)) < len(own) or all(map(is_shift, own))):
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

    # Beside days, "Nurse" heads the names. Beside people, it may be one of them.
    beside_days = calendar_share(table.along(header, headings))
    sure = words.ENGLISH_DAY | (words.ENGLISH_WORKER if beside_days else {"name", "worker"})
    for column, word in headings.items():
        if word in sure or (word in words.DAY and calendar_share(below(column)) > 0.5):
            return column
        if word in words.CORNER | words.NAME_PART and beside_days and holds_names(column):
            return column
    # Otherwise the names or dates are the only words: after numbers or grades, or on the right.
    numbered = all(map(is_cost, below(first))) and not any(map(dates.from_serial, below(first)))
    if numbered or headings[first] in words.ABOUT_WORKER:
        for column in (second, columns[-1]):
            suits = holds_names(column) and 2 * len(below(column)) >= len(below(first))
            title = table.joined(header, [column])
            known = is_day(title.text) or title.word in words.ABOUT_WORKER
            if suits and not known and (beside_days or calendar_share(below(column))):
                return column
    return first


def oriented(frame: Frame) -> Frame:
    """The frame, turned if need be so that its lines run along the days."""
    if _workers_are_down(frame):
        return frame
    header = frame.sample(frame.top)
    again = [row for row in frame.lines if frame.sample(row) == header]
    frame.add_titles(frame.above + again)
    rows = [row for row in frame.lines if row not in again]
    frame.account.layout = LAYOUTS[1]
    return replace(frame, top=frame.edge, above=[], lines=frame.fields, edge=frame.top, fields=rows)


def _workers_are_down(frame: Frame) -> bool:
    header, rows, columns = frame.top, frame.lines, frame.fields

    def in_row(row: int) -> list[str]:
        return frame.along(row, columns[:MAX_DAYS])

    def in_column(column: int) -> list[str]:
        return frame.across(column, rows[:MAX_DAYS])

    across, down, corner = in_row(header), in_column(frame.edge), frame.name_word(header)
    # A month is a mere title, unless it stands over numbers.
    numbered = whole_numbers(across)
    nearby = [row for row in frame.above if numbered or not any(map(dates.is_month, in_row(row)))]
    other_rows = any(_holds_days(in_row(row)) for row in (*nearby, *rows[:_NEARBY]))
    other_columns = any(_holds_days(in_column(column)) for column in columns[:_NEARBY])
    if corner not in _CORNERS and not other_rows:
        _require_header(frame, across, down)
    all_days = calendar_share([frame.text(header, frame.edge), *filter(None, across)]) == 1
    if all_days and all(map(is_cost, down)):
        raise RosterError(
            f"{frame.name(header)} heads a day, so no column names the workers; "
            f"{'take their column out of --ignore' if frame.options.ignore else 'add one'}"
        )
    if frame.options.layout:
        return frame.options.layout == LAYOUTS[0]
    # "Day, 1, 2, 3" may label the row that it starts.
    counted = counts_days(across) and not has_digits(down)
    by_corner = (
        corner in words.WORKER | words.NAME_PART or (counted and corner in words.DAY),
        corner in words.DAY,
    )
    second_counts = counts_days(in_row(rows[0]), least=7)
    # Whether each clue speaks for days across, and for days down. The surest come first.
    clues = (
        (_share(across) >= 0.5, _share(down) >= 0.5),
        (_names_coverage(down), _names_coverage(across)),
        (calendar_share(across) == 1, calendar_share(down) == 1),
        (other_rows, other_columns and corner not in words.WORKER),
        (second_counts and frame.name_word(rows[0]) in words.DAY, False),
        by_corner,
        (any(map(is_date, across)), any(map(is_date, down))),
        (_holds_days(across), _holds_days(down)),
        (second_counts, counts_days(in_column(columns[0]), least=7)),
        (counts_days(across, least=7), counts_days(down, least=7)),
    )
    if (clue := next((clue for clue in clues if clue[0] != clue[1]), None)) is None:
        raise RosterError(
            f"{frame.joined(header, columns[:1])} may be a day or a worker; "
            "give --layout workers-down or --layout days-down"
        )
    # A corner may head its row and not its column.
    days = across if clue[0] else down
    doubtful = not clue[0] or 2 * sum(map(is_number, down)) > len(down)
    if clue is by_corner and doubtful and not (calendar_share(days) or has_digits(days)):
        frame.warn(
            f"read {frame.name(header)} as the heading of the {'workers' if clue[0] else 'days'} "
            f"below it. If that is wrong, give --layout {LAYOUTS[clue[0]]}"
        )
    return clue[0]


def _names_coverage(texts: list[str]) -> bool:
    return any(words.means_coverage(words.plain(text)) for text in texts)


def _share(texts: list[str]) -> float:
    """Blanks do not count, as a day with shifts is named once."""
    filled = list(filter(None, texts))
    return 1.0 if split_days(filled) else calendar_share(filled)


def _holds_days(texts: list[str]) -> bool:
    filled = list(filter(None, texts))
    if filled and all(map(dates.is_month, filled)):
        return True
    named = [text for text in filled if not is_number(text)]
    return len(set(named)) > 1 and calendar_share(named) * len(named) > len(filled) / 2


def _require_header(frame: Frame, across: list[str], down: list[str]) -> None:
    """Refuse a first row that is like the rows below it. No option would keep it as a worker."""
    body = {fold(text) for row in frame.lines[:HEADER_ROWS] for text in frame.sample(row)}
    costs = [x for x in across if (is_cost(x) or fold(x) in body) and not is_date(x)]
    if len(costs) <= len(across) / 2 or calendar_share([x for x in across if not is_number(x)]):
        return
    # A first worker with many blanks is as narrow as a title.
    sparse = (x for x in frame.above if frame.sample(x) and all(map(is_cost, frame.sample(x))))
    row = next(filter(frame.name_word, sparse), frame.top)
    dated, whole = is_day(frame.text(row, frame.edge)), whole_numbers(across)
    # Numbers may name the workers beside dates, or the days where the user says so.
    workers = calendar_share(down) >= 0.5 or frame.options.layout == LAYOUTS[1]
    stand_out = len(whole) > 6 and max(whole) > largest(body)
    days = (frame.options.layout or stand_out) and rise_like_days(whole)
    if len(set(whole)) == len(across) and (workers or days) and not dated:
        return
    kind, example = ("day", "Date,W1,W2") if dated else ("worker", "Name,D1,D2")
    raise RosterError(
        f"row {row + 1} holds costs where the header should be: {frame.name(row)} looks like a "
        f"{kind}. Add a first row such as {example},...; or if this is that row, write "
        f"{example[:4]} in its first cell"
    )
