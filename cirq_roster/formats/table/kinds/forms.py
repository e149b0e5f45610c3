"""A web form's export has a row for each answer. Each day has a question, or a box to tick."""

import re
from itertools import islice

from cirq_roster.formats import dates, words
from cirq_roster.formats.days import day_name, is_date, is_day, listed_days, ticked_hours
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import HEADER_ROWS, Label
from cirq_roster.formats.table.locate import Records
from cirq_roster.formats.table.model import Cell, Entry, Slot, Table
from cirq_roster.formats.table.options import LAYOUTS, UNAVAILABLE
from cirq_roster.formats.table.shifts import day_and_shift
from cirq_roster.problem.names import name_key

_QUESTION = re.compile(r"(.*)\[(.+)\]|(.*)(?:\?|: | - | \()[ .]*(.+?)\)?")
_SECONDS = re.compile(r":\d\d:(?!00)\d\d")


def form_entries(source: Table) -> list[Entry] | None:
    sheet = source.sheet
    header = max(islice(sheet.rows, HEADER_ROWS), key=lambda row: len(sheet.filled(row)))
    table = Records(sheet, source.options, source.account, header)
    plain = {c: text for c in table.titles if _is_slot(text := table.text(header, c))}
    stamps = [c for c in table.titles if c not in plain and _holds_stamps(table, c)]
    asked = _days_asked(table)
    days = (plain | asked) if stamps or len(asked) > 1 else {}
    ticks = [] if plain or days else [c for c in table.titles if _holds_ticks(table, c)]
    rest = [c for c in table.titles if c not in (*stamps, *days, *ticks) and table.below(c)]
    if not (rest and (days or ticks)) or table.options.layout == LAYOUTS[1]:
        return None
    names = _name_columns(table, rest)
    if ticks and not stamps and not (table.headed(words.WORKER) and table.are_distinct(names)):
        return None
    bounds = {bound: c for c in rest if (bound := words.bound_of(table.titles[c]))}
    roles = dict.fromkeys(names, "names") | dict.fromkeys(stamps, "time stamps")
    roles |= dict.fromkeys(days, "costs") | dict.fromkeys(ticks, "ticked days")
    roles |= {column: f"{bound} duties" for bound, column in bounds.items()}
    rows = list(table.take(LAYOUTS[0], roles, []))
    rows = _latest(table, rows, names, stamps[-1]) if stamps else rows
    if ticks:
        slots, cells = _ticked(table, rows, table.only(ticks, "days"))
    else:
        slots = [Slot(Label(days[c], sheet.place(header, c))) for c in days]
        cells = [[table.cell(row, column) for column in days] for row in rows]
    entries = []
    for row, own in zip(rows, cells, strict=True):
        tags = {column: table.text(row, column) for column in rest if column not in roles}
        limits = {bound: table.cell(row, column) for bound, column in bounds.items()}
        entries.append(Entry(table.joined(row, names), row, slots, own, tags, limits))
    return entries


def _is_slot(text: str) -> bool:
    return is_day(text) or bool(day_and_shift(text))


def _holds_stamps(table: Records, column: int) -> bool:
    texts = table.below(column)
    is_sure = table.titles[column] in words.STAMP or any(map(_SECONDS.search, texts))
    return is_sure and 2 * sum(is_date(dates.split_time(x)[0]) for x in texts) > len(texts)


def _holds_ticks(table: Records, column: int) -> bool:
    lists = [days for days in map(listed_days, table.below(column)) if all(map(_is_slot, days))]
    several = any(days[1:] for days in lists) or "days" in table.titles[column].split()[1:]
    return several and 2 * len(lists) > len(table.below(column))


def _days_asked(table: Records) -> dict[int, str]:
    """The day in each heading like `How keen are you? [Mon]`. Other questions are other shifts."""
    found = {c: _QUESTION.fullmatch(table.text(table.header, c)[:500]) for c in table.titles}
    parts = {c: ((x[1] or x[3] or "").strip(), x[2] or x[4]) for c, x in found.items() if x}
    parts = {c: x for c, x in parts.items() if _is_slot(x[1]) and not is_day(x[0])}
    several = len({question for question, _ in parts.values()}) > 1
    return {c: f"{day} {question}" if several else day for c, (question, day) in parts.items()}


def _name_columns(table: Records, columns: list[int]) -> list[int]:
    """Those headed as names. Failing that, the first with words that are no addresses."""

    def faults(column: int) -> tuple[bool, ...]:
        text, title = table.below(column)[0], table.titles[column]
        unnamed = title not in words.WORKER, words.WORKER.isdisjoint(title.split())
        return text.isdigit(), "@" in text, *unnamed

    parts = table.headed(words.NAME_PART)
    return parts if parts[1:] else sorted({*parts, min(columns, key=faults)})


def _latest(table: Records, rows: list[int], names: list[int], stamp: int) -> list[int]:
    """Each worker's last answer. Day and month have the order that puts them in fewer months."""
    sent = {row: dates.split_time(table.text(row, stamp)) for row in rows}
    readings = [
        {row: day for row in rows if (day := dates.readings(day_name(sent[row][0])).get(order))}
        for order in dates.ORDERS
    ]
    days = min(readings, key=lambda found: (-len(found), len({x[:2] for x in found.values()})))
    kept, last = dict.fromkeys(rows), dict[str, int]()
    for row in sorted(days, key=lambda r: (days[r].year or 0, days[r][1:], sent[r][1] or ())):
        name = table.joined(row, names)
        if name.text and (earlier := last.get(name_key(name.text))) is not None:
            del kept[earlier]
            table.line_is("earlier answer", earlier, name.text)
            table.warn(f"{name} answered again; the answer in row {earlier + 1} is left out")
        last[name_key(name.text)] = row
    return list(kept)


def _ticked(table: Records, rows: list[int], column: int) -> tuple[list[Slot], list[list[Cell]]]:
    """A ticked day costs 0 and any other is x, or the reverse if the question says `not`."""
    slots, ticked = dict[str, Label](), []
    for cell in (table.joined(row, [column]) for row in rows):
        texts = [] if cell.word in words.NONE else listed_days(cell.text)
        ticked.append(list(map(fold, texts)))
        slots = {fold(text): Label(text, cell.place) for text in texts} | slots
    away = not words.NEGATIVE.isdisjoint(table.titles[column].split())
    table.warn(
        f"read {table.label(table.header, column)} as the days that each worker can{'not' * away} "
        "work, and left out any day that nobody names. For the reverse, give --marks 0=x,x=0"
    )
    # Answers list their days in order, from whichever weekday the form starts on.
    keys = list(dict.fromkeys(key for own in ticked for key in own))
    weekdays = dict(zip(keys, dates.weekdays([key.split()[0] for key in keys]), strict=True))
    weeks = [sorted(keys, key=lambda x: ((weekdays[x] or 0) - start) % 7) for start in range(7)]
    order = min(weeks, key=lambda week: sum(own != sorted(own, key=week.index) for own in ticked))
    return list(map(Slot, ticked_hours([slots[key] for key in order]))), [
        [Cell(UNAVAILABLE if (key in own) == away else "0", (row, column)) for key in order]
        for row, own in zip(rows, ticked, strict=True)
    ]
