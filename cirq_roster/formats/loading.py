"""From a file and its options to a problem."""

import logging
import numbers
import os
import re
import reprlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.files import read_bytes
from cirq_roster.formats import dates, short_forms
from cirq_roster.formats.days import weekdays_of
from cirq_roster.formats.documents import MAX_FILE_BYTES, read_json, read_toml
from cirq_roster.formats.options import each, entries, number, weight
from cirq_roster.formats.problem_file import problem_keys
from cirq_roster.formats.spreadsheets import (
    TEXT_SUFFIXES,
    WORKBOOK_SUFFIXES,
    read_delimited,
    read_sheet,
    read_text,
)
from cirq_roster.formats.table.options import TableOptions
from cirq_roster.formats.table.read import Source
from cirq_roster.formats.table.shifts import hours_of, part_of_day, shift_number
from cirq_roster.formats.table.steps import read_table
from cirq_roster.options.checks import as_count
from cirq_roster.options.declaration import flag, takes
from cirq_roster.options.reading import ReadingOptions
from cirq_roster.problem.fields import as_list, as_position
from cirq_roster.problem.model import Problem, rule_keys_of_part, unchecked
from cirq_roster.problem.names import matches, nearest
from cirq_roster.problem.rules.base import Part
from cirq_roster.problem.wording import count_text, names_text

_log = logging.getLogger(__name__)

_OF_TABLES = ("marks", "ignore", "as_workers", "layout", "date_order", "decimal")
_OPTIONS_OF = {
    **dict.fromkeys((".toml", ".json"), ("encoding", "date_order")),
    **dict.fromkeys(TEXT_SUFFIXES, ("encoding", *_OF_TABLES)),
    **dict.fromkeys(WORKBOOK_SUFFIXES, ("sheet", *_OF_TABLES)),
    ".nsp": ("encoding", "shift", "case"),
}
_POSITIONS = re.compile(r"([0-9]{1,9})(?: ?- ?([0-9]{1,9}))?")


class Reading(NamedTuple):
    """A rota, and if it came from a table, which rows and columns became what."""

    problem: Problem
    table: dict[str, Any] | None
    """That account as plain JSON data."""
    lines: list[str]
    """The same as text."""


@takes(ReadingOptions)
def load_problem(path: str | PathLike[str], **options: Any) -> Problem:
    """The rota in a TOML, JSON, CSV, TSV, xlsx or benchmark's file. It may be infeasible.

    Each option also takes the command line's text, such as "1,2,1". It replaces what the file
    says, except that limits and leave are added to the file's. Where the file leaves room for doubt
    and one reading is far likelier, a warning is logged; otherwise it is refused.

    Args:
        path: The file. Its extension gives its format.
        {options}

    Returns:
        The rota, cut down to `workers` and `days` if they are given.

    Raises:
        RosterError: With a message that starts with the name of the file at fault.
    """
    return read_rota(path, **options).problem


def read_rota(path: str | PathLike[str], **options: Any) -> Reading:
    """The problem of `load_problem`, with the account of how a table was read."""
    path = Path(path)
    with _naming(path):
        given = ReadingOptions(**{key: x for key, x in options.items() if x is not None})
        table, leave = TableOptions.parse(given), _beside(path, given.leave, "--leave")
        source = _read(path, table)
        whole = _whole(source.keys, has_option=given.coverage is not None)
    if leave:
        from cirq_roster.formats.leave.cells import read_leave

        with _naming(leave):
            away = read_leave(leave, whole, source.calendar, _spans(whole, source), table)
        whole = unchecked(whole, unavailable=whole.unavailable | away)
    with _naming(path):
        problem = _with_options(whole, source, table, str(path))
    if source.account is None:
        return Reading(problem, None, [])
    return Reading(problem, source.account.to_dict(), source.account.lines())


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except RosterError as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None


def _beside(rota: Path, name: Any, option: str) -> Path | None:
    """A second file, which is looked for from the working directory and then beside the rota."""
    if name is None:
        return None
    if not isinstance(name, str | PathLike) or not str(name) or "\0" in str(name):
        raise RosterError(f"{option} must name a file, not {name!r:.60}")
    beside = rota.parent / name
    return beside if not os.path.exists(name) and os.path.exists(beside) else Path(name)  # noqa: PTH110


def _read(path: Path, table: TableOptions) -> Source:
    suffix, options = path.suffix.lower(), table.given
    if suffix not in _OPTIONS_OF:
        read_bytes(path, MAX_FILE_BYTES)  # A missing file or a folder is the likelier mistake.
        raise RosterError(f"unknown kind of file; save it as one of {', '.join(_OPTIONS_OF)}")
    _require_only(_OPTIONS_OF[suffix], options, f"a {suffix} file")
    if suffix in (".toml", ".json"):
        document = (read_toml if suffix == ".toml" else read_json)(path, encoding=options.encoding)
        return Source(problem_keys(document, str(path), table.date_order))
    if suffix in WORKBOOK_SUFFIXES:
        name = None if options.sheet is None else str(options.sheet)
        return read_table(read_sheet(path, name=name), table)
    text = read_text(path, options.encoding)
    if suffix == ".nsp":
        from cirq_roster.formats.nsplib import read_nsplib

        case = _beside(path, options.case, "--case")
        return Source(read_nsplib(text, options.shift, read_text(case, None) if case else None))
    if "section_" in text.lower():
        from cirq_roster.formats.curtois import is_curtois, read_curtois

        if is_curtois(text):
            _require_only(("encoding",), options, "an instance of Curtois and Qu")
            return Source(read_curtois(text))
    return read_table(read_delimited(text, str(path)), table)


def _require_only(usable: tuple[str, ...], options: ReadingOptions, kind: str) -> None:
    usable += ("encoding", "date_order") * (options.leave is not None)
    for keyword in (keyword for some in _OPTIONS_OF.values() for keyword in some):
        if keyword not in usable and getattr(options, keyword) is not None:
            raise RosterError(f"{flag(keyword)} does not apply to {kind}")


def _spans(whole: Problem, read: Source) -> list[dates.Span | None]:
    """The times of each column, from a heading of their own, its shift's name or its day's."""
    shifts = [hours_of(shift) for shift in whole.shifts] or [None]
    named = [span or dates.split_time(day)[1] for day in whole.days for span in shifts]
    stated = list(map(hours_of, read.hours)) or named
    return [own or span for own, span in zip(stated, named, strict=True)]


def _with_options(whole: Problem, read: Source, table: TableOptions, source: str) -> Problem:
    problem, options = whole, table.given
    workers = select(options.workers, whole.workers, "worker")
    days = select(options.days, whole.days, "day")
    changes = _changes(options, whole, workers, days, read.absent)
    if changes or (len(workers), len(days)) != (whole.num_workers, whole.num_days):
        if "target_duties" not in read.keys:
            # The even share follows the new coverage and workers.
            changes.setdefault("target_duties", None)
        problem = Problem(**(cut(whole, workers, days, source) | changes))

    def weekdays() -> list[int] | None:
        found = weekdays_of(read.calendar or whole.days, whole.day_numbers, table.date_order)
        return found and [found[d] for d in days]

    spans, per_day = _spans(whole, read), len(whole.shifts) or 1
    spans = [span for d in days for span in spans[d * per_day : (d + 1) * per_day]]
    # A problem file states its own rules in full.
    timed = any(spans) and (read.account or options.forward_rotation is False)
    added = short_forms.overlap_rules(problem, spans) if timed else {"limits": []}
    added["limits"] += short_forms.limits_from_options(
        options, problem, workers, whole.num_workers, weekdays=weekdays, source=source
    )
    if any(added.values()):
        keys = problem.to_dict()
        problem = Problem(**keys | {key: keys.get(key, []) + added[key] for key in added})
    notes = list(_doubts(problem, options, spans)) if read.account else []
    if options.coverage is None and problem.num_workers < whole.num_workers:
        notes.append(
            f"{problem.num_workers} of {whole.num_workers} workers must meet the whole coverage; "
            "--coverage changes it"
        )
    if options.target_duties is not None and not problem.balance:
        notes.append("--target-duties has no effect without --balance")
    for note in notes:
        _log.warning("%s: %s", source, note)
    return problem


def _doubts(
    problem: Problem, options: ReadingOptions, spans: list[dates.Span | None]
) -> Iterator[str]:
    """Where a default rule may not be what the writer of a table has in mind."""
    gap = min((b - a for a, b in pairwise(problem.day_numbers)), default=0)
    is_pattern = gap in (7, 14) or (gap < 14 and problem.num_days > 2)
    if 0 < problem.rest_days < gap and is_pattern and options.rest_days is None:
        yield (
            f"the days are at least {gap} apart, so {count_text(problem.rest_days, 'day')} of rest "
            f"never binds, and a worker may have every duty. To forbid two in a row, give "
            f"--rest-days {gap}"
        )
    ranks = (spans, map(shift_number, problem.shifts), map(part_of_day, problem.shifts))
    in_time = len(problem.shifts) <= max(1, *(len(set(found) - {None}) for found in ranks))
    if options.forward_rotation is None and gap == 1 > problem.rest_days and not in_time:
        first, last = problem.shifts[0], problem.shifts[-1]
        yield (
            f"read {names_text(problem.shifts):.200} as shifts in order of time, so {first:.60} "
            f"never follows {last:.60} on the next day. If they are roles, give "
            "--no-forward-rotation"
        )


def _changes(
    options: ReadingOptions,
    whole: Problem,
    workers: list[int],
    days: list[int],
    absent: frozenset[int],
) -> dict[str, Any]:
    """The keys that options replace, for the kept workers and days."""
    changes: dict[str, Any] = {
        key: weight(value, flag(key))
        for key in ("balance", "under_cost", "over_cost")
        if (value := getattr(options, key)) is not None
    }
    if options.coverage is not None:
        ranges = short_forms.coverage_ranges(options.coverage, whole, days, absent)
        changes |= short_forms.coverage_keys(ranges, whole.shifts, len(workers))
    if options.rest_days is not None:
        changes["rest_days"] = as_count(number(options.rest_days, "--rest-days"), "--rest-days")
    if options.forward_rotation is not None:
        changes["forward_rotation"] = options.forward_rotation
    if (value := options.target_duties) is not None:
        targets = each(value, "--target-duties", workers, whole.num_workers, "worker")
        changes["target_duties"] = [weight(target, "--target-duties") for target in targets]
    return changes


def _whole(keys: dict[str, Any], *, has_option: bool) -> Problem:
    if "coverage" in keys:
        return Problem(**keys)
    if not has_option:
        raise RosterError(
            "coverage is missing: how many workers does each day need? Give the file a row, "
            "column or key called coverage, or give --coverage with one number or one for each day"
        )
    rows = as_list(keys["costs"], "costs")
    days = len(as_list(rows[0], "a row of costs") if rows else ())
    shifts = len(as_list(keys.get("shifts", ()), "shifts"))
    return Problem([[0] * shifts] * days if shifts else [0] * days, **keys)


def select(which: Any, names: Sequence[str], unit: str) -> list[int]:
    """Indices in the rota's order, from a count, or from names, positions and ranges (from 1)."""
    if which is None:
        return list(range(len(names)))
    option = f"--{unit}s"
    if isinstance(which, str | numbers.Integral):
        text = str(which).strip()
        if re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= len(names):
            return list(range(int(text)))
        if matches(text, names):
            which = [text]
    chosen: set[int] = set()
    for entry in entries(which, option):
        text = str(entry)
        if isinstance(entry, str) and matches(text, names):
            chosen.add(as_position(text, names, option, unit))
        elif span := _POSITIONS.fullmatch(text):
            first, last = int(span[1]), int(span[2] or span[1])
            if not 1 <= first <= last <= len(names):
                raise RosterError(f"{option} {text}: the {unit}s run from 1 to {len(names)}")
            chosen.update(range(first - 1, last))
        else:
            near = nearest(text, names)
            hint = f"; did you mean {near!r:.60}?" if near else "."
            raise RosterError(
                f"{option}: there is no {unit} {text!r:.60}{hint} "
                f"Give a count, a range such as 2-5, or names from {reprlib.repr(list(names))}"
            )
    if not chosen:
        raise RosterError(f"{option} chooses no {unit}")
    return sorted(chosen)


def cut(problem: Problem, workers: list[int], days: list[int], source: str) -> dict[str, Any]:
    """The keys of a part of the rota. Kept days keep their coverage and their distances.

    Targets are for the whole period, so they shrink with the share of the days that is kept.
    """
    keys = problem.to_dict()
    for key in ("days", "day_numbers", "coverage"):
        keys[key] = [keys[key][d] for d in days]
    keys["workers"] = [problem.workers[n] for n in workers]
    keys["costs"] = [[keys["costs"][n][d] for d in days] for n in workers]
    keys["target_duties"] = [
        problem.target_duties[n] * (len(days) / problem.num_days) for n in workers
    ]
    per_day = len(problem.shifts) or 1
    kept = {problem.columns[d * per_day + shift] for d in days for shift in range(per_day)}
    for rule in ("unavailable", "assigned"):
        keys[rule] = {
            worker: [day for day in keys[rule].get(worker, ()) if day in kept]
            for worker in keys["workers"]
        }
    part = Part(workers, days, lambda text: _log.warning("%s: %s", source, text))
    return keys | rule_keys_of_part(problem, part)
