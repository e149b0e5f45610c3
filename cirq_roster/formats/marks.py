"""The marks in a roster's cells: those that we write, and those that wards do."""

import re
from collections.abc import Sequence

from cirq_roster.formats.words import plain, vocabulary
from cirq_roster.problem.names import matches, name_key

DUTY, LEAVE = "●", "\u00d7"

_ON = vocabulary("1, on, y, yes, true, duty, on duty, on call, work, must, ja, oui, si, wahr, vrai")
_ON |= {DUTY, *"◆•*✓✔"}
_AWAY = vocabulary(
    "off, day off, rest, free, leave, annual leave, study leave, holiday, sick, ill, absent, "
    "unavailable, al, a l, sl, s l, frei, urlaub, krank, repos, congé, libre, riposo, ferie, vrij"
)
_OFF = _AWAY | vocabulary("0, no, false, nein, non, falsch, faux, n a")
_OFF |= {"", LEAVE, *".-/\u2013\u2014"}
_BETWEEN = re.compile(r"\s*[+,/&]\s*")


def means_away(text: str) -> bool:
    """Whether a heading is like `Leave` or `Off`."""
    return plain(text) in _AWAY


def shifts_in(mark: str, shifts: Sequence[str]) -> list[int] | None:
    """The shifts that a cell names in full or by their first letters; None if it cannot be read.

    A day off has none. A plain mark, such as 1, is the day's only shift.
    """
    if found := matches(mark, shifts):
        return found[:1]
    word = plain(re.sub(r"^([01])[.,]0+$", r"\1", mark)) if mark[:1] != "-" else mark
    if word in _OFF:
        return []
    if word in _ON and len(shifts) <= 1:
        return [0]
    named = [_abbreviated(part, shifts) for part in _BETWEEN.split(mark)]
    return [found[0] for found in named] if all(len(found) == 1 for found in named) else None


def shift_letters(shifts: Sequence[str]) -> list[str]:
    """For each shift, the fewest first letters that `shifts_in` reads back as that shift."""

    def shortest(place: int, name: str) -> str:
        heads = (name[:length].capitalize() for length in range(1, len(name)))
        fitting = (x for x in heads if x.isalpha() and shifts_in(x, shifts) == [place])
        return next(fitting, name) if len(name) > 2 else name

    return [shortest(place, name) for place, name in enumerate(shifts)]


def _abbreviated(part: str, shifts: Sequence[str]) -> list[int]:
    key = name_key(part)
    starts = [
        k for k, name in enumerate(shifts) if key.isalpha() and name_key(name).startswith(key)
    ]
    return matches(part, shifts) or starts
