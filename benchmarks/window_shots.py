"""What the circuits gain over their control: the shots that a search by windows needs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import cirq_roster as cr
from benchmarks.timing import table
from cirq_roster.analysis.baselines import gap
from cirq_roster.search.draws import IdealDraws, uniform_draws
from cirq_roster.search.rounds import Draws
from cirq_roster.workflows.run import Run
from cirq_roster.workflows.windows.circuits import CircuitDraws
from cirq_roster.workflows.windows.plan import WindowPlan
from cirq_roster.workflows.windows.run import shared_angles

TARGET = 0.1
FIRST_SEED = 10
KEYS = "ansatz", "start", "graph", "depth", "noise", "shots"
IDEAL = dict(zip(KEYS, ("chain-xy", "uniform", "complete", 3, None, 2), strict=True))
NOISY = IDEAL | {"graph": "line", "depth": 1, "noise": "device"}
CASES: list[tuple[int, dict[str, Any]]] = [
    (20, IDEAL),
    (20, IDEAL | {"shots": 20}),
    (10, IDEAL | {"shots": 200}),
    (20, IDEAL | {"graph": "line", "depth": 1}),
    (10, IDEAL | {"ansatz": "guarded-xy"}),
    (20, NOISY),
    (20, NOISY | {"graph": "complete"}),
    (10, NOISY | {"depth": 2}),
    (10, NOISY | {"start": "anchored", "graph": "complete", "depth": 2}),
]
"""The number of rotas, and the options."""


def section(quick: bool = False) -> str:
    cases = [(2, CASES[0][1])] if quick else CASES
    header = [*(key.capitalize() for key in KEYS), "Rotas", "Circuits", "Control"]
    return (
        f"## Windows against their control\n\nThe shots to a gap of {TARGET:.0%} on random rotas "
        "of 12 by 28, with 3 on duty a day and costs from 0 to 2: the mean and its standard "
        "error. The noise is that of `willow_pink`, with a round's windows as tiles of one "
        "circuit. The column Shots gives those of one window. No default was chosen on these "
        "rotas.\n\n" + table([*header, "Ratio"], (_row(*case) for case in cases))
    )


def _row(rotas: int, options: dict[str, Any]) -> list[object]:
    seeds = range(FIRST_SEED, FIRST_SEED + rotas)
    ours, control = np.array([shots_to_target(seed, options) for seed in seeds]).T
    ratio = ours.mean() / control.mean()
    error = _error((ours - ratio * control) / control.mean())
    return [
        *(options[key] or "none" for key in KEYS),
        rotas,
        *(f"{shots.mean():,.0f} ± {_error(shots):,.0f}" for shots in (ours, control)),
        f"{ratio:.2f} ± {error:.2f}",
    ]


def shots_to_target(seed: int, options: dict[str, Any]) -> tuple[int, int]:
    """Those of the search and its control, cut short at the target, which neither ever knows."""
    problem = cr.random_problem(12, [3] * 28, seed=seed)
    plan = WindowPlan.of(problem, options | {"seed": seed})
    angles = cr.Angles.from_dict(shared_angles(plan, None)["angles"])
    draws: Draws = IdealDraws(plan.ansatzes, plan.example, angles, "circuit")
    if plan.is_native:
        draws = CircuitDraws(plan, Run({}, None, None, None, None)).at(angles)

    def shots(draws: Draws) -> int:
        search = plan.search()
        while gap(problem, search.cost) > TARGET:
            if not search.play(draws, plan.windows_a_round):
                raise RuntimeError("the search ended short of the target")
        return search.history[-1][0]

    return shots(draws), shots(uniform_draws)


def _error(values: Sequence[float] | np.ndarray) -> float:
    return float(np.std(values, ddof=1) / len(values) ** 0.5)


if __name__ == "__main__":
    print(section())
