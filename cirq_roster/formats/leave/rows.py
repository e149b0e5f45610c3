"""The rows of a leave file: who is away, from when to when."""

import logging
import re
from collections.abc import Callable, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share, day_name, listed_days
from cirq_roster.formats.matching import match_worker
from cirq_roster.formats.sheet import HEADER_ROWS, Label, Sheet, Unreadable
from cirq_roster.problem.model import Problem
from cirq_roster.problem.names import matches

_log = logging.getLogger(__name__)

_BACK = words.vocabulary("return, returns, returning, back, zurück, rückkehr, retour, regreso")
_ASKED = words.vocabulary("requested, submitted, approved, created, applied, timestamp, modified")
_REFUSED = words.vocabulary(
    "rejected, declined, denied, refused, cancelled, canceled, withdrawn, not approved, "
    "abgelehnt, storniert, refusé, annulé, rechazado, cancelado, rifiutato, afgewezen"
)
_LENGTH = words.vocabulary(
    "days, duration, length, nights, tage, dauer, jours, durée, días, giorni"
)
_SEVERAL = re.compile(r"(?<![0-9:])[0-9]{1,2} ?[&+,;] ?[0-9]{1,2}(?![0-9:])")
_WEEKLY = re.compile(
    r"(?:(?:every|each|jeden|chaque|le|tous les|los|ogni|elke) )?(\w+?)(?:(?<=[ygih])s)?", re.I
)
_MOST_COLUMNS = 40
_SPELT_OUT = re.compile(
    r" (?:-|to|until|bis|au|al|tot) | ?[\u2013\u2014] ?| ?\.\. ?", re.IGNORECASE
)
_FROM = re.compile(r"^(?:from|vom|von|du|del|dal|van) ", re.IGNORECASE)
_DAY = re.compile(r"([0-9]{1,2})(?:\.|st|nd|rd|th)?")
_DAY_FIRST = re.compile(r"[0-9]{1,2}(?:st|nd|rd|th)?((?:\. ?[0-9]| ?\.? [^\W\d]).*)")
_MONTH_FIRST = re.compile(r"([^\W\d]+\.? )[0-9]{1,2}(?:st|nd|rd|th)?")
_DAY_AND_YEAR = re.compile(r"[0-9]{1,2}(?:st|nd|rd|th)?(,? [0-9]{4})?")
_BARE = re.compile(
    rf"{_DAY.pattern}(?:(?: ?[-\u2013\u2014] ?| to ){_DAY.pattern})?(,? [0-9]{{4}})?"
)
_LONGEST = 100


class Leave(NamedTuple):
    worker: Label
    first: Label
    last: Label
    shift: Label | None
    start: int
    end: int
    """In minutes from the midnight that begins the last day, as `start` is on the first."""


def leave_rows(sheet: Sheet, problem: Problem) -> list[Leave]:
    """Columns are known by their cells. Headings settle what those leave open."""

    def is_day(text: str) -> bool:
        item = (listed_periods(text) or listed_days(text) or [""])[0]
        ends = [_once(dates.split_time(end)[0]) for end in range_ends(item)]
        named = any(matches(end, problem.days) for end in (text, ends[0]))
        named = named or calendar_share(ends[:1]) == 1 or calendar_share([text]) == 1
        return named or bool(dates.from_serial(ends[0]))

    def starts_body(row: int) -> bool:
        texts = [sheet.text(row, column) for column in sheet.filled(row)[:_MOST_COLUMNS]]
        return len(texts) > 1 and any(map(is_day, texts)) and not _is_header(sheet, row)

    opening = list(islice(sheet.rows, HEADER_ROWS))
    header = next((row for row in opening if _is_header(sheet, row)), None)
    if header is None:
        if not (days := list(filter(starts_body, opening))):
            raise RosterError("found no leave: each row needs a name, a first day and a last day")
        # A first row with a misspelt name or a mistyped day must not pass for a title.
        named = [
            row for row in opening if sheet.filled(row)[1:] and _names_worker(sheet, row, problem)
        ]
        days = sorted({*days, *named[:1]})
        start = (named or days)[0]
        above = [row for row in opening if row < start and row not in days]
        header = max((row for row in above if len(sheet.filled(row)) > 1), default=-1)
        header = header if header >= 0 else days[0] - 1
    rows = [row for row in sheet.rows if row > header]
    if not rows:
        return []
    used = sorted({column for row in sheet.rows if row >= header for column in sheet.filled(row)})[
        :_MOST_COLUMNS
    ]
    titles = {c: sheet.word(header, c) if header in sheet.rows else "" for c in used}
    names = _name_columns(sheet, rows, titles, problem)
    others = {column: title for column, title in titles.items() if column not in names}
    clocks = [c for c in others if _holds_times(others[c], [sheet.text(row, c) for row in rows])][
        :2
    ]
    others = {column: title for column, title in others.items() if column not in clocks}
    clocks.sort(key=lambda column: not words.LAST.isdisjoint(titles[column].split()))
    first, last = _day_columns(sheet, header, rows, others, is_day)
    shift = next((c for c in others if problem.shifts and others[c] in words.SHIFT), None)
    unread = [column for column in others if column not in (first, last, shift)]
    unread = [column for column in unread if any(sheet.text(row, column) for row in rows)]
    if first == last and not any(range_ends(sheet.text(row, first))[1:] for row in rows):
        _refuse_lengths(sheet, header, rows, {column: titles[column] for column in unread})
    for column in unread[:8]:
        label = (
            sheet.label(header, column) if titles[column] else f"of {sheet.place(rows[0], column)}"
        )
        _log.warning("%s: did not read the column %s", sheet.source, label)
    listed = []
    for row in rows:
        if refused := [column for column in unread if sheet.word(row, column) in _REFUSED]:
            label = sheet.label(row, refused[0])
            _log.warning("%s: left out row %d, which says %s", sheet.source, row + 1, label)
        elif first == last and sheet.text(row, names[0]) and not sheet.value(row, first):
            _log.warning("%s: %s is blank; read as no leave", sheet.source, sheet.place(row, first))
        elif any(sheet.value(row, column) for column in (*names, first, last)):
            has_shift = shift is not None and sheet.text(row, shift)
            part = sheet.label(row, shift) if shift is not None and has_shift else None
            times = [dates.split_time(sheet.text(row, column))[1] for column in clocks]
            for ends in _periods(sheet, row, first, last, problem):
                listed.append(_leave(_name(sheet, row, names), ends, part, times))
    return listed


def _once(text: str) -> str:
    """`every Monday` and `Mondays` as `Monday`."""
    found = _WEEKLY.fullmatch(text)
    return found[1] if found and calendar_share([found[1]]) else text


def _holds_times(title: str, texts: list[str]) -> bool:
    headed = set(title.split()) & (words.FIRST | words.LAST | words.TIME)
    return bool(headed) and any(texts) and None not in map(dates.minutes, filter(None, texts))


def _leave(
    worker: Label, ends: list[Label], shift: Label | None, times: list[dates.Span | None]
) -> Leave:
    """Times stand after the days, or in columns of their own. Without an end, a day is whole."""
    (first, opens), (last, closes) = (dates.split_time(end.text) for end in (ends[0], ends[-1]))
    opens, closes = (times[0] or opens, times[-1] or closes) if times else (opens, closes)
    start, end = opens[0] if opens else 0, (closes[1] or closes[0]) if closes else dates.DAY
    if first == (last or first) and end <= start:
        start, end = (0, dates.DAY) if end == start else (start, end + dates.DAY)
    days = [
        Label(day_name(_once(x or first)), y.place) for x, y in ((first, ends[0]), (last, ends[-1]))
    ]
    # Exports write whole days with the time 00:00.
    return Leave(worker, days[0], days[1], shift, start, end if start or end else dates.DAY)


def _refuse_lengths(sheet: Sheet, header: int, rows: list[int], titles: dict[int, str]) -> None:
    """A number of days may count those of the calendar or those at work."""
    for column, title in titles.items():
        lengths = {sheet.text(row, column) for row in rows} - {"", "1"}
        if set(title.split()) & _LENGTH and any(map(str.isdigit, lengths)):
            raise RosterError(
                f"{sheet.label(header, column)} gives the length of leave; "
                "give its last day, under the heading End"
            )


def _is_header(sheet: Sheet, row: int) -> bool:
    titles = [sheet.word(row, column) for column in sheet.filled(row)[:_MOST_COLUMNS]]
    if any(dates.readings(sheet.text(row, column)) for column in sheet.filled(row)[:_MOST_COLUMNS]):
        return False
    has_days = any(
        set(title.split()) & (words.FIRST | words.DAY | words.NEGATIVE) for title in titles
    )
    return has_days and any(title in words.WORKER | words.NAME_PART for title in titles)


def _names_worker(sheet: Sheet, row: int, problem: Problem) -> bool:
    texts = (sheet.text(row, column) for column in sheet.filled(row)[:_MOST_COLUMNS])
    return any(match_worker(text, problem) is not None for text in texts)


def _name_columns(
    sheet: Sheet, rows: list[int], titles: dict[int, str], problem: Problem
) -> Sequence[int]:
    """The column, or the two, in which most of the workers are named."""
    columns = list(titles)
    pairs = [pair for pair in pairwise(columns) if pair[1] - pair[0] == 1]

    def score(choice: Sequence[int]) -> tuple[bool, int]:
        texts = (" ".join(sheet.text(row, c) for c in choice) for row in rows[:HEADER_ROWS])
        found = sum(match_worker(text.strip(), problem) is not None for text in texts)
        headed = all(titles[column] in words.WORKER | words.NAME_PART for column in choice)
        return headed and bool(found), found or -(not headed)

    return max([*((c,) for c in columns), *pairs], key=score)


def _day_columns(
    sheet: Sheet,
    header: int,
    rows: list[int],
    titles: dict[int, str],
    is_day: Callable[[str], bool],
) -> tuple[int, int]:
    """The columns of the first and of the last day, which may be one."""

    def holds_days(column: int) -> bool:
        texts = [text for row in rows[:HEADER_ROWS] if (text := sheet.text(row, column))]
        return 2 * sum(map(is_day, texts)) >= max(len(texts), 1)

    def headed(known: frozenset[str], among: list[int]) -> list[int]:
        return [column for column in among if set(titles[column].split()) & known]

    days = [column for column in titles if holds_days(column)]
    firsts, lasts = (
        headed(known, days) or headed(known, [*titles]) for known in (words.FIRST, words.LAST)
    )
    if len(firsts) == len(lasts) == 1 and firsts != lasts:
        return firsts[0], lasts[0]
    if back := headed(_BACK, days):
        raise RosterError(
            f"{sheet.label(header, back[0])} may be the first day back at work; "
            "give the last day of leave, under the heading End"
        )
    days = [column for column in days if column not in headed(_ASKED, days)] or days
    if len(titles) == 1:
        days = [*titles]  # Its cells are then refused by name.
    # "Day off 1" and "Day off 2" are not the ends of a range.
    series = {titles[x].rstrip("0123456789") for x in days if titles[x][-1:].isdigit()}
    if len(days) == 1 or (len(days) == 2 and (len(series) != 1 or titles[days[0]][-1:] != "1")):
        return days[0], days[-1]
    found = "no column of days" if not days else f"{len(days)} columns of days"
    raise RosterError(
        f"found {found}; each row needs a name, a first day and a last day, "
        "under the headings Name, Start and End"
    )


def _name(sheet: Sheet, row: int, columns: Sequence[int]) -> Label:
    filled = [column for column in columns if sheet.value(row, column)]
    if not filled:
        raise RosterError(f"{sheet.place(row, columns[0])} is blank; name the worker on leave")
    labels = [sheet.label(row, column) for column in filled]
    return Label(" ".join(label.text for label in labels), labels[0].place)


def _periods(sheet: Sheet, row: int, first: int, last: int, problem: Problem) -> list[list[Label]]:
    """The one or two ends of each period in a row. A single cell may list several."""
    if not sheet.value(row, first):
        raise RosterError(f"{sheet.place(row, first)} is blank; give the first day of leave")
    start = sheet.label(row, first)
    if first != last and (sheet.text(row, last) or isinstance(sheet.value(row, last), Unreadable)):
        periods = [[start, sheet.label(row, last)]]
    else:
        items = [start.text] if matches(start.text, problem.days) else listed_days(start.text)
        if not all(matches(end, problem.days) for item in items for end in range_ends(item)):
            items = listed_periods(start.text) or []
        if not items:
            raise _several(start)
        periods = [[Label(end, start.place) for end in range_ends(item)] for item in items]
        if first != last and len(periods[0]) == 1:
            place = sheet.place(row, last)
            _log.warning("%s: %s is blank; read that leave as one day", sheet.source, place)
    for end in (end for ends in periods for end in ends):
        if _SEVERAL.search(end.text):
            raise _several(end)
    return periods


def _several(label: Label) -> RosterError:
    return RosterError(f"{label} may be several days; write each in full, as 2027-06-07")


def listed_periods(text: str) -> list[str] | None:
    """The items of a list, each with its month: `7-8 June` and `11 June` of `7-8, 11 June`.

    None where it is not clear which month a number belongs to.
    """
    items = listed_days(text)
    bare = [_BARE.fullmatch(item) for item in items]
    if all(bare):
        return items if len(items) < 2 or all(map(dates.readings, items)) else None
    if len(items) == 2 and re.fullmatch(r"[^,]*, ?[0-9]{2}", text) and bare[1]:
        return None  # In "June 11, 13", the last number may be a day or a year.
    month_first = not items[0][0].isdigit()
    places = [(k, found) for k, found in enumerate(bare) if found]
    for k, own in places if month_first else places[::-1]:
        if not 0 <= (other := k - 1 if month_first else k + 1) < len(items):
            return None
        if month_first:
            beside = range_ends(items[other])[-1]
            ends, month = _completed(beside, own[1]), _MONTH_FIRST.match(beside)
            items[k] = (month[1] if month else "") + items[k]
        else:
            ends = _completed(own[2] or own[1], range_ends(items[other])[0])
            items[k] = f"{own[1]}-" * bool(own[2]) + (ends[0] if ends else "")
        days = [dates.readings(end).get("dmy") for end in ends or ()]
        if not (days and days[0] and days[1] and days[0].day < days[1].day):
            return None
    return items


def range_ends(text: str) -> list[str]:
    """Both ends in full, as `8 June` and `9 June` of `8-9 June`. A single day gives one text."""
    if (span := dates.split_time(text)[1]) and span[1]:
        return [text]
    if len(parts := _SPELT_OUT.split(_FROM.sub("", text), maxsplit=1)) == 2:
        return _completed(*parts) or parts
    for cut in re.finditer(r"[-/]", text[:_LONGEST]):
        first, last = text[: cut.start()].strip(), text[cut.end() :].strip()
        ends = _completed(first, last) if cut[0] == "-" else None
        weekly = cut[0] == "-" and None not in dates.weekdays([first, last])
        dated = dates.readings(first) and dates.readings(last) and not dates.readings(text)
        if ends or weekly or dated:
            return ends or [first, last]
    return [text]


def _completed(first: str, last: str) -> list[str] | None:
    """The ends of a range that names its month once."""
    if (day := _DAY.fullmatch(first)) and (rest := _DAY_FIRST.fullmatch(last)):
        ends = [day[1] + rest[1], last]
    elif (month := _MONTH_FIRST.fullmatch(first)) and (rest := _DAY_AND_YEAR.fullmatch(last)):
        ends = [first + (rest[1] or ""), month[1] + last]
    else:
        return None
    return ends if all(map(dates.readings, ends)) else None
