"""`base_cost`: a cost that every roster has."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any, Self

from cirq_roster.options.checks import as_number
from cirq_roster.problem.rules.base import Keys, Part, Rule
from cirq_roster.problem.rules.bounds import Bound

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem


@dataclass(frozen=True)
class BaseCost(Rule):
    """Every roster costs `cost` more."""

    name = "base_cost"
    keys = (name,)

    cost: float

    @classmethod
    def read(cls, keys: Mapping[str, Any], rota: Problem) -> Iterator[Self]:
        if cost := as_number(keys[cls.name], cls.name):
            yield cls(cost)

    def write(self, rota: Problem) -> Keys:
        return {self.name: self.cost}

    def cut(self, rota: Problem, part: Part) -> Keys:
        return self.write(rota)

    def bounds(self, rota: Problem) -> Iterator[Bound]:
        """A count of nothing, which is always one short."""
        yield Bound((), 1, inf, under=self.cost)

    def words(self, rota: Problem) -> str:
        return f"every roster has a base cost of {self.cost:g}"
