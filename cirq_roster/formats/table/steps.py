"""A sheet of cells to the keys of a problem, step by step."""

from cirq_roster.errors import RosterError
from cirq_roster.formats.sheet import Sheet, StrayError, as_text
from cirq_roster.formats.table.classify.lines import find_needs, gather, refuse_missing_coverage
from cirq_roster.formats.table.classify.non_workers import check_workers
from cirq_roster.formats.table.kinds.forms import form_entries
from cirq_roster.formats.table.kinds.grid import grid_entries
from cirq_roster.formats.table.kinds.lists import list_entries
from cirq_roster.formats.table.model import Account, Table
from cirq_roster.formats.table.options import TableOptions, heading_key
from cirq_roster.formats.table.read import Source, read_keys
from cirq_roster.problem.model import check_size
from cirq_roster.problem.names import nearest


def read_table(sheet: Sheet, options: TableOptions) -> Source:
    """`coverage` is left out of the keys if an option replaces it or the table has none."""
    if not sheet.rows:
        raise RosterError("the file is empty")
    _check_named(sheet, "--ignore", options.ignore)
    _check_named(sheet, "--as-workers", options.as_workers)
    try:
        return _read(Table(sheet, options, Account(sheet.title)))
    except StrayError as error:
        is_line = error.unit == "worker"
        keep = f"give {options.keeping(error.labels)}" if is_line else "correct the heading"
        raise RosterError(
            f"{error}. If that is wrong, {keep}; otherwise leave "
            f"{'them' if error.labels[1:] else 'it'} out with {options.ignoring(error.labels)}"
        ) from None


def _read(table: Table) -> Source:
    layout = gather(table, form_entries(table) or list_entries(table) or grid_entries(table))
    needs = find_needs(layout)
    workers = [line for line in layout.lines if line not in needs]
    check_size(len(workers), len(layout.columns))
    for line in layout.lines:
        for index in line.indices - {-1}:
            table.line_is("coverage" if line in needs else "workers", index, line.name.text)
    for (is_row, index), title in table.account.unread.items():
        table.account.add("not read", index, title.text, is_row=is_row)
        table.warn(f"did not read the {'row' if is_row else 'column'} {title}")
    check_workers(layout, workers, list(needs))
    if not needs and table.options.given.coverage is None:
        refuse_missing_coverage(layout)
    return read_keys(layout, workers, needs)


def _check_named(sheet: Sheet, option: str, names: tuple[str, ...]) -> None:
    if not names:
        return
    texts = list(dict.fromkeys(as_text(value) for row in sheet.rows.values() for value in row))
    known, parts = set(map(heading_key, texts)), set(map(heading_key, " ".join(texts).split()))
    for name in names:
        # A name may stand in several cells.
        is_split = " " in name and parts.issuperset(map(heading_key, name.split()))
        if not is_split and heading_key(name) not in known:
            near = nearest(name, texts[:5000])
            hint = f"; did you mean {near!r:.60}?" if near else ""
            raise RosterError(f"{option}: no row or column is called {name!r:.60}{hint}")
