"""What a search by windows will do, with every refusal. It is made before any long step."""

import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import comb
from typing import Any

from cirq_roster.ansatz.costs import capped
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.options.declaration import among, flag
from cirq_roster.options.windows import (
    NATIVE_DEFAULTS,
    WINDOW_DEFAULTS,
    WindowOptions,
)
from cirq_roster.problem.exact.feasibility import require_feasible
from cirq_roster.problem.exact.index import MAX_ROSTERS
from cirq_roster.problem.fields import as_count
from cirq_roster.problem.model import Problem, check_problem
from cirq_roster.search.ansatzes import Ansatzes
from cirq_roster.workflows.advice import capping_warning, idle_option_warnings
from cirq_roster.workflows.recipe import AnsatzRecipe
from cirq_roster.workflows.settings import Settings

MAX_SHOTS = 100_000
MAX_SIDE = 30
_REFUSED = {
    "start_roster": "a localized window starts from the duties that it holds",
    "origin": "their tiles are placed by calibration",
    "train_shots": "their shared angles are trained without noise",
}
_IDLE = ("trajectories", "bond_limit")


@dataclass(frozen=True)
class WindowPlan:
    """`shape` is the window's workers and columns, cut to the rota's."""

    problem: Problem
    recipe: AnsatzRecipe
    ansatzes: Ansatzes
    settings: Settings
    shape: tuple[int, int]
    rounds: int | None
    warnings: tuple[str, ...]

    @classmethod
    def of(
        cls, problem: Problem, options: Mapping[str, Any], *, on_sampler: bool = False
    ) -> "WindowPlan":
        check_problem(problem)
        given = {name: value for name, value in options.items() if value is not None}
        is_native = on_sampler or _simulates_circuits(given)
        defaults = dict(NATIVE_DEFAULTS if is_native else WINDOW_DEFAULTS)
        if given.keys() & {"angles", "initial_angles"}:
            del defaults["depth"]
        own = WindowOptions.of(given)
        recipe, settings = AnsatzRecipe.of(defaults | given), Settings.of(defaults | given)
        _check_options(given, settings)
        shape = _shape(problem, own.window)
        require_feasible(problem)
        warnings = _warnings(given, recipe, settings)
        phase_problem = capped(problem) if recipe.cap_costs else problem
        warnings += filter(None, [capping_warning(problem, phase_problem)])
        ansatzes = Ansatzes(replace(recipe, cap_costs=False).build, phase_problem.costs)
        return cls(problem, recipe, ansatzes, settings, shape, own.rounds, tuple(warnings))

    def to_dict(self) -> dict[str, Any]:
        """The options as JSON values."""
        own = {"window": "x".join(map(str, self.shape)), "rounds": self.rounds}
        return own | self.recipe.to_dict() | self.settings.to_dict()


def _simulates_circuits(given: Mapping[str, Any]) -> bool:
    return Settings(**among(given, ("noise", "noise_scale", "simulator"))).needs_circuit is not None


def _warnings(given: Mapping[str, Any], recipe: AnsatzRecipe, settings: Settings) -> list[str]:
    idle = [flag(name) for name in _IDLE if name in given]
    unused = "twirl", "readout", "extrapolate"
    idle += [f"--mitigation {step}" for step in unused if step in settings.mitigation.steps]
    warnings = idle_option_warnings({"ansatz": recipe.ansatz, **given})
    warnings += [f"{option} has no effect on windows." for option in idle]
    if "angles" in given and "graph" not in given and recipe.graph != WINDOW_DEFAULTS["graph"]:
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
    workers = min(as_count(sides[0], "window: workers", minimum=2), problem.num_workers)
    columns = min(as_count(sides[1], "window: columns", minimum=1), problem.num_columns)
    crews = comb(workers, min(workers // 2, max(problem.coverage)))
    if max(workers, columns) > MAX_SIDE or crews**columns > MAX_ROSTERS:
        raise TooLargeError(
            f"a window of {workers} by {columns} is too large: its sides are at most {MAX_SIDE}, "
            f"and it may have at most {MAX_ROSTERS:,} rosters; take a smaller --window"
        )
    return workers, columns
