"""What every rule beyond the core gives, and the reading of a rule's table of keys."""

from __future__ import annotations

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count, as_number
from cirq_roster.problem.fields import as_list, as_position
from cirq_roster.problem.rules.bounds import Bound
from cirq_roster.problem.wording import few, place_text

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem

Keys = dict[str, Any]
"""Keys of a problem file, with their values."""


class Part(NamedTuple):
    """The workers and days, ascending, that a rota is cut down to. `warn` tells of a change."""

    workers: Sequence[int]
    days: Sequence[int]
    warn: Callable[[str], None]

    def require_one_range(self, rule: str) -> None:
        """Refuse to drop a day between kept ones, which `rule` would take for a day off."""
        if self.days[-1] - self.days[0] >= len(self.days):
            raise RosterError(f"--days must be one range, as {rule} looks at days in a row")


class Rule(ABC):
    """One rule of a rota: a frozen value that gives its keys, its bounds and its words."""

    name: ClassVar[str]
    """What its breaches are called."""
    keys: ClassVar[tuple[str, ...]]
    opens_coverage: ClassVar[bool] = False
    """Whether its bounds stand in place of the core's exact coverage."""

    @classmethod
    @abstractmethod
    def read(cls, keys: Mapping[str, Any], rota: Problem) -> Iterator[Self]:
        """The rules that these keys state. At least one is given, and `rota` has its core."""

    @abstractmethod
    def write(self, rota: Problem) -> Keys:
        """Its keys. Where several rules share a key, their lists are joined."""

    @abstractmethod
    def cut(self, rota: Problem, part: Part) -> Keys:
        """The keys of what it implies for a part of the rota."""

    @abstractmethod
    def bounds(self, rota: Problem) -> Iterator[Bound]:
        """Its whole meaning. The rota fills in each `source`."""

    @abstractmethod
    def words(self, rota: Problem) -> str:
        """The rule as a clause, in the user's own names."""

    def demands(self, rota: Problem, bounds: Sequence[Bound]) -> list[str]:
        """What some of its bounds ask for, as clauses. A side that plays no part is open."""
        place = place_text(rota, [cell for bound in bounds for cell in bound.cells])
        return [f"{self.words(rota)} (here {place})" if place else self.words(rota)]

    def breach(self, rota: Problem, bound: Bound, count: int) -> str:
        """What is wrong where the terms of `bound` add up to `count`. Its other side is open."""
        place = place_text(rota, bound.cells) or "every roster"
        return f"{place}: this breaks the rule that {self.words(rota)}"


class Table:
    """One table of a rule's keys, read with messages that call it `what`."""

    def __init__(self, table: Any, what: str, keys: Sequence[str], rota: Problem) -> None:
        if not isinstance(table, Mapping):
            raise RosterError(f"{what} must be a table of keys, not {reprlib.repr(table)}")
        if unknown := [key for key in table if key not in keys]:
            raise RosterError(
                f"{what}: there is no key {reprlib.repr(unknown[0])}; "
                f"the keys are {', '.join(keys)}"
            )
        self.get, self.what, self.rota = table.get, what, rota

    def places(self, key: str) -> tuple[int, ...]:
        """The indices of the "workers", "days" or "shifts" that it lists; by default of all."""
        known = getattr(self.rota, key)
        if self.get(key) is None:
            return tuple(range(len(known) or 1))
        listed = as_list(self.get(key), f"{self.what}: {key}")
        return tuple(sorted({as_position(x, known, self.what, key[:-1]) for x in listed}))

    def count(self, key: str, minimum: int = 0) -> int | None:
        value = self.get(key)
        return None if value is None else as_count(value, f"{self.what}: {key}", minimum)

    def number(self, key: str, minimum: float | None = 0) -> float | None:
        value = self.get(key)
        return None if value is None else as_number(value, f"{self.what}: {key}", minimum)

    def span(self, read: Callable[[str], Any]) -> tuple[Any, Any]:
        """`min` and `max` as `read` gives them: 0 and None where left out."""
        least, most = read("min"), read("max")
        if least is None and most is None:
            raise RosterError(f"{self.what} limits nothing: give it min, max or both")
        if least is not None and most is not None and least > most:
            raise RosterError(f"{self.what}: min is {least:g}, which is above its max of {most:g}")
        return least or 0, most


@dataclass(frozen=True)
class TableRule(Rule):
    """A rule on some workers that a file lists as tables, such as `[[limits]]`.

    `number` is its place in that list, from 1.
    """

    title: ClassVar[str]
    """What a message calls one table."""
    table_keys: ClassVar[tuple[str, ...]]

    number: int
    workers: tuple[int, ...]

    @classmethod
    @abstractmethod
    def parse(cls, number: int, table: Table) -> Self:
        """The rule that one table states."""

    @abstractmethod
    def table(self, rota: Problem) -> Keys:
        """Its keys but `workers`. None stands for a default."""

    @abstractmethod
    def within_part(self, rota: Problem, part: Part) -> Self | None:
        """What it implies for the part's days. It has the part's workers; None for nothing."""

    @classmethod
    def read(cls, keys: Mapping[str, Any], rota: Problem) -> Iterator[Self]:
        for number, table in enumerate(as_list(keys[cls.name], cls.name), 1):
            yield cls.parse(number, Table(table, f"{cls.title} {number}", cls.table_keys, rota))

    def write(self, rota: Problem) -> Keys:
        table = {"workers": listed(self.workers, rota.workers)} | self.table(rota)
        return {self.name: [{key: x for key, x in table.items() if x is not None}]}

    def cut(self, rota: Problem, part: Part) -> Keys:
        workers = tuple(sorted(set(self.workers).intersection(part.workers)))
        rule = replace(self, workers=workers).within_part(rota, part) if workers else None
        return rule.write(rota) if rule else {}


def listed(places: Sequence[int], names: Sequence[str]) -> list[str] | None:
    """The names at these places; None where they are all, which is the default."""
    return [names[k] for k in places] if len(places) < len(names) else None


def demands_text(rota: Problem, bounds: Sequence[Bound]) -> list[str]:
    """What some of the rota's hard bounds ask for, in the words of their rules."""
    by_rule: dict[int, list[Bound]] = {}
    for bound in bounds:
        by_rule.setdefault(bound.source, []).append(bound)
    texts = [text for k, own in by_rule.items() for text in rota.rules[k].demands(rota, own)]
    return few(list(dict.fromkeys(texts)), "more limits hold")
