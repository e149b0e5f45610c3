"""The export of a web form has a row for each answer, and questions for headings.

Either each day has a question of its own, or one cell lists the days that were ticked.
"""

import re
from dataclasses import replace
from itertools import islice

from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share, listed_days
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import HEADER_ROWS, Label
from cirq_roster.formats.table.classify.shifts import day_and_shift
from cirq_roster.formats.table.kinds.grid import grid_entries
from cirq_roster.formats.table.locate.frame import add_titles
from cirq_roster.formats.table.model import Cell, Entry, Slot, Table
from cirq_roster.formats.table.options import UNAVAILABLE

_QUESTION = re.compile(r"(.*?) ?(?:\[(.+)\]|(?:\?|: | - | \()[ .:(-]*([^?]+?)\)?)")
_SECONDS = re.compile(r":\d\d:(?!00)\d\d")
_STAMP = words.vocabulary(
    "timestamp, time stamp, submitted, submitted at, submission date, start time, completion time, "
    "zeitstempel, horodateur, marca temporal, informazioni cronologiche, tijdstempel"
)
_NONE = words.vocabulary("none, none of these, none of the above, -, keine, aucun, ninguno, geen")
_NEGATIVE = re.compile(
    r"\b(not?|t|cannot|un\w+able|off|away|leave|nicht|urlaub|pas|indispo\w+|non|nao|niet)\b"
)


def form_entries(table: Table) -> list[Entry] | None:
    sheet = table.sheet
    header = max(islice(sheet.rows, HEADER_ROWS), key=lambda row: len(sheet.filled(row)))
    rows = [row for row in sheet.rows if row > header]
    columns = [c for c in sheet.filled(header) if not table.options.ignores(table.text(header, c))]
    below = {c: list(filter(None, table.across(c, rows[:HEADER_ROWS]))) for c in columns}
    stamps = [c for c in columns if _holds_stamps(table.word(header, c), below[c])]
    days = _days_asked({c: table.text(header, c) for c in columns}, is_form=bool(stamps))
    ticks = [] if days else [c for c in columns if c not in stamps and _holds_ticks(below[c])]
    rest = [c for c in columns if below[c] and c not in (*stamps, *days, *ticks)]
    if not (days or len(ticks) == 1) or not rest or table.options.layout == "days-down":
        return None
    names = _name_columns({c: table.word(header, c) for c in rest}, below)
    kept = [*names, *days]
    for column in sheet.filled(header):
        word = table.word(header, column)
        if days and (words.bound_of(word) or word in words.GRADE or column not in columns):
            kept.append(column)
        elif column in stamps:
            table.field_is("time stamps", column, table.text(header, column))
        elif column not in (*kept, *ticks):
            table.skip(header, column)
    rows = _latest(table, rows, names, stamps[-1]) if stamps else rows
    if ticks:
        return _ticked(table, header, rows, names, ticks[0])
    cells = {row: sheet.rows[row] for row in sheet.rows if row <= header or row in rows}
    titles = days | ({} if names[1:] else {names[0]: "Name"})
    cells[header] = [titles.get(c, value) for c, value in enumerate(cells[header])]
    blanked = set(sheet.filled(header)).difference(kept)
    cells = {r: ["" if c in blanked else x for c, x in enumerate(cells[r])] for r in cells}
    cells = {r: row for r, row in cells.items() if any(value != "" for value in row)}
    return grid_entries(replace(table, sheet=replace(sheet, rows=cells)))


def _is_slot(text: str) -> bool:
    return bool(calendar_share([text]) or day_and_shift(text))


def _holds_stamps(title: str, texts: list[str]) -> bool:
    timed = all(time and dates.readings(day) for day, time in map(dates.split_time, texts))
    return bool(texts and timed and (title in _STAMP or any(map(_SECONDS.search, texts))))


def _holds_ticks(texts: list[str]) -> bool:
    lists = [days for days in map(listed_days, texts) if all(map(_is_slot, days))]
    return 2 * len(lists) > len(texts) and any(days[1:] for days in lists)


def _days_asked(titles: dict[int, str], *, is_form: bool) -> dict[int, str]:
    """The day in each heading like `How keen are you? [Mon]`. Other questions are other shifts."""
    found = {c: _QUESTION.fullmatch(text[:500]) for c, text in titles.items()}
    parts = {c: (x[1], x[2] or x[3]) for c, x in found.items() if x and not calendar_share([x[1]])}
    parts = {c: (question, day) for c, (question, day) in parts.items() if _is_slot(day)}
    if len({question for question, _ in parts.values()}) > 1:
        return {c: f"{day} {question}" for c, (question, day) in parts.items()}
    plain = {c: text for c, text in titles.items() if is_form and _is_slot(text)}
    return (
        {c: day for c, (_, day) in parts.items()}
        if parts and (is_form or len(parts) > 1)
        else plain
    )


def _name_columns(titles: dict[int, str], below: dict[int, list[str]]) -> list[int]:
    """Those headed as names. Failing that, the first with words that are no addresses."""
    parts = [c for c, title in titles.items() if title in words.NAME_PART]
    ranked = min(
        titles,
        key=lambda c: (
            below[c][0].isdigit(),
            "@" in below[c][0],
            titles[c] not in words.WORKER,
            words.WORKER.isdisjoint(titles[c].split()),
        ),
    )
    return sorted({*parts, *[ranked] * (not parts[1:])})


def _latest(table: Table, rows: list[int], names: list[int], stamp: int) -> list[int]:
    """Each worker's last answer. Of the two orders of day and month, the shorter period holds."""
    sent = {row: dates.split_time(table.text(row, stamp)) for row in rows}
    readings = [
        {row: day for row in rows if (day := dates.readings(sent[row][0]).get(order))}
        for order in dates.ORDERS
    ]
    days = min(readings, key=lambda found: (-len(found), len({x[:2] for x in found.values()})))
    last: dict[str, int] = {}
    dropped = set()
    for row in sorted(days, key=lambda r: (days[r].year or 0, days[r][1:], sent[r][1] or ())):
        name = table.joined(row, names)
        if name.text and (earlier := last.get(fold(name.text))) is not None:
            dropped.add(earlier)
            table.line_is("earlier answer", earlier, name.text)
            table.warn(
                f"{name} answered again; the earlier answer in row {earlier + 1} is left out"
            )
        last[fold(name.text)] = row
    return [row for row in rows if row not in dropped]


def _ticked(
    table: Table, header: int, rows: list[int], names: list[int], column: int
) -> list[Entry]:
    """A ticked day costs 0 and any other is x, or the reverse if the question says `not`."""
    question, slots, ticked = table.label(header, column), dict[str, Slot](), {}
    for row in rows:
        if table.options.ignores((name := table.joined(row, names)).text):
            table.line_is("ignored", row, name.text)
            continue
        cell = table.joined(row, [column])
        ticked[row] = [] if words.plain(cell.text) in _NONE else listed_days(cell.text)
        for text in ticked[row]:
            slots.setdefault(fold(text), Slot(Label(text, cell.place)))
    away = bool(_NEGATIVE.search(words.plain(question.text)))
    table.warn(
        f"read {question} as the days that each worker can{'not' * away} work. A day that nobody "
        "names is no part of the rota. For the reverse, give --marks 0=x,x=0"
    )
    add_titles(table, [row for row in table.sheet.rows if row < header])
    table.line_is("header", header)
    for field in (*names, column):
        table.field_is("names" if field in names else "ticked days", field)
    # Answers list their days in order, from whichever weekday the form starts on.
    weekday = dict(zip(slots, dates.weekdays([x.split()[0] for x in slots]), strict=True))
    lists = [[weekday[fold(text)] or 0 for text in texts] for texts in ticked.values()]
    start = min(
        range(7), key=lambda s: sum(x != sorted(x, key=lambda d: (d - s) % 7) for x in lists)
    )
    order = sorted(slots, key=lambda key: ((weekday[key] or 0) - start) % 7)
    entries = []
    for row, texts in ticked.items():
        values = [UNAVAILABLE if (key in map(fold, texts)) == away else "0" for key in order]
        cells = [Cell(value, (row, column)) for value in values]
        entries.append(Entry(table.joined(row, names), row, [slots[key] for key in order], cells))
    return entries
