"""Checks of single values, whether an option or a file gave them."""

import math
import numbers
import reprlib
from collections.abc import Sequence
from typing import Any

from cirq_roster.errors import RosterError

MAX_MAGNITUDE = 1e15


def as_number(value: Any, what: str, minimum: float | None = None) -> float:
    """`value` as a finite float."""
    if isinstance(value, bool) or not isinstance(value, int | float | numbers.Real):
        raise RosterError(f"{what} must be a number, not {reprlib.repr(value)}")
    if not isinstance(value, int):  # An int may be too large for a float.
        value = float(value)
    if isinstance(value, float) and not math.isfinite(value):
        raise RosterError(f"{what} must be finite, not {value}")
    if abs(value) > MAX_MAGNITUDE:
        raise RosterError(f"{what} is beyond the limit of {MAX_MAGNITUDE:g} in size")
    if minimum is not None and value < minimum:
        bound = "negative" if minimum == 0 else f"below {minimum:g}"
        raise RosterError(f"{what} cannot be {bound}, and is {value}")
    return float(value)


def as_count(value: Any, what: str, minimum: int = 0) -> int:
    """`value` as a whole number of at least `minimum`."""
    number = as_number(value, what, minimum)
    if not number.is_integer():
        raise RosterError(f"{what} must be a whole number, not {value}")
    return int(number)


def as_choice(value: Any, what: str, choices: Sequence[str]) -> str:
    """`value` as one of `choices`."""
    if value not in choices:
        raise RosterError(f"{what} must be one of {', '.join(choices)}, not {reprlib.repr(value)}")
    return str(value)


def as_flag(value: Any, what: str) -> bool:
    if not isinstance(value, bool):
        raise RosterError(f"{what} must be true or false, not {reprlib.repr(value)}")
    return value
