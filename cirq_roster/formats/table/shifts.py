"""The names of shifts, and their order in time."""

import logging
import re
from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import groupby, pairwise

from cirq_roster.errors import RosterError
from cirq_roster.formats import dates, words
from cirq_roster.formats.days import calendar_share
from cirq_roster.formats.options import fold
from cirq_roster.formats.sheet import Label, not_part

_log = logging.getLogger(__name__)

_PARTS_OF_A_DAY = (
    "early, e, morning, am, früh, f, vormittag, matin, mañana, mattina, mattino, manhã, "
    "vroeg, ochtend",
    "day, d, long day, tag, t, jour, journée, día, giorno, dag",
    "afternoon, pm, nachmittag, après-midi, tarde, pomeriggio, middag",
    "late, l, evening, eve, spät, s, abend, soir, sera, laat, avond, kväll",
    "night, n, nacht, nuit, noche, notte, noite, natt, nat",
)
_RANKS = {word: k for k, text in enumerate(_PARTS_OF_A_DAY) for word in words.vocabulary(text)}
_SUFFIX = re.compile(r" ?(shift|schicht|dienst|s)$")
_NUMBERED = re.compile(r"(?:(?:shift|schicht|turno|s) ?)?([0-9])")
_HOURS = re.compile(r"([01]?[0-9]|2[0-4]) ?[-\u2013] ?([01]?[0-9]|2[0-4])|0[5-9][0134][05]")
_BREAK = re.compile(r"[ _,:/(-]+|(?<=\d)T(?=\d)|\.(?=[^\W\d])")


def is_shift(text: str) -> bool:
    """Whether `text` is a time, or a usual name for a shift."""
    return dates.minutes(text) is not None or part_of_day(text) is not None


def are_hours(texts: list[str]) -> bool:
    """Whether a row holds hours like `7-15` or `0700`. Dates like `06-07` would not recur."""
    if len(texts) < 2 or not all(map(_HOURS.fullmatch, texts)):
        return False
    runs = len(list(groupby(texts)))
    return runs == 1 or runs > len(set(texts))


def split_days(labels: Sequence[Label]) -> list[tuple[Label, Label]] | None:
    """The days and shifts of labels like `Mon night`, if some day has several."""
    pairs = []
    for label in labels:
        if not (pair := day_and_shift(label.text)):
            return None
        pairs.append((Label(pair[0], label.place), Label(pair[1], label.place)))
    days = [fold(day.text) for day, _ in pairs]
    # In "Mon A, Tue A, Mon B", the letters are weeks.
    together = len(list(groupby(days))) == len(set(days))
    known = all(is_shift(shift.text) for _, shift in pairs)
    return pairs if len(set(days)) < len(days) and (together or known) else None


def order_shifts(runs: Sequence[Sequence[Label]], source: str, *, in_order: bool) -> list[Label]:
    """Every shift once, in order of time, from the shifts of each day as they are written.

    `in_order` says that the file's order is meant, as in a grid.
    """
    first: dict[str, Label] = {}
    for run in runs:
        for label in run:
            first.setdefault(fold(label.text), label)
    shifts = list(first.values())
    if strays := [x for x in shifts if words.means_figures(words.plain(x.text))]:
        raise not_part(strays, "shift")
    for clock in (dates.minutes, _number):
        if None not in (times := {x: clock(x.text) for x in shifts}).values():
            return sorted(shifts, key=lambda x: times[x] or 0)
    ranks = {x: part_of_day(x.text) for x in shifts}
    known = None not in ranks.values() and len(set(ranks.values())) == len(shifts)
    usual = sorted(shifts, key=lambda x: ranks[x] or 0) if known else None
    written = _written_order(runs, first)
    if usual and not (in_order and written):
        return usual
    if written is None:
        raise RosterError(
            f"shifts such as {shifts[0]} and {shifts[-1]} come in different orders; "
            "write each day's shifts in order of time, or name them by their times"
        )
    if written != usual and (usual or not in_order):
        _log.warning(
            "%s: read the shifts as written, so that each day has %s in that order. "
            "If that is wrong, write them in order of time",
            source,
            ", ".join(f"{x.text!r:.30}" for x in written[:12]),
        )
    return written


def _written_order(runs: Sequence[Sequence[Label]], first: dict[str, Label]) -> list[Label] | None:
    sorter: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(first, ()))
    for run in runs:
        for earlier, later in pairwise(dict.fromkeys(fold(label.text) for label in run)):
            sorter.add(later, earlier)
    try:
        return [first[key] for key in sorter.static_order()]
    except CycleError:
        return None


def part_of_day(text: str) -> int | None:
    word = words.plain(text)
    return _RANKS.get(word, _RANKS.get(_SUFFIX.sub("", word)) if len(word) > 3 else None)


def _number(text: str) -> int | None:
    found = _NUMBERED.fullmatch(words.plain(text))
    return int(found[1]) if found else None


def day_and_shift(text: str) -> tuple[str, str] | None:
    if len(text) > 100:
        return None
    cuts = [(text[: at.start()], text[at.end() :].rstrip(")")) for at in _BREAK.finditer(text)]
    cuts = [(day, shift) for day, shift in cuts if shift and calendar_share([day])]
    for day, shift in cuts:
        if is_shift(shift) or (_number(shift) is not None and not shift.isdigit()):
            return day, shift
    return cuts[-1] if cuts and not calendar_share([text]) else None
