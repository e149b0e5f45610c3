"""What a search by windows will do, with every refusal. It is made before any long step."""

import hashlib
import re
import reprlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import comb
from typing import Any

import numpy as np

from cirq_roster.ansatz.costs import LIMIT_DEVIATIONS, capped, default_limit_weight
from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.checks import as_count
from cirq_roster.options.declaration import among, declared, flag
from cirq_roster.options.running import (
    NATIVE_DEFAULTS,
    WINDOW_DEFAULTS,
    WindowOptions,
)
from cirq_roster.problem.exact.feasibility import require_feasible
from cirq_roster.problem.exact.index import MAX_ROSTERS
from cirq_roster.problem.model import Problem, check_problem
from cirq_roster.problem.roster import Bits, format_roster, parse_roster
from cirq_roster.search.ansatzes import Ansatzes
from cirq_roster.search.board import Board
from cirq_roster.search.rounds import Search, start_roster
from cirq_roster.search.window import MAX_BITS
from cirq_roster.workflows.advice import capping_warning, idle_option_warnings
from cirq_roster.workflows.settings import AnsatzRecipe, Settings

MAX_SHOTS = 100_000
MAX_SIDE = 30
_REFUSED = {
    "origin": "their tiles are placed by calibration",
    "train_shots": "their shared angles are trained without noise",
}
_IDLE = ("trajectories", "bond_limit")


@dataclass(frozen=True)
class WindowPlan:
    """The checked options of a search, and what follows from them and the rota.

    Attributes:
        own_ansatz: The user's function from a window to its ansatz, which overrides `recipe`.
        shape: A window's rows, with the vacant one, and its most columns; cut to the rota.
        given_start: The roster that the search begins with, as text, if the user gave one.
        is_native: Whether circuits take the shots.
        phase_problem: The rota with its outlying costs capped.
    """

    problem: Problem
    recipe: AnsatzRecipe
    own_ansatz: Callable[[Problem], Ansatz] | None
    settings: Settings
    shape: tuple[int, int]
    rounds: int | None
    given_start: str | None
    is_native: bool
    phase_problem: Problem
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, problem: Problem, options: Mapping[str, Any], *, on_sampler: bool = False
    ) -> "WindowPlan":
        check_problem(problem)
        given = {name: value for name, value in options.items() if value is not None}
        own_ansatz = given.pop("ansatz") if callable(given.get("ansatz")) else None
        start = given.pop("start_roster", None)
        is_native = on_sampler or _simulates_circuits(given)
        defaults = dict(NATIVE_DEFAULTS if is_native else WINDOW_DEFAULTS)
        if given.keys() & {"angles", "initial_angles"}:
            del defaults["depth"]
        own = WindowOptions.of(given)
        recipe, settings = AnsatzRecipe.of(defaults | given), Settings.of(defaults | given)
        _check_options(given, settings)
        shape = _shape(problem, own.window)
        if start is None:
            require_feasible(problem)
        else:
            start = _checked_start(problem, start)
        warnings = _warnings(given, recipe, settings, has_own_ansatz=own_ansatz is not None)
        drawn_in = capped(problem) if recipe.cap_costs and not own_ansatz else problem
        warnings += filter(None, [capping_warning(problem, drawn_in)])
        options_ = recipe, own_ansatz, settings, shape, own.rounds, start, is_native
        return cls(problem, *options_, drawn_in, tuple(warnings))

    def to_dict(self) -> dict[str, Any]:
        """The options as JSON values. A user's function is told by what it makes of one window."""
        options = {"window": "x".join(map(str, self.shape)), "rounds": self.rounds}
        options |= self.recipe.to_dict() | self.settings.to_dict()
        if self.own_ansatz and self.example:
            made = self.example.blocks, self.example.initial.to_dict(), self.example.phase_scale
            digest = hashlib.sha256(repr(made).encode()).hexdigest()[:16]
            options |= {"ansatz": self.example.name, "own_ansatz": digest}
        return options | {"start_roster": self.given_start}

    @property
    def windows_a_round(self) -> int:
        """The most, since they share no worker."""
        return self.problem.num_workers // (self.shape[0] - (not self.problem.has_exact_coverage))

    @cached_property
    def start(self) -> Bits:
        """The first roster."""
        if self.given_start is None:
            return start_roster(self.problem, self.settings.seed)
        return parse_roster(self.problem, self.given_start)

    def search(self, start: Bits | None = None) -> Search:
        """A new search, by default from the first roster."""
        start, settings = self.start if start is None else start, self.settings
        return Search(
            self._board, start, self.shape, settings.shots, settings.seed, dear=self.is_native
        )

    @cached_property
    def ansatzes(self) -> Ansatzes:
        recipe, phase = self.recipe, self.phase_problem
        weight = recipe.limit_weight
        if weight is None:
            weight = max(default_limit_weight(phase), LIMIT_DEVIATIONS * self._board.scales()[1])
        build = self.own_ansatz or replace(recipe, cap_costs=False).build
        costs, is_own = np.array(phase.costs).T.flatten(), self.own_ansatz is not None
        return Ansatzes(self.problem, build, is_own, costs, float(weight), recipe.phase_scale)

    def examples(self) -> Iterator[Ansatz]:
        """The ansatzes of windows that the search might begin with."""
        return map(self.ansatzes.of, self.search().examples())

    @cached_property
    def example(self) -> Ansatz | None:
        """The first of those; None where the search has nothing to gain."""
        return next(self.examples(), None)

    @cached_property
    def _board(self) -> Board:
        return Board.of(self.problem)


def _checked_start(problem: Problem, roster: str) -> str:
    bits = parse_roster(problem, roster)
    if broken := problem.breaches(bits):
        raise RosterError(f"the start roster must keep every rule, but: {broken[0].text}")
    return format_roster(problem, bits)


def _simulates_circuits(given: Mapping[str, Any]) -> bool:
    return Settings(**among(given, ("noise", "noise_scale", "simulator"))).needs_circuit is not None


def _warnings(
    given: Mapping[str, Any], recipe: AnsatzRecipe, settings: Settings, *, has_own_ansatz: bool
) -> list[str]:
    idle = [flag(name) for name in _IDLE if name in given]
    unused = "twirl", "readout", "extrapolate"
    idle += [f"--mitigation {step}" for step in unused if step in settings.mitigation.steps]
    warnings = idle_option_warnings({"ansatz": recipe.ansatz, **given})
    warnings += [f"{option} has no effect on windows." for option in idle]
    if has_own_ansatz:
        named = among(given, declared(AnsatzOptions))
        warnings += [f"{name} has no effect on an ansatz of your own." for name in named]
    elif "angles" in given and "graph" not in given and recipe.graph != WINDOW_DEFAULTS["graph"]:
        warnings.append(
            f"Native windows take a {recipe.graph} by default; if the angles were trained on "
            "another graph, name it with --graph."
        )
    return warnings


def _check_options(given: Mapping[str, Any], settings: Settings) -> None:
    for name, reason in _REFUSED.items():
        if name in given:
            raise RosterError(f"windows do not take {flag(name)}: {reason}")
    if settings.simulator == "mps":
        raise RosterError("--simulator mps takes the whole rota; leave it out for windows")
    if settings.shots > MAX_SHOTS:
        raise TooLargeError(
            f"--shots counts for each window, and {settings.shots:,} pass the limit of "
            f"{MAX_SHOTS:,}"
        )


def _shape(problem: Problem, window: Any) -> tuple[int, int]:
    sides = window
    if isinstance(window, str):
        match = re.fullmatch(r"\s*(\d{1,9})\s*[x\u00d7]\s*(\d{1,9})\s*", window, re.IGNORECASE)
        sides = match and [int(side) for side in match.groups()]
    if not isinstance(sides, list | tuple) or len(sides) != 2:
        raise RosterError(
            f"window must be workers by columns, as in 4x4, not {reprlib.repr(window)}"
        )
    is_exact = problem.has_exact_coverage
    workers = min(
        as_count(sides[0], "window: workers", minimum=2), problem.num_workers + (not is_exact)
    )
    columns = min(as_count(sides[1], "window: columns", minimum=1), problem.num_columns)
    crews = comb(workers, min(workers // 2, max(problem.coverage) if is_exact else workers))
    if max(workers, columns) > MAX_SIDE or crews**columns > MAX_ROSTERS:
        raise TooLargeError(
            f"a window of {workers} by {columns} is too large: its sides are at most {MAX_SIDE}, "
            f"and it may have at most {MAX_ROSTERS:,} rosters; take a smaller --window"
        )
    return min(workers, MAX_BITS // columns), columns
