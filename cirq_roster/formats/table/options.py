"""The options that settle a table, and advice that keeps what they already say.

An option that is given twice counts once, so advice repeats the user's own entries.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.options import entries, fold, spelt
from cirq_roster.formats.sheet import Label
from cirq_roster.options.checks import as_choice, as_number
from cirq_roster.options.reading import ReadingOptions
from cirq_roster.problem.names import name_key

LAYOUTS = ("workers-down", "days-down")
DECIMAL_MARKS = {"point": ".", "comma": ","}
UNAVAILABLE, ASSIGNED = "x", "must"
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
ROSTER_ADVICE = (
    "If this is a finished roster, give it to `check ROTA FILE` or `solve ROTA --keep FILE`"
)

Meaning = float | str
"""A cost, UNAVAILABLE or ASSIGNED."""


@lru_cache(maxsize=4096)
def heading_key(text: str) -> str:
    return name_key(text).removesuffix(":")


def suggested(mark: str) -> Meaning:
    """What to advise for a mark. Only a clear yes or maybe lets anyone be put on duty."""
    if words.plain(mark) in words.YES:
        return 1.0 if mark.startswith("(") else 0.0
    return 1.0 if words.plain(mark) in words.MAYBE else UNAVAILABLE


@dataclass(frozen=True)
class TableOptions:
    """What settles a table that could be read in more than one way."""

    marks: dict[str, Meaning]
    """By folded word. That of a blank is the empty string."""
    ignore: tuple[str, ...]
    as_workers: tuple[str, ...]
    layout: str | None
    date_order: str | None
    decimal: str | None
    given: ReadingOptions

    @classmethod
    def parse(cls, given: ReadingOptions) -> "TableOptions":
        def choice(value: str | None, option: str, choices: tuple[str, ...]) -> str | None:
            return None if value is None else as_choice(fold(str(value)), option, choices)

        def names(value: Any, option: str) -> tuple[str, ...]:
            listed = map(str, entries(() if value is None else value, option))
            return tuple(filter(heading_key, listed))

        return cls(
            _parse_marks({} if given.marks is None else given.marks),
            names(given.ignore, "--ignore"),
            names(given.as_workers, "--as-workers"),
            choice(given.layout, "--layout", LAYOUTS),
            choice(given.date_order, "--date-order", dates.ORDERS),
            choice(given.decimal, "--decimal", tuple(DECIMAL_MARKS)),
            given,
        )

    def ignores(self, text: str) -> bool:
        return any(heading_key(text) == heading_key(name) for name in self.ignore)

    def is_worker(self, text: str) -> bool:
        return any(heading_key(text) == heading_key(name) for name in self.as_workers)

    def ignoring(self, labels: Iterable[Label]) -> str:
        """The option that also leaves out these rows or columns."""
        return spelt("--ignore", dict.fromkeys([*self.ignore, *(x.text[:200] for x in labels)]))

    def keeping(self, labels: Iterable[Label]) -> str:
        """The option that also reads these rows or columns as workers."""
        return spelt("--as-workers", [*self.as_workers, *(x.text[:200] for x in labels)])

    def marking(self, marks: Mapping[str, Meaning]) -> str:
        """The option that also gives these marks their meanings."""
        new = {fold(word) for word in marks}
        every = {word: x for word, x in self.marks.items() if word not in new} | dict(marks)
        texts = {word: x if isinstance(x, str) else f"{x:.15g}" for word, x in every.items()}
        return spelt("--marks", (f"{word or 'blank'}={text}" for word, text in texts.items()))

    @property
    def blank_advice(self) -> str:
        return (
            f"{self.marking({'': UNAVAILABLE})} for unavailable, or 0 in place of that x for free"
        )


def _parse_marks(marks: Any) -> dict[str, Meaning]:
    """`OK=0,blank=x`, or a mapping like it."""
    if isinstance(marks, Mapping):
        pairs = [(str(word), meaning) for word, meaning in marks.items()]
    else:
        pairs = [str(entry).rpartition("=")[::2] for entry in entries(marks, "--marks")]
    parsed: dict[str, Meaning] = {}
    for word, meaning in pairs:
        key = "" if fold(word) == "blank" else fold(word)
        text = fold(str(meaning))
        if not word.strip() or not (text in (UNAVAILABLE, ASSIGNED) or _NUMBER.fullmatch(text)):
            raise RosterError(
                f"--marks gives each mark a cost, x or must, as in OK=0,blank=x; not {marks!r:.60}"
            )
        parsed[key] = text if text.isalpha() else as_number(float(text), "--marks")
    return parsed
