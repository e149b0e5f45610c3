"""`--keep`: a rota whose costs price each duty that is taken from a roster in hand."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np

from cirq_roster.errors import RosterError
from cirq_roster.formats.roster_file import roster_text
from cirq_roster.options.checks import as_number
from cirq_roster.options.declaration import among
from cirq_roster.options.running import ReplanOptions
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.repair import repair
from cirq_roster.problem.roster import Bits, as_grid, format_roster, parse_roster, roster_cost
from cirq_roster.problem.rules.bounds import HARD


@dataclass(frozen=True, eq=False)
class Replan:
    """A rota, and the roster whose duties it should keep.

    Attributes:
        rota: As the user gave it.
        kept: The roster in hand, which need not be valid.
        price: Of each duty that its worker loses.
        fewest: The least number of those, where that comes before the cost. It is free of the
            price, so that the best rosters have the rota's own cost.
    """

    rota: Problem
    kept: Bits
    price: float
    fewest: int | None = None

    @classmethod
    def of(
        cls, rota: Problem, kept: Bits, change_cost: float | None, time_limit: float | None
    ) -> "Replan":
        if change_cost is not None:
            return cls(rota, kept, as_number(change_cost, "--change-cost", minimum=0))
        # A power of two disturbs the last digits of the costs least.
        first = cls(rota, kept, 2.0 ** math.ceil(math.log2(_cost_range(rota) + 1)))
        best = reference(first.priced(), time_limit=time_limit).optimal_roster
        return cls(rota, kept, first.price, first.moved(best))

    def priced(self) -> Problem:
        """The rota that is solved."""
        costs = np.array(self.rota.costs) - self.price * as_grid(self.rota, self.kept)
        base = self.price * (int(self.kept.sum()) - (self.fewest or 0))
        keys = self.rota.to_dict()
        base += keys.get("base_cost", 0)
        return self.rota.replace(costs=costs.reshape(np.shape(keys["costs"])), base_cost=base)

    def moved(self, roster: str) -> int:
        """The duties that their workers have lost."""
        return int((self.kept > parse_roster(self.rota, roster)).sum())

    def figures(self, summary: Mapping[str, Any]) -> dict[str, Any]:
        """What a result's JSON output gains, and its two costs as the user counts them."""
        roster, figures = summary["roster"], {"optimal_cost": self._cost(summary["optimal_roster"])}
        if roster is None:
            return figures
        moved, warnings = self.moved(roster), list(summary["warnings"])
        if self.fewest is not None and moved > self.fewest:
            warnings.append(
                f"The roster moves {moved} duties, and the exact solver's only {self.fewest}. The "
                f"search counts {self.price:g} for each that is more."
            )
        return figures | {
            "cost": self._cost(roster),
            "changes": self._changes(roster),
            "keep": {"moved": moved, "fewest": self.fewest, "change_cost": self.price},
            "warnings": warnings,
        }

    def _cost(self, roster: str) -> float:
        own = float(roster_cost(self.rota, parse_roster(self.rota, roster)))
        return own + (self.price * self.moved(roster) if self.fewest is None else 0)

    def _changes(self, roster: str) -> list[dict[str, str | None]]:
        rota, names = self.rota, np.array(self.rota.workers, dtype=object)
        before, after = as_grid(rota, self.kept), as_grid(rota, parse_roster(rota, roster))
        return [
            {"day": column, "from": gives, "to": takes}
            for column, was, now in zip(rota.columns, before.T, after.T, strict=True)
            for gives, takes in zip_longest(names[was > now], names[now > was])
        ]


def with_rosters(problem: Problem, options: Mapping[str, Any]) -> tuple[Problem, dict[str, Any]]:
    """The rota to solve and its options, once the rosters that those name have been read."""
    own, options = ReplanOptions.of(options), dict(options)
    reading = among(options, ("encoding", "date_order"))
    if (start := options.get("start_roster")) is not None:
        options["start_roster"] = roster_text(problem, start, **reading)
    if own.keep is None:
        if own.change_cost is not None:
            raise RosterError("--change-cost prices the changes to a roster; name it with --keep")
        return problem, options
    kept = parse_roster(problem, roster_text(problem, own.keep, skip_unknown=True, **reading))
    replan = Replan.of(problem, kept, own.change_cost, options.get("time_limit"))
    # The prices are meant to drown the other costs, so they are not capped.
    options = {"cap_costs": False, **options, "replan": replan}
    if options.get("method", "auto") != "whole":
        (nearest,) = repair(problem, kept[None], np.random.default_rng(0))
        options = {"start_roster": format_roster(problem, nearest), **options, "method": "windows"}
    return replan.priced(), options


def _cost_range(problem: Problem) -> float:
    """At least the difference between the costs of any two valid rosters."""
    costs = np.array(problem.costs)
    if problem.has_exact_coverage:
        total = np.ptp(costs, axis=0) @ problem.coverage
    else:
        total = np.abs(costs).sum()
    targets = np.array(problem.target_duties)
    total += problem.balance * (np.maximum(targets, problem.num_columns - targets) ** 2).sum()
    for bound in problem.bounds:
        steepest = max((abs(p) for p in (bound.under, bound.over) if p != HARD), default=0)
        total += steepest * sum(abs(term.weight) for term in bound.terms)
    return float(total)
