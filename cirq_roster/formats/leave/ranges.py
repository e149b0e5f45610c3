"""The two ends of a range of days that stands in one cell."""

import re

from cirq_roster.formats import dates

_SPELT_OUT = re.compile(
    r" (?:-|to|until|bis|au|al|tot) | ?[\u2013\u2014] ?| ?\.\. ?", re.IGNORECASE
)
_DAY = re.compile(r"([0-9]{1,2})(?:\.|st|nd|rd|th)?")
_DAY_FIRST = re.compile(r"[0-9]{1,2}(?:st|nd|rd|th)?((?:\. ?[0-9]| ?\.? [^\W\d]).*)")
_MONTH_FIRST = re.compile(r"([^\W\d]+\.? )[0-9]{1,2}(?:st|nd|rd|th)?")
_DAY_AND_YEAR = re.compile(r"[0-9]{1,2}(?:st|nd|rd|th)?(,? [0-9]{4})?")
_LONGEST = 100


def range_ends(text: str) -> list[str]:
    """Both ends in full, as `8 June` and `9 June` of `8-9 June`. A single day gives one text."""
    if (span := dates.split_time(text)[1]) and span[1]:
        return [text]
    if len(parts := _SPELT_OUT.split(text, maxsplit=1)) == 2:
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
