"""Numbers as spreadsheets show them."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import pairwise

from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import Value
from cirq_roster.formats.table.options import ASSIGNED, UNAVAILABLE

_SIGNS = str.maketrans("\u2212\u2013\u2014\uff0d\uff0e\uff0c\u2019", "----.,'", "$€£¥")
_CODES = r"kr\.?|CHF|EUR|USD|GBP|PLN|[￥₹₽₺₩₪₴]"
_CURRENCY = re.compile(rf"^(?:R\$|{_CODES})|(?:zł|Kč|Ft|lei|[円元원]|{_CODES})$")
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_PLAIN = {
    mark: re.compile(rf"[+-]?(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?") for mark in ".,"
}
_BRACKETED = re.compile(r"\( ?(\d[\d.,' ]*)\)")


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """The number that `text` spells under each decimal mark with which it spells one."""
    text = _bare(text).replace("- ", "-", 1)
    if negative := _BRACKETED.fullmatch(text):
        text = f"-{negative[1].strip()}"
    return {
        mark: float(text.translate(_TO_PYTHON[mark]))
        for mark in ".,"
        if _PLAIN[mark].fullmatch(text) or _GROUPED[mark].fullmatch(text)
    }


def is_dash(text: str) -> bool:
    """Whether `text` is how the accounting format shows zero."""
    return _bare(text) == "-"


def _bare(text: str) -> str:
    return _CURRENCY.sub("", text).translate(_SIGNS).strip()


@lru_cache(maxsize=4096)
def rough_number(value: Value | None) -> float | None:
    """A cell's number where the table has not yet settled its decimal mark."""
    if isinstance(value, str):
        return min(readings(value).values(), key=abs, default=None)
    return value if isinstance(value, float) else None


def is_number(value: Value | None) -> bool:
    return rough_number(value) is not None


@lru_cache(maxsize=4096)
def is_cost(text: str) -> bool:
    """Whether `text` needs no `--marks` in the body of a table."""
    return is_number(text) or is_dash(text) or fold(text) in ("", UNAVAILABLE, ASSIGNED)


def whole_numbers(texts: list[str]) -> list[int]:
    """The numbers, if every text is a whole one from 0. Otherwise none."""
    numbers = [rough_number(text) for text in texts]
    whole = [int(x) for x in numbers if x is not None and x >= 0 and x.is_integer()]
    return whole if len(whole) == len(texts) else []


def counts_days(texts: list[str], least: int = 1) -> bool:
    """Whether the texts are consecutive days of a month, of which one is at least `least`."""
    numbers = whole_numbers(texts) or [0]
    return (
        min(numbers) > 0
        and least <= max(numbers) <= 366
        and all(b == a + 1 or (b == 1 and a > 27) for a, b in pairwise(numbers))
    )


def rise_like_days(numbers: list[int]) -> bool:
    """Whether each number is above the last, or so far below it that a new month has begun."""
    return all(a < b or a > b + 14 for a, b in pairwise(numbers))


def largest(texts: Iterable[str]) -> float:
    return max((rough_number(text) or 0 for text in texts), default=0)


def has_digits(texts: Iterable[str]) -> bool:
    return any(map(str.isdigit, "".join(texts)))
