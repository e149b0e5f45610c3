"""`[[bounds]]`: bounds as they are, which is how a window holds the rules of its rota."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any, Self

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import MAX_MAGNITUDE, as_count
from cirq_roster.problem.fields import as_cell, as_list
from cirq_roster.problem.rules.base import Keys, Part, Rule, Table
from cirq_roster.problem.rules.bounds import HARD, Bound, Term
from cirq_roster.problem.wording import count_text

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem

_SIDES = {"min": -inf, "max": inf, "under_cost": HARD, "over_cost": HARD}
_MAX_WEIGHT = 10**9


@dataclass(frozen=True)
class RawBounds(Rule):
    """Each of `given` holds, or is paid for."""

    name = "bounds"
    keys = (name,)

    given: tuple[Bound, ...]

    @classmethod
    def read(cls, keys: Mapping[str, Any], rota: Problem) -> Iterator[Self]:
        tables = enumerate(as_list(keys[cls.name], cls.name), 1)
        if given := [_bound(Table(x, f"bound {k}", ("terms", *_SIDES), rota)) for k, x in tables]:
            yield cls(tuple(given))

    def write(self, rota: Problem) -> Keys:
        return {self.name: [_table(rota, bound) for bound in self.given]}

    def cut(self, rota: Problem, part: Part) -> Keys:
        if (len(part.workers), len(part.days)) != (rota.num_workers, rota.num_days):
            raise RosterError("a rota with bounds cannot be cut down to some workers or days")
        return self.write(rota)

    def bounds(self, rota: Problem) -> Iterator[Bound]:
        return iter(self.given)

    def words(self, rota: Problem) -> str:
        return f"weighted counts of duties have {count_text(len(self.given), 'further bound')}"


def _table(rota: Problem, bound: Bound) -> Keys:
    terms = [
        [int(weight), *([rota.workers[n], rota.columns[c]] for n, c in cells)]
        for weight, cells in bound.terms
    ]
    sides = zip(_SIDES, bound[1:5], strict=True)
    return {"terms": terms} | {key: float(x) for key, x in sides if x != _SIDES[key]}


def _bound(table: Table) -> Bound:
    what, terms = f"{table.what}: terms", []
    for term in as_list(table.get("terms"), what):
        if len(as_list(term, what)) < 2:
            raise RosterError(f'{what}: a term is a weight and cells, such as [2, ["W1", "D1"]]')
        if (weight := as_count(term[0], f"{what}: a weight", -_MAX_WEIGHT)) > _MAX_WEIGHT:
            raise RosterError(f"{what}: a weight cannot be above {_MAX_WEIGHT:g}")
        pairs = [as_list(cell, f"{what}: a cell", 2, "of worker and day") for cell in term[1:]]
        terms.append(Term(weight, tuple(as_cell(n, c, table.rota, what) for n, c in pairs)))
    given = [table.count(key, -int(MAX_MAGNITUDE)) for key in ("min", "max")]
    prices = [table.number(key, None) for key in ("under_cost", "over_cost")]
    low, high, under, over = (
        default if x is None else x
        for x, default in zip([*given, *prices], _SIDES.values(), strict=True)
    )
    if low > high:
        raise RosterError(f"{table.what}: min is {low:g}, which is above its max of {high:g}")
    return Bound(tuple(terms), low, high, under, over)
