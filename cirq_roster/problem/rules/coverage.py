"""`max_coverage`, `under_cost` and `over_cost`: coverage as a range, or at a price."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_count, as_number
from cirq_roster.problem.fields import as_list, by_column, by_day
from cirq_roster.problem.rules.base import Keys, Part, Rule
from cirq_roster.problem.rules.bounds import HARD, Bound
from cirq_roster.problem.wording import columns_text, count_text, coverage_text, spread_text

if TYPE_CHECKING:
    from cirq_roster.problem.model import Problem


@dataclass(frozen=True)
class OpenCoverage(Rule):
    """Column c wants `coverage[c]` workers, and takes up to `max_coverage[c]`.

    Each missing duty costs `under_cost[c]`, and each above `coverage[c]` costs `over_cost[c]`.
    None stands for a key that is left out.
    """

    name = "coverage"
    keys = ("max_coverage", "under_cost", "over_cost")
    opens_coverage = True

    max_coverage: tuple[int, ...] | None
    under_cost: tuple[float, ...] | None
    over_cost: tuple[float, ...] | None

    @classmethod
    def read(cls, keys: Mapping[str, Any], rota: Problem) -> Iterator[Self]:
        def each(key: str, read: Callable[[Any, str, int], Any]) -> tuple[Any, ...] | None:
            if (value := keys.get(key)) is None:
                return None
            if not isinstance(value, list | tuple | range) and not np.ndim(value):
                return (read(value, key, 0),) * rota.num_columns
            values = by_column(as_list(value, key, rota.num_days, "day"), key, rota.shifts)
            return tuple(
                read(x, f"{key} of {c}", 0) for x, c in zip(values, rota.columns, strict=True)
            )

        rule = cls(*map(each, cls.keys, (as_count, as_number, as_number)))
        for column, need, most in zip(rota.columns, rota.coverage, rule._most(rota), strict=True):
            if most < need:
                raise RosterError(
                    f"max_coverage of {column} is {most}, which is below its coverage of {need}"
                )
        if rule.under_cost is not None or rule._most(rota) != rota.coverage:
            yield rule

    def write(self, rota: Problem) -> Keys:
        return {
            key: values[0] if len(set(values)) == 1 else by_day(values, rota.shifts)
            for key in self.keys
            if (values := getattr(self, key))
        }

    def cut(self, rota: Problem, part: Part) -> Keys:
        return {
            key: [value[d] for d in part.days] if isinstance(value, list) else value
            for key, value in self.write(rota).items()
        }

    def bounds(self, rota: Problem) -> Iterator[Bound]:
        for c, (need, most) in enumerate(zip(rota.coverage, self._most(rota), strict=True)):
            terms = tuple(rota.term(n, (c,)) for n in range(rota.num_workers))
            low, under = need or -inf, self.under_cost[c] if self.under_cost else HARD
            if self.over_cost and self.over_cost[c] and need < most:
                yield Bound(terms, low, need, under, self.over_cost[c])
                low, under = -inf, HARD
            if low > 0 or most < len(terms):
                yield Bound(terms, low, most if most < len(terms) else inf, under)

    def words(self, rota: Problem) -> str:
        clauses = [coverage_text(rota, self._most(rota), "wants" if self.under_cost else "has")]
        if self.under_cost:
            clauses.append(f"each missing duty costs {spread_text(self.under_cost)}")
        if self.over_cost and any(self.over_cost):
            clauses.append(f"each duty above the least costs {spread_text(self.over_cost)}")
        return "; ".join(clauses)

    def demands(self, rota: Problem, bounds: Sequence[Bound]) -> list[str]:
        alike: dict[tuple[str, float], list[int]] = {}
        for bound in bounds:
            for side, count, price in (
                ("need{} at least", bound.low, bound.under),
                ("take{} at most", bound.high, bound.over),
            ):
                if price == HARD and abs(count) < inf:
                    alike.setdefault((side, count), []).append(bound.cells[0][1])
        return [
            f"{columns_text(rota, sorted(columns))} {side.format('s' * (len(columns) == 1))} "
            f"{count_text(count, 'worker')}{' each' * (len(columns) > 1)}"
            for (side, count), columns in alike.items()
        ]

    def breach(self, rota: Problem, bound: Bound, count: int) -> str:
        return f"{self.demands(rota, [bound])[0]}, and has {count}"

    def _most(self, rota: Problem) -> tuple[float, ...]:
        return self.max_coverage or ((inf,) * rota.num_columns if self.over_cost else rota.coverage)
