"""`pair_costs`: what two duties cost when both are worked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any, Self

from cirq_roster.options.checks import as_number
from cirq_roster.problem.fields import as_cell, as_list
from cirq_roster.problem.rules.base import Keys, Part, Rule
from cirq_roster.problem.rules.bounds import Bound, Cell
from cirq_roster.problem.wording import count_text, spread_text

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem

_ENTRIES = "of worker, day, worker, day and cost"


@dataclass(frozen=True)
class PairCosts(Rule):
    """For each (a, b, cost) of `pairs`, a roster pays cost q[a] q[b]."""

    name = "pair_costs"
    keys = (name,)

    pairs: tuple[tuple[Cell, Cell, float], ...]

    @classmethod
    def read(cls, keys: Mapping[str, Any], rota: Problem) -> Iterator[Self]:
        pairs = []
        for number, row in enumerate(as_list(keys[cls.name], cls.name), 1):
            what = f"pair cost {number}"
            one, first, other, second, cost = as_list(row, what, 5, _ENTRIES)
            cells = as_cell(one, first, rota, what), as_cell(other, second, rota, what)
            pairs.append((*cells, as_number(cost, f"{what}: the cost")))
        if pairs:
            yield cls(tuple(pairs))

    def write(self, rota: Problem) -> Keys:
        workers, columns = rota.workers, rota.columns
        rows = [
            [workers[n], columns[c], workers[m], columns[d], cost]
            for (n, c), (m, d), cost in self.pairs
        ]
        return {self.name: rows}

    def cut(self, rota: Problem, part: Part) -> Keys:
        workers, days, per_day = set(part.workers), set(part.days), len(rota.shifts) or 1
        kept = tuple(
            pair
            for pair in self.pairs
            if all(n in workers and c // per_day in days for n, c in pair[:2])
        )
        return PairCosts(kept).write(rota)

    def bounds(self, rota: Problem) -> Iterator[Bound]:
        for (n, c), (m, d), cost in self.pairs:
            yield Bound((rota.term(n, (c,)), rota.term(m, (d,))), -inf, 1, over=cost)

    def words(self, rota: Problem) -> str:
        costs = spread_text([cost for *_, cost in self.pairs])
        pairs = count_text(len(self.pairs), "pair")
        return f"for {pairs} of duties, working both adds {costs} to the cost"
