"""A list has one row for each worker and day, or for each worker, day and shift."""

from cirq_roster.errors import RosterError
from cirq_roster.formats import words
from cirq_roster.formats.sheet import not_part
from cirq_roster.formats.table.locate.frame import add_titles
from cirq_roster.formats.table.locate.list_columns import find_columns
from cirq_roster.formats.table.model import Entry, Slot, Table


def list_entries(table: Table) -> list[Entry] | None:
    sheet, options = table.sheet, table.options
    if options.layout or (columns := find_columns(table)) is None:
        return None
    table.account.layout, header = "list", columns.header
    roles = dict.fromkeys(columns.names, "names") | dict.fromkeys(columns.needs, "coverage")
    roles |= {columns.day: "days", columns.cost: "costs"} | dict.fromkeys(columns.shifts, "shifts")
    has_header, tags = header in sheet.rows, []
    for column in sorted({*roles, *(sheet.filled(header) if has_header else ())}):
        title = table.text(header, column) if has_header else ""
        if column in roles or options.ignores(title):
            table.field_is(roles.get(column, "ignored"), column, title)
        else:
            tags.append(column)
            table.skip(header, column)
    add_titles(table, [row for row in sheet.rows if row < header])
    entries, needs = [], []
    for row in (row for row in sheet.rows if row >= header):
        name = table.joined(row, columns.names)
        texts = [name.text, *table.along(row, [columns.day, *columns.shifts])]
        if sheet.rows[row] == sheet.rows.get(header):
            table.line_is("header", row)
        elif ignored := list(filter(options.ignores, texts)):
            table.line_is("ignored", row, ignored[0])
        elif words.means_figures(words.plain(name.text)) and not texts[1]:
            raise not_part([name], "worker")
        elif table.word(row, columns.day) in words.SUMMARY:
            raise not_part([table.label(row, columns.day)], "day")
        elif any(texts[:2]) or table.text(row, columns.cost):
            shift = table.label(row, columns.shifts[0]) if columns.shifts else None
            slots = [Slot(table.label(row, columns.day), shift)]
            said = {column: table.text(row, column) for column in tags}
            entries.append(Entry(name, row, slots, [table.cell(row, columns.cost)], said))
            for column in filter(lambda column: table.text(row, column), columns.needs):
                needs.append(
                    Entry(table.label(header, column), -1, slots, [table.cell(row, column)])
                )
    if not entries:
        raise RosterError(f"there is nothing below the header in row {header + 1}")
    return entries + needs
