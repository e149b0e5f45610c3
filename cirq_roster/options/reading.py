"""The options of `load_problem`. Each also takes the command line's text, such as "1,2,1"."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Annotated

from cirq_roster.options.declaration import Option, Options


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(Options):
    """What to take from a file, and what to add to it."""

    coverage: Annotated[
        int | Sequence[int | str] | str | None,
        Option(
            "N,N,...",
            "Workers on duty each day, or each shift of each day; one number serves for all. "
            "2-3 is a range, and 2+ a minimum.",
        ),
    ] = None
    under_cost: Annotated[
        float | str | None, Option("COST", "Allow missing duties, at this price each.")
    ] = None
    over_cost: Annotated[
        float | str | None, Option("COST", "Allow duties above the coverage, at this price each.")
    ] = None
    case: Annotated[
        str | PathLike[str] | None,
        Option("FILE", "The .gen file that gives an NSPLib file its published rules and cost."),
    ] = None
    shift: Annotated[
        int | str | None, Option("K", "One shift of an NSPLib file, from 1.", shown="all of them")
    ] = None
    workers: Annotated[
        int | Sequence[int | str] | str | None,
        Option("WHICH", "Keep the first N workers, a range such as 2-5, or names."),
    ] = None
    days: Annotated[
        int | Sequence[int | str] | str | None, Option("WHICH", "Keep some days, likewise.")
    ] = None
    rest_days: Annotated[
        int | str | None,
        Option("N", "Free days after each duty.", shown="the file's, or 1; with shifts, 0"),
    ] = None
    forward_rotation: Annotated[
        bool | None,
        Option(
            None, "Forbid an earlier shift on the next day.", shown="the file's, or on", kind=bool
        ),
    ] = None
    min_duties: Annotated[
        int | Sequence[int] | str | None,
        Option("N,N,...", "The least duties of each worker; one number serves for all."),
    ] = None
    max_duties: Annotated[
        int | Sequence[int] | str | None, Option("N,N,...", "The most duties, likewise.")
    ] = None
    max_weekend_duties: Annotated[
        int | Sequence[int] | str | None,
        Option("N,N,...", "The most duties on Saturdays and Sundays together, likewise."),
    ] = None
    max_in_a_row: Annotated[
        int | Sequence[int] | str | None,
        Option("N,N,...", "The most days on duty in a row, likewise."),
    ] = None
    leave: Annotated[
        str | PathLike[str] | None,
        Option("FILE", "A table of leave: rows of a name, a first day and a last day."),
    ] = None
    balance: Annotated[
        float | str | None, Option("WEIGHT", "The cost of an uneven share of duties.")
    ] = None
    target_duties: Annotated[
        float | Sequence[float] | str | None,
        Option("N,N,...", "Duties for each worker.", shown="the even share"),
    ] = None
    marks: Annotated[
        Mapping[str, float | str] | str | None,
        Option("WORD=COST,...", "What a table's words mean, as in OK=0,blank=x."),
    ] = None
    ignore: Annotated[
        Sequence[str] | str | None, Option("NAMES", "Rows or columns of a table to leave out.")
    ] = None
    as_workers: Annotated[
        Sequence[str] | str | None,
        Option("NAMES", "Rows or columns that are workers, whatever they look like."),
    ] = None
    layout: Annotated[
        str | None, Option("NAME", "workers-down or days-down, where a table leaves doubt.")
    ] = None
    date_order: Annotated[str | None, Option("ORDER", "dmy or mdy, likewise.")] = None
    decimal: Annotated[str | None, Option("MARK", "point or comma, likewise.")] = None
    sheet: Annotated[str | None, Option("NAME", "The worksheet of a workbook.")] = None
    encoding: Annotated[
        str | None, Option("NAME", "The code page of a text file, such as cp1251.")
    ] = None
