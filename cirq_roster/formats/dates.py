"""Dates and weekdays as people spell them.

A general date parser settles 01/03/2027 for each cell alone, and takes nearly any number for a
date. Here a spelling gives all its readings, and the choice is made for the whole table.
"""

import re
import unicodedata
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

ORDERS = ("dmy", "mdy")
DAY = 24 * 60

Span = tuple[int, int | None]
"""A start and any end, in minutes from midnight. An end on the next day is above DAY."""

_WEEKDAYS = [
    line.split()
    for line in (
        "monday tuesday wednesday thursday friday saturday sunday",
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "lunes martes miercoles jueves viernes sabado domingo",
        "lunedi martedi mercoledi giovedi venerdi sabato domenica",
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
    )
]
_MONTHS = [
    line.split()
    for line in (
        "january february march april may june july august september october november december",
        "januar februar marz april mai juni juli august september oktober november dezember",
        "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
        "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
        "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre "
        "dicembre",
        "januari februari maart april mei juni juli augustus september oktober november december",
    )
]


def _abbreviations(names: list[str], shortest: int) -> dict[str, int]:
    return {
        name[:length]: index
        for index, name in enumerate(names)
        for length in range(shortest, len(name) + 1)
        if sum(other.startswith(name[:length]) for other in names) == 1
    }


_WEEKDAY = [_abbreviations(names, 2) for names in _WEEKDAYS]
_WEEKDAY[0]["weds"] = 2
del _WEEKDAY[1]["dienst"], _WEEKDAY[1]["frei"]  # These are words of their own.
# Only the usual short forms of these: others, such as Fred, are people.
_WEEKDAY += [
    {name: index for index, names in enumerate(line.split()) for name in names.split("/")}
    for line in (
        "man/mandag tis/tir/tisdag/tirsdag ons/onsdag tor/tors/torsdag fre/fredag "
        "lor/lør/lordag/lørdag son/søn/sondag/søndag",
        "ma/maanantai ti/tiistai ke/keskiviikko to/torstai pe/perjantai la/lauantai su/sunnuntai",
        "seg/segunda ter/terca qua/quarta qui/quinta sex/sexta sab/sabado dom/domingo",
        "pn/pon wt sr czw pt sb/so/sob nd/ndz/niedz",
    )
]
_MONTH = {k: v + 1 for names in _MONTHS for k, v in _abbreviations(names, 3).items()}
_MONTH |= {"mrz": 3, "mrt": 3, "maj": 5, "des": 12}
_FILLERS = {"st", "nd", "rd", "th", "er", "of", "de", *"年月日년월일"}.union(*_WEEKDAY)
_TIME = re.compile(r"[t ]\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?( ?(z|utc|[+-]\d\d:?\d\d))?$")
_HOUR = r"(2[0-4]|[01]?[0-9])(?:[:.h]?([0-5][0-9])(?::[0-9.]+)?)? ?(?:([ap])\.?m\.?|u?hr?)?"
_CLOCK = re.compile(
    rf"(?:^|(?<=[ (,])|(?<=\dT)){_HOUR}(?: ?(?:[-\u2013\u2014]|to|bis) ?{_HOUR})?\)?$", re.I
)
_ZONE = re.compile(r"(?<=\d)Z$| (UTC|GMT)\S*$|(\+|(?<=:\d\d:\d\d)-)\d\d:?\d\d$")
_WEEKDAY_TEXT = re.compile(r"([a-zø]+)\.?(\W+[a-z]* ?\d+\w*\W*|\d+)?")
_TOKEN = re.compile(r"[0-9]+|[^\W0-9]+")
_DECIMAL = re.compile(r"(?!\d\d\.\d\d$)-?\d+[.,]\d+")
_LONGEST = 60
# A spreadsheet's serial numbers for the years 2000 to 2099.
_SERIALS, _EPOCH = range(36526, 73051), date(1899, 12, 30)


class Day(NamedTuple):
    year: int | None
    month: int
    day: int

    def may_be(self, other: "Day") -> bool:
        """Whether the two agree, where a missing year agrees with any."""
        return self[1:] == other[1:] and (self.year or other.year) == (other.year or self.year)


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, Day]:
    """The date that `text` spells under each order in which it spells one."""
    if len(text) > _LONGEST:
        return {}
    text = _TIME.sub("", _plain(text))
    if re.fullmatch(r"20[0-9]{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    tokens = _TOKEN.findall(text)
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    if any(word not in _MONTH and word not in _FILLERS for word in words):
        return {}
    # "mar" is also Tuesday, which comes before a month or three numbers.
    months = [str(_MONTH[word]) for word in words if word in _MONTH][-1:]
    if len(numbers) in (2, 3) and len(numbers[0]) == 4:
        year, *rest = numbers
        options = dict.fromkeys(ORDERS, (*(months if len(rest) == 1 else []), *rest, year))
        if len(rest) + len(months) < 2:
            return {}
    elif months and len(numbers) in (1, 2):
        options = dict.fromkeys(ORDERS, (*months, *numbers))
    elif len(numbers) == 2 and re.match(r"[0-9]+ ?[月월]", text):
        options = dict.fromkeys(ORDERS, tuple(numbers))
    elif len(numbers) == 3 or (len(numbers) == 2 and not _DECIMAL.fullmatch(text)):
        options = {"dmy": (numbers[1], numbers[0], *numbers[2:]), "mdy": tuple(numbers)}
    else:
        return {}
    return {order: day for order, parts in options.items() if (day := _day(*parts))}


def from_serial(text: str) -> date | None:
    """The date that a spreadsheet shows as this number once the cell has lost its format."""
    if re.fullmatch(r"[0-9]{5}", text) and int(text) in _SERIALS:
        return _EPOCH + timedelta(int(text))
    return None


def is_month(text: str) -> bool:
    """Whether `text` is like `June` or `Jun 2027`."""
    found = re.fullmatch(r"([a-z]+)\W*(20[0-9][0-9])?", _plain(text))
    return bool(found and found[1] in _MONTH)


def month_name(number: int) -> str:
    return _MONTHS[0][number - 1].title()


def minutes(text: str) -> int | None:
    """When a time such as `18:00`, `6 pm` or `8h30-12h` starts, in minutes from midnight."""
    rest, span = split_time(text)
    return span[0] if span and not rest else None


def split_time(text: str, *, bare: bool = False) -> tuple[str, Span | None]:
    """What stands before the time or times that end a text. With `bare`, `22-6` is such a span."""
    if serial := re.fullmatch(r"([0-9]{5})[.,]([0-9]+)", text):
        return serial[1], (round(float(f".{serial[2]}") * DAY), None)
    found = _CLOCK.search(_ZONE.sub("", text)) if len(text) <= _LONGEST else None
    if not found or not (re.search("[:hmHM]", found[0]) or (bare and found[4])):
        return text, None

    def clock(hour: str, minute: str | None, half: str | None) -> int:
        hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        return 60 * hours + int(minute or 0)

    rest, start = text[: found.start()].removesuffix("T").rstrip(" (,"), clock(*found.groups()[:3])
    if not found[4]:
        return rest, (start, None)
    end, noon = clock(*found.groups()[3:]), DAY // 2
    if found[6] and not found[3] and start + noon < end:
        start += noon  # 6-9 pm
    elif not found[6] and found[4][0] != "0" and end < start < noon + 60:
        end += noon  # 9-5
    return rest, (start, end + DAY * (end <= start))


def weekdays(texts: list[str]) -> list[int | None]:
    """The weekday (Monday is 0) of each text like `Tue` or `Tue 2`, in the language that fits."""
    words = [found[1] if (found := _WEEKDAY_TEXT.fullmatch(_plain(x))) else "" for x in texts]
    tables = _WEEKDAY[:1] if _FILLERS.isdisjoint(words) else _WEEKDAY
    options = (list(map(names.get, words)) for names in tables)
    return max(options, key=lambda found: -found.count(None))


def weekdays_within(texts: Sequence[str]) -> list[int] | None:
    """The weekdays of texts like `Sat 7 Jun` or `week 2 Sun`, if one language gives them all."""
    words = [_TOKEN.findall(_plain(text)) for text in texts]
    for text, row in zip(texts, words, strict=True):
        # In `1 Mar`, the word is the month and not a Tuesday.
        if months := [word for word in row if word in _MONTH and readings(text)]:
            row.remove(months[-1])
    for names in _WEEKDAY:
        found = [[names[word] for word in row if word in names] for row in words]
        if all(found):
            return [row[0] for row in found]
    return None


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text[: _LONGEST + 1].casefold())
    return unicodedata.normalize("NFC", "".join(c for c in letters if not unicodedata.combining(c)))


def _day(month: str, day: str, year: str = "") -> Day | None:
    if len(year) not in (0, 2, 4) or max(len(month), len(day)) > 2:
        return None
    full = int(year) + (2000 if len(year) == 2 else 0) if year else None
    try:
        date(2000 if full is None else full, int(month), int(day))
    except ValueError:
        return None
    return Day(full, int(month), int(day))
