"""What the circuits gain over their control: the shots that a search by windows needs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import cirq_roster as cr
from benchmarks.timing import table
from cirq_roster.analysis.gap import gap
from cirq_roster.search.draws import Draws, IdealDraws, uniform_draws
from cirq_roster.search.rounds import Outcome, Stream
from cirq_roster.workflows.windows.circuits import CircuitDraws
from cirq_roster.workflows.windows.ledger import Ledger
from cirq_roster.workflows.windows.plan import WindowPlan
from cirq_roster.workflows.windows.run import shared_angles

TARGET = 0.1
FIRST_SEED = 10
CASES: list[tuple[int, dict[str, Any]]] = [
    (20, {"graph": "line", "depth": 2, "shots": 2}),
    (20, {"graph": "line", "depth": 2, "shots": 20}),
    (10, {"graph": "line", "depth": 2, "shots": 200}),
    (10, {"graph": "line", "depth": 1, "shots": 2}),
    (10, {"graph": "complete", "depth": 3, "shots": 2}),
    (10, {"ansatz": "guarded-xy", "graph": "complete", "depth": 3, "shots": 2}),
    (5, {"graph": "line", "depth": 2, "shots": 2, "noise": "device"}),
    (5, {"graph": "line", "depth": 1, "shots": 2, "noise": "device"}),
]
"""The number of rotas, and the options."""


def section(quick: bool = False) -> str:
    cases = [(2, CASES[0][1])] if quick else CASES
    header = ["Ansatz", "Graph", "Depth", "Noise", "Shots a window", "Rotas", "Circuits", "Control"]
    return (
        f"## Windows against their control\n\nThe shots to a gap of {TARGET:.0%} on random rotas "
        "of 12 by 28, with 3 on duty a day and costs from 0 to 2: the mean and its standard "
        "error. The noise is that of `willow_pink`, with a round's windows as tiles of one "
        "circuit.\n\n" + table([*header, "Ratio"], (_row(*case) for case in cases))
    )


def _row(rotas: int, options: dict[str, Any]) -> list[object]:
    pairs = []
    for seed in range(FIRST_SEED, FIRST_SEED + rotas):
        plan = WindowPlan.of(cr.random_problem(12, [3] * 28, seed=seed), options | {"seed": seed})
        angles = cr.Angles.from_dict(shared_angles(plan, None)["angles"])
        draws: Draws = IdealDraws(plan.ansatzes, angles, "circuit")
        if "noise" in options:
            draws = CircuitDraws(plan, None, None).at(angles)
        pairs.append((_shots(plan, draws), _shots(plan, uniform_draws)))
    ours, control = np.array(pairs).T
    ratio = ours.mean() / control.mean()
    error = _error((ours - ratio * control) / control.mean())
    return [
        plan.recipe.ansatz,
        *(options.get(key, "none") for key in ("graph", "depth", "noise", "shots")),
        rotas,
        *(f"{shots.mean():,.0f} ± {_error(shots):,.0f}" for shots in (ours, control)),
        f"{ratio:.2f} ± {error:.2f}",
    ]


def _shots(plan: WindowPlan, draws: Draws) -> int:
    """Those of the search, cut short at the target, which the search itself never knows."""
    search = Ledger(plan).search
    while gap(plan.problem, search.cost) > TARGET:
        if not (trials := search.trials()):
            raise RuntimeError("the search ended short of the target")
        drawn = draws(trials, plan.settings.shots, search.generator(Stream.SHOTS))
        search.advance(list(map(Outcome.of, trials, drawn.bits)))
    return search.history[-1][0]


def _error(values: Sequence[float] | np.ndarray) -> float:
    return float(np.std(values, ddof=1) / len(values) ** 0.5)


if __name__ == "__main__":
    print(section())
