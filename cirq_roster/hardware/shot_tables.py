"""Shots from text: a state on each line, a result's data frame, or states and their counts.

A state is written as a string of bits, or as the integer that Cirq makes of one.
"""

import csv
import re
import reprlib
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cirq_roster.circuits.netlist import MEASUREMENT_KEY as KEY
from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count
from cirq_roster.problem.roster import Bits

_SEPARATORS = str.maketrans("", "", "|,;\"' \t\u00a0")
_INTEGER = re.compile(r"0x[0-9a-fA-F]+|0b[01]+|0|[1-9][0-9]{0,4000}|(0|[1-9][0-9]{0,14})\.0")
_STATE = re.compile(rf"(measured)?({KEY}|state|bitstring|bit|outcome|measurement|result|key)s?")
_COUNT = re.compile(r"(n|num|numberof)?(counts?|shots|occurrences)|freq|frequency|n")
_INDEX = re.compile(r"|index|unnamed0|shot|repetition")
_ANGLE = re.compile(r"(gamma|beta)\d+")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_NUMBER = re.compile(r"[-+]?\d[\d|.,eE+ ]*|0[xb]\w+")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,' \u00a0\u202f]\d{3})+")
_EXPONENT = re.compile(r"(\d)\.?(\d*)[eE]\+?(\d\d?)")
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")
"""A spreadsheet's error is no comment: to pass over its row would lose a shot."""
_HEADER_WITHIN = 12
"""Lines, so that a title may stand above it."""


class Shots(NamedTuple):
    """Rows of bits, and how often each was measured."""

    bits: Bits
    counts: NDArray[np.int64]

    @classmethod
    def of(cls, bits: Bits, counts: Collection[int] | None = None) -> "Shots":
        """By default each row is one shot."""
        seen = np.ones(len(bits), np.int64) if counts is None else np.fromiter(counts, np.int64)
        return cls(bits, seen)


def is_bit_string(text: str, width: int) -> bool:
    digits = text.translate(_SEPARATORS)
    return len(digits) == width and not digits.strip("01")


def text_states(
    texts: Sequence[str], width: int, where: Callable[[int], str], *, by_cirq: bool = False
) -> Bits:
    """The bits of texts that are all bit strings, or all integers.

    No text can be both: with `width` digits and no leading 0, its value needs more than `width`
    bits. But short strings of zeros and ones are taken for bit strings of the wrong width.

    Args:
        texts: One for each state.
        width: The number of bits in a roster.
        where: Names the place of a text, by its index, at the start of a message.
        by_cirq: They come from a column that Cirq fills with integers.
    """
    if not _are_integers(texts, width, by_cirq):
        for index, text in enumerate(texts):
            if not is_bit_string(text, width):
                raise RosterError(f"{where(index)} {_fault(text, width)}")
        digits = "".join(texts).translate(_SEPARATORS).encode()
        return (np.frombuffer(digits, dtype=np.uint8) & np.uint8(1)).reshape(-1, width)
    for index, text in enumerate(texts):
        if not _INTEGER.fullmatch(text):
            raise RosterError(f"{where(index)} {reprlib.repr(text)} is not an integer")
    return integer_states([int(text.removesuffix(".0"), 0) for text in texts], width, where)


def integer_states(states: Sequence[int], width: int, where: Callable[[int], str]) -> Bits:
    """The first bit is the most significant, as in Cirq. An integer may be of any size."""
    for index, state in enumerate(states):
        if state < 0 or state.bit_length() > width:
            found = "is negative" if state < 0 else f"has a width of {state.bit_length()} bits"
            raise RosterError(f"{where(index)} the state {found}, but the run has {width} bits")
    size = (width + 7) // 8
    packed = np.frombuffer(b"".join(state.to_bytes(size) for state in states), dtype=np.uint8)
    return np.unpackbits(packed.reshape(-1, size), axis=1)[:, -width:]


def _are_integers(texts: Sequence[str], width: int, by_cirq: bool) -> bool:
    if any(is_bit_string(text, width) for text in texts):
        return False
    numbers = [text for text in texts if _INTEGER.fullmatch(text)]
    if any(text.strip("01") for text in numbers):
        return True
    if not numbers or len(numbers) < len(texts):
        return False
    largest = max(map(int, numbers))
    return largest.bit_length() <= width and (by_cirq or largest < 100)


def _fault(text: str, width: int) -> str:
    digits, shown = text.translate(_SEPARATORS), reprlib.repr(text)
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+?\d+", text):
        return f"{shown} has been rounded, as by a spreadsheet; save the states as text"
    if digits.strip("01") or not digits:
        return f"{shown} is not a string of zeros and ones"
    fault = f"{shown} has a width of {len(digits)} bits, but the run has {width}"
    if len(digits) < width and not digits.startswith("00"):
        return fault + "; if a spreadsheet dropped its leading zeros, save the states as text"
    return fault


class _Row(NamedTuple):
    line: int
    cells: list[str]


def table_shots(text: str, width: int) -> Shots:
    lines = {n: line for n, line in enumerate(text.splitlines(), 1) if _has_content(line)}
    states = Counter(line.strip() for line in lines.values())
    if all(is_bit_string(state, width) for state in states):
        return Shots.of(text_states(list(states), width, str), states.values())
    header, rows = _parsed(lines)
    if not rows:
        first = reprlib.repr(next(iter(lines.values()), ""))
        raise RosterError(f"it holds no shots: it begins {first}, and no row below has a state")
    names = [re.sub(r"[\W_]", "", cell).lower() for cell in header]
    columns, count = _columns(header, names, rows, width)
    counts, first_lines = Counter[str](), dict[str, int]()
    for line, cells in rows:
        if header and len(cells) > len(header):
            raise RosterError(f"line {line}: {len(cells)} cells, under {len(header)} headings")
        if len(columns) == 1:
            state = _cell(cells, columns[0])
        else:
            state = "".join(map(_bit, cells[columns[0] : columns[-1] + 1] if header else cells))
        counts[state] += 1 if count is None else _count(_cell(cells, count), line)
        first_lines.setdefault(state, line)
    where, by_cirq = list(first_lines.values()), bool(header) and names[columns[0]] == KEY
    bits = text_states(list(counts), width, lambda k: f"line {where[k]}:", by_cirq=by_cirq)
    return Shots.of(bits, [as_count(total, "a count") for total in counts.values()])


def _has_content(line: str) -> bool:
    return bool(line.strip(',;" \t\u00a0\x1a')) and not _COMMENT.match(line)


def _parsed(lines: dict[int, str]) -> tuple[list[str], list[_Row]]:
    """The header, if there is one, and the rows below it."""
    first, last = min(lines), lines[max(lines)].strip()
    if declared := _DECLARED.fullmatch(lines[first].strip()):
        separator = declared[1]
        del lines[first]
    else:
        last = re.sub(r'"[^"]*"', "", last)
        separator = next((s for s in "\t;,: " if s in last), ",")
    if separator == " ":
        lines = {n: line.strip() for n, line in lines.items()}
    reader = csv.reader(lines.values(), delimiter=separator, skipinitialspace=True)
    try:
        rows = [_Row(n, _trimmed(cells)) for n, cells in zip(lines, reader, strict=True)]
    except (csv.Error, ValueError):
        raise RosterError("it is not a table; is a quote left open?") from None
    headers = [k for k, row in enumerate(islice(rows, _HEADER_WITHIN)) if not _is_data(row.cells)]
    # Words below a row of data are a fault in the data, to be named by their line.
    top = next((k for k, at in enumerate(headers) if k != at), len(headers))
    if not top and rows and rows[0].cells == list(map(str, range(max(len(rows[0].cells), 3)))):
        top = 1
    header = rows[top - 1].cells if top else []
    below = [row for row in rows[top:] if row.cells != header]
    if header and lines[rows[top - 1].line].rstrip('" ').endswith(separator):
        header = header + [""] * (max((len(row.cells) for row in below), default=0) - len(header))
    return header, below


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip().removeprefix("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: Sequence[str]) -> bool:
    """pandas heads an unnamed index with nothing, and unnamed columns with numbers."""
    filled = [cell for cell in cells if cell]
    if not filled or (not cells[0] and filled == list(map(str, range(len(filled))))):
        return False
    return any(_NUMBER.fullmatch(cell) for cell in filled[:2]) and not _STATE.fullmatch(filled[0])


def _columns(
    header: list[str], names: list[str], rows: list[_Row], width: int
) -> tuple[Sequence[int], int | None]:
    """The column of the states, or those of their bits; and that of the counts, if any."""
    every = range(len(header) or len(rows[0].cells))
    names = names or [""] * len(every)
    counts = [k for k in every if _COUNT.fullmatch(names[k])]
    states = [k for k in every if names[k] == KEY] or [
        k for k in every if _STATE.fullmatch(names[k])
    ]
    if len(counts) > 1 or len(states) > 1:
        twins = " and ".join(repr(header[k]) for k in (counts if counts[1:] else states)[:2])
        raise RosterError(f"the columns {twins} could hold the same thing; keep one")
    rest = [
        k
        for k in every
        if k not in chain(counts, states)
        and not _ANGLE.fullmatch(names[k])
        and any(_cell(row.cells, k) for row in rows)
    ]
    count = counts[0] if counts else None
    # In a histogram from pandas, the column with no name holds the states.
    indices = [k for k in rest if header and _INDEX.fullmatch(names[k])][:1]
    if indices and (states or (len(rest) + len(counts) > 2 and _counts_up(rows, indices[0]))):
        rest.remove(indices[0])
    unnamed = all(names[k].isdecimal() or not names[k] for k in rest)
    if len(every) == 1 and not states and len(rows) > 2 and _counts_up(rows, 0):
        raise RosterError("it holds only the numbers of its rows, and no states")
    if states:
        if counts or not rest or _repeats(rows, states[0]):
            return states, count
        if unnamed and len(rest) == 1:
            return states, rest[0]
    elif (
        len(rest) == width > 2
        or (len(rest) == 1 and counts)
        or (unnamed and len(rest) not in (0, 2))
    ):
        return rest, count
    elif len(rest) == 2 and unnamed and not counts and _is_histogram(rows, rest[0]):
        return rest[:1], rest[1]
    found = f"its columns are {reprlib.repr(header)}" if header else "it has no header"
    raise RosterError(
        f"cannot tell the states from their counts: {found}. Head the states {KEY!r} and their "
        "counts, if any, 'count', and leave out other columns"
    )


def _is_histogram(rows: list[_Row], column: int) -> bool:
    """Not if the first column may be a data frame's index, or the first row its header."""
    return not (_counts_up(rows, column) or _repeats(rows, column) or rows[0].cells == ["0", "1"])


def _counts_up(rows: list[_Row], column: int) -> bool:
    """Whether a column could be the index of a data frame."""
    return all(_cell(row.cells, column) == str(k) for k, row in enumerate(rows[:1000]))


def _repeats(rows: list[_Row], column: int) -> bool:
    """If no state repeats, a column of an unknown name may well hold the counts."""
    return len({_cell(row.cells, column) for row in rows}) < len(rows)


def _cell(cells: Sequence[str], column: int) -> str:
    return cells[column] if column < len(cells) else ""


def _bit(cell: str) -> str:
    """`numpy.savetxt` writes 1 as 1.000000000000000000e+00."""
    return cell if len(cell) == 1 else re.sub(r"\.0+(e\+00)?$", "", cell)


def _count(cell: str, line: int) -> int:
    """1.000 is refused: it may be one, or a thousand. So is 1.2e+03, which may be rounded."""
    if (parts := _EXPONENT.fullmatch(cell)) and len(parts[2]) >= (places := int(parts[3])):
        cell = cell if parts[2][places:].strip("0") else parts[1] + parts[2][:places]
    digits = re.sub(r"\D", "", cell) if _GROUPED.fullmatch(cell) else re.sub(r"[.,]00?$", "", cell)
    if not (digits.isascii() and digits.isdecimal() and len(digits) < 20):
        raise RosterError(f"line {line}: the count {reprlib.repr(cell)} is not a whole number")
    return int(digits)
