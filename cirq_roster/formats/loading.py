"""From a file and its options to a problem."""

import logging
import os
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from cirq_roster.errors import RosterError
from cirq_roster.files import read_bytes
from cirq_roster.formats.cutting import cut, select
from cirq_roster.formats.days import weekdays_of
from cirq_roster.formats.documents import MAX_FILE_BYTES, read_json, read_toml
from cirq_roster.formats.duty_limits import limits_from_options
from cirq_roster.formats.leave.cells import read_leave
from cirq_roster.formats.nsplib import read_nsplib
from cirq_roster.formats.options import each, entries, number
from cirq_roster.formats.problem_file import problem_keys
from cirq_roster.formats.spreadsheets import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, read_sheet
from cirq_roster.formats.table.keys import Source, read_table
from cirq_roster.formats.table.options import KEYWORDS, TableOptions
from cirq_roster.formats.text import decode_text
from cirq_roster.options.declaration import flag, takes
from cirq_roster.options.reading import ReadingOptions
from cirq_roster.problem.fields import as_count, as_list, as_number
from cirq_roster.problem.model import Problem, unchecked

_log = logging.getLogger(__name__)

_OPTIONS_OF = {
    **dict.fromkeys((".toml", ".json"), ("encoding", "date_order")),
    **dict.fromkeys(TEXT_SUFFIXES, ("encoding", *KEYWORDS)),
    **dict.fromkeys(WORKBOOK_SUFFIXES, ("sheet", *KEYWORDS)),
    ".nsp": ("encoding", "shift"),
}


class Reading(NamedTuple):
    """A rota, and if it came from a table, which rows and columns became what."""

    problem: Problem
    table: dict[str, Any] | None
    """That account as plain JSON data."""
    lines: list[str]
    """The same as text."""


@takes(ReadingOptions)
def load_problem(path: str | PathLike[str], **options: Any) -> Problem:
    """The rota in a TOML, JSON, CSV, TSV, xlsx or NSPLib file. It may be infeasible.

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
    given = {keyword: value for keyword, value in options.items() if value is not None}
    leave = _leave_path(given.get("leave"), path)
    try:
        source = _read(path, given)
        whole = _whole(source.keys, has_option="coverage" in given)
        if leave:
            away = read_leave(
                leave,
                whole,
                source.calendar or whole.days,
                date_order=TableOptions.parse(given).date_order,
                encoding=options.get("encoding"),
            )
            whole = unchecked(whole, unavailable=whole.unavailable | away)
        problem = _with_options(whole, source, given, str(path))
    except RosterError as error:
        if str(error).startswith((f"{path}: ", f"{leave or path}: ")):
            raise
        raise type(error)(f"{path}: {error}") from None
    if source.account is None:
        return Reading(problem, None, [])
    return Reading(problem, source.account.to_dict(), source.account.lines())


def _leave_path(leave: Any, rota: Path) -> Path | None:
    if leave is None:
        return None
    if not isinstance(leave, str | PathLike) or not str(leave) or "\0" in str(leave):
        raise RosterError(f"{rota}: --leave must name a file, not {leave!r:.60}")
    beside = rota.parent / leave
    return beside if not os.path.exists(leave) and os.path.exists(beside) else Path(leave)  # noqa: PTH110


def _with_options(whole: Problem, read: Source, options: dict[str, Any], source: str) -> Problem:
    problem = whole
    workers = select(options.get("workers"), whole.workers, "worker")
    days = select(options.get("days"), whole.days, "day")
    changes = _changes(options, whole, workers, days, read.absent)
    if changes or options.keys() & {"workers", "days"}:
        if "target_duties" not in read.keys:
            # The even share follows the new coverage and workers.
            changes.setdefault("target_duties", None)
        problem = Problem(**(cut(whole, workers, days, source) | changes))

    def weekdays() -> list[int] | None:
        order = TableOptions.parse(options).date_order
        found = weekdays_of(read.calendar or whole.days, whole.day_numbers, order)
        return found and [found[d] for d in days]

    if limits := limits_from_options(
        options, problem, workers, whole.num_workers, weekdays=weekdays, source=source
    ):
        problem = problem.replace(limits=problem.to_dict().get("limits", []) + limits)
    if "coverage" not in options and problem.num_workers < whole.num_workers:
        _log.warning(
            "%s: %d of %d workers must meet the whole coverage; --coverage changes it",
            source,
            problem.num_workers,
            whole.num_workers,
        )
    if "target_duties" in options and not problem.balance:
        _log.warning("%s: --target-duties has no effect without --balance", source)
    return problem


def _changes(
    options: dict[str, Any],
    whole: Problem,
    workers: list[int],
    days: list[int],
    absent: frozenset[int],
) -> dict[str, Any]:
    """The keys that options replace, for the kept workers and days."""
    changes: dict[str, Any] = {}
    if (value := options.get("coverage")) is not None:
        changes["coverage"] = _coverage(value, whole, days, absent)
    if (value := options.get("rest_days")) is not None:
        changes["rest_days"] = as_count(number(value, "--rest-days"), "--rest-days")
    if (value := options.get("balance")) is not None:
        changes["balance"] = as_number(number(value, "--balance"), "--balance", minimum=0)
    if (value := options.get("target_duties")) is not None:
        targets = each(value, "--target-duties", workers, whole.num_workers, "worker")
        changes["target_duties"] = [as_number(t, "--target-duties", minimum=0) for t in targets]
    return changes


def _coverage(value: Any, whole: Problem, days: list[int], absent: frozenset[int]) -> list[Any]:
    option, per_day = "--coverage", len(whole.shifts)
    if not per_day:
        return [as_count(n, option) for n in each(value, option, days, whole.num_days, "day")]
    values = [need for day in entries(value, option) for need in entries(day, option)]
    if len(values) == per_day:
        values *= len(days)
    columns = [day * per_day + shift for day in days for shift in range(per_day)]
    present = [column for column in range(whole.num_columns) if column not in absent]
    if absent and len(values) == len(present) and len(values) != len(columns):
        stated = dict(zip(present, values, strict=True))
        values = [stated.get(column, 0) for column in columns]
    unit = f"shift of each day; or {per_day}, for the shifts of every day"
    needs = [as_count(n, option) for n in each(values, option, columns, whole.num_columns, unit)]
    needs = [0 if column in absent else n for column, n in zip(columns, needs, strict=True)]
    return [needs[first : first + per_day] for first in range(0, len(needs), per_day)]


def _read(path: Path, options: dict[str, Any]) -> Source:
    suffix, source, encoding = path.suffix.lower(), str(path), options.get("encoding")
    if suffix not in _OPTIONS_OF:
        read_bytes(path, MAX_FILE_BYTES)  # A missing file or a folder is the likelier mistake.
        raise RosterError(f"unknown kind of file; save it as one of {', '.join(_OPTIONS_OF)}")
    usable = _OPTIONS_OF[suffix] + ("encoding", "date_order") * ("leave" in options)
    for keyword in options:
        if keyword not in usable and any(keyword in x for x in _OPTIONS_OF.values()):
            raise RosterError(f"{flag(keyword)} does not apply to a {suffix} file")
    table = TableOptions.parse(options)
    if suffix in (".toml", ".json"):
        read = read_toml if suffix == ".toml" else read_json
        return Source(problem_keys(read(path, encoding=encoding), source, table.date_order))
    if suffix == ".nsp":
        text = decode_text(read_bytes(path, MAX_FILE_BYTES), source, encoding)
        return Source(read_nsplib(text, options.get("shift")))
    name = None if options.get("sheet") is None else str(options["sheet"])
    return read_table(read_sheet(path, encoding=encoding, name=name), table)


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
