"""The table `[ensemble]` of a study: seeded random rotas of several sizes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

import numpy as np

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.checks import as_count, as_flag
from cirq_roster.options.declaration import check_names
from cirq_roster.problem.fields import as_list
from cirq_roster.problem.model import Problem, check_size
from cirq_roster.problem.random import random_problem

DEFAULT_ROTAS, MAX_ROTAS = 5, 10_000
SWEPT_RULES = ("rest_days", "balance")
"""The options for reading a rota that a random one takes too."""
_RULES = ("shifts", "forward_rotation", "limits")


@dataclass(frozen=True)
class Ensemble:
    """Seeded random rotas of several sizes.

    Attributes:
        sizes: The workers and days of each label.
        coverage: It repeats over the days.
        mirrored: Whether each rota also runs as its mirror image, with 2 - c for each cost c. An
            anchor that is cheap in one is as dear in the other, so its luck cancels.
    """

    sizes: Mapping[str, tuple[int, int]]
    seeds: range
    coverage: tuple[Any, ...]
    rules: Mapping[str, Any]
    mirrored: bool

    @classmethod
    def parse(cls, table: Any) -> "Ensemble":
        try:
            return cls._parse(table)
        except RosterError as error:
            raise type(error)(f"ensemble: {error}") from None

    @classmethod
    def _parse(cls, table: Any) -> "Ensemble":
        if not isinstance(table, Mapping) or not table.get("sizes"):
            raise RosterError('it must be a table with sizes, as in sizes = ["3x4", "4x4"]')
        given = {str(key).replace("-", "_"): value for key, value in table.items()}
        check_names(given, ("sizes", "rotas", "first_seed", "coverage", "mirrored", *_RULES))
        sizes = [_size(text) for text in _listed(given["sizes"])]
        count = as_count(given.get("rotas", DEFAULT_ROTAS), "rotas", minimum=1)
        if count > MAX_ROTAS:
            raise TooLargeError(f"rotas is {count:,}; the limit is {MAX_ROTAS:,}")
        first = as_count(given.get("first_seed", 0), "first_seed")
        if not (coverage := _listed(given.get("coverage", 1))):
            raise RosterError("coverage is empty; give the workers that each day needs")
        if given.get("shifts") is not None:
            shifts = len(as_list(given["shifts"], "shifts"))
            coverage = [need if isinstance(need, list) else [need] * shifts for need in coverage]
        return cls(
            {f"{workers}x{days}": (workers, days) for workers, days in sizes},
            range(first, first + count),
            tuple(coverage),
            {key: given[key] for key in _RULES if key in given},
            as_flag(given.get("mirrored", False), "mirrored"),
        )

    def rota(self, size: str, seed: int, mirror: bool, rules: Mapping[str, Any]) -> Problem:
        workers, days = self.sizes[size]
        coverage = list(islice(cycle(self.coverage), days))
        problem = random_problem(workers, coverage, seed=seed, **self.rules, **rules)
        return mirror_image(problem) if mirror else problem


def mirror_image(problem: Problem) -> Problem:
    """A `random_problem` with 2 - c for each cost c, which is just as likely to be drawn."""
    return problem.replace(costs=(2 - np.array(problem.to_dict()["costs"])).round(6))


def run_seed(rota: int, seed: Any) -> int:
    """With one seed, all rotas would meet the same errors, and their mean would hide its own."""
    return rota + MAX_ROTAS * as_count(seed, "seed")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _size(text: Any) -> tuple[int, int]:
    match = isinstance(text, str) and re.fullmatch(r"(\d{1,9}) ?[xX\u00d7] ?(\d{1,9})", text)
    if not match:
        raise RosterError(f'a size is workers by days, as in "4x7", not {text!r:.60}')
    workers, days = map(int, match.groups())
    check_size(workers, days)
    return workers, days
