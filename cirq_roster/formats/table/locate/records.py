"""A table with a header and a record in each row, as lists and forms are."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from cirq_roster.errors import RosterError
from cirq_roster.formats.sheet import HEADER_ROWS
from cirq_roster.formats.table.model import Table


@dataclass(frozen=True)
class Records(Table):
    header: int
    """The row of the headings. Where there are none, the first record."""
    has_header: bool = True

    @cached_property
    def rows(self) -> list[int]:
        return [row for row in self.sheet.rows if row >= self.header + self.has_header]

    @cached_property
    def titles(self) -> dict[int, str]:
        """The plain heading of each column that is not ignored."""
        texts = {c: self.text(self.header, c) for c in self.sheet.filled(self.header)}
        return {c: self.word(self.header, c) for c in texts if not self.options.ignores(texts[c])}

    def headed(self, *kinds: frozenset[str]) -> list[int]:
        """The columns under any of the first of these sets of words that there is."""
        found = ([c for c, word in self.titles.items() if word in kind] for kind in kinds)
        return next(filter(None, found), [])

    def below(self, column: int, most: int = HEADER_ROWS) -> list[str]:
        return list(filter(None, self.across(column, self.rows[:most])))

    def combinations(self, columns: list[int]) -> list[tuple[str, ...]]:
        """What the rows that fill all of these columns hold in them."""
        return list(filter(all, (tuple(self.word(r, c) for c in columns) for r in self.rows)))

    def are_distinct(self, columns: list[int]) -> bool:
        return len(set(found := self.combinations(columns))) == len(found)

    def only(self, columns: list[int], unit: str) -> int:
        if columns[1:]:
            found = " and ".join(str(self.label(self.header, c)) for c in columns[:8])
            raise RosterError(f"{found} may each hold the {unit}; --ignore all but one")
        return columns[0]

    def take(self, layout: str, roles: dict[int, str], keys: list[int]) -> Iterator[int]:
        """Give the columns their roles, and yield the rows whose `keys` are not ignored."""
        self.account.layout = layout
        self.add_titles([row for row in self.sheet.rows if row < self.header])
        for column in self.sheet.filled(self.header):
            if column in roles or column not in self.titles:
                title = self.text(self.header, column) * self.has_header
                self.field_is(roles.get(column, "ignored"), column, title)
            else:
                self.skip(self.header, column)
        names = [column for column in roles if roles[column] == "names"]
        for row in [self.header] * self.has_header + self.rows:
            texts = [self.joined(row, names).text, *self.along(row, keys)]
            if self.has_header and self.sheet.rows[row] == self.sheet.rows[self.header]:
                self.line_is("header", row)
            elif ignored := list(filter(self.options.ignores, texts)):
                self.line_is("ignored", row, ignored[0])
            elif any(self.along(row, roles)):
                yield row
