"""Which way a grid runs, and whether it has a header and names at all."""

from dataclasses import replace

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import HEADER_ROWS
from cirq_roster.formats.table import numbers
from cirq_roster.formats.table.classify.shifts import split_days
from cirq_roster.formats.table.locate.frame import Frame, add_titles
from cirq_roster.formats.table.numbers import counts_days, is_cost, is_number, whole_numbers
from cirq_roster.formats.table.options import LAYOUTS
from cirq_roster.problem.model import MAX_DAYS

_NEARBY = 3
_CORNERS = {""}.union(
    words.CORNER, words.NAME_PART, words.YEAR, words.MONTH, words.WEEK - {"kw", "cw", "wk"}
)


def oriented(frame: Frame) -> Frame:
    """The frame, turned if need be so that its lines run along the days."""
    if _workers_are_down(frame):
        return frame
    header = frame.along(frame.top, frame.fields)
    again = [row for row in frame.lines if frame.along(row, frame.fields) == header]
    add_titles(frame, frame.above + again)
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
    counted = counts_days(across) and not _has_digits(down)
    by_corner = (
        corner in words.WORKER | words.NAME_PART or (counted and corner in words.DAY),
        corner in words.DAY,
    )
    second_counts = counts_days(in_row(rows[0]), least=7)
    second_heads = second_counts or not words.CORNER.isdisjoint(map(words.plain, down[:_NEARBY]))
    # Whether each clue speaks for days across, and for days down. The surest come first.
    clues = (
        (_share(across) >= 0.5, _share(down) >= 0.5),
        (_names_coverage(down), _names_coverage(across)),
        (calendar_share(across) == 1, calendar_share(down) == 1),
        (other_rows, other_columns and corner not in words.WORKER),
        (second_counts and frame.name_word(rows[0]) in words.DAY, False),
        by_corner,
        (any(map(dates.readings, across)), any(map(dates.readings, down))),
        (all(map(_is_serial, across)), all(map(_is_serial, down))),
        (_holds_days(across), _holds_days(down)),
        (calendar_share(across) > 0.3, calendar_share(down) > 0.3),
        (second_heads, counts_days(in_column(columns[0]), least=7)),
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
    if clue is by_corner and doubtful and not (calendar_share(days) or _has_digits(days)):
        frame.warn(
            f"read {frame.name(header)} as the heading of the {'workers' if clue[0] else 'days'} "
            f"below it. If that is wrong, give --layout {LAYOUTS[clue[0]]}"
        )
    return clue[0]


def _has_digits(texts: list[str]) -> bool:
    return any(map(str.isdigit, "".join(texts)))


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
    costs = [x for x in across if (is_cost(x) or fold(x) in body) and not _is_serial(x)]
    named_days = calendar_share([x for x in across if not is_number(x)])
    if len(costs) <= len(across) / 2 or named_days or calendar_share(across) == 1:
        return
    # A first worker with many blanks is as narrow as a title.
    sparse = (x for x in frame.above if frame.sample(x) and all(map(is_cost, frame.sample(x))))
    row = next(filter(frame.name_word, sparse), frame.top)
    is_day = calendar_share([frame.text(row, frame.edge)])
    whole, layout = whole_numbers(across), frame.options.layout
    if whole and len(set(whole)) == len(whole) and not is_day:
        # Numbers may name the workers beside dates, or the days where the user says so.
        if calendar_share(down) >= 0.5 or layout == LAYOUTS[1]:
            return
        if layout and numbers.rise_like_days(whole) and whole[0] > 0:
            return
        if len(whole) > 6 and counts_days(across) and max(whole) > numbers.largest(body):
            return
    kind, heads, corner = ("a day", "workers", "Date") if is_day else ("a worker", "days", "Name")
    example = [f"{heads[0].upper()}{k}" for k in range(1, len(across) + 1)]
    raise RosterError(
        f"row {row + 1} holds costs where the header should be: {frame.name(row)} looks "
        f"like {kind}, and the cells beside it not like {heads}. Add a first row that names the "
        f"{heads}, such as {corner},{','.join(example[:7])}{',...' * (len(example) > 7)}"
        + "; or if this is that row, write Name in its first cell"
        * (counts_days(across) and not is_day)
    )


def _is_serial(text: str) -> bool:
    return bool(dates.from_serial(text) or (text.isdigit() and dates.readings(text)))
