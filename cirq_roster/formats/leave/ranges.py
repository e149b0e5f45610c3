"""The days, and the ranges of days, that stand in one cell."""

import re

from cirq_roster.formats import dates
from cirq_roster.formats.days import listed_days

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
