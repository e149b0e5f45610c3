"""The experiments that need training: which runs each takes, and its table."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import Any

import numpy as np

from cirq_roster.analysis.metrics import FEASIBLE, OPTIMAL, ideal_metrics, indicators
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz, ChainXY, CoverageXY, GuardedXY, PenaltyX
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.roster import format_roster, violations
from cirq_roster.report.paper_plots import DIAGNOSTICS, Row
from cirq_roster.simulation.subspace.basis import Distribution
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.training.objectives import EXPECTATION, CVaR, Objective, objective_name
from cirq_roster.training.optimiser import train
from cirq_roster.workflows.reproduce import paper

OBJECTIVES: tuple[Objective, ...] = (EXPECTATION, CVaR(paper.ALPHA))
PRESERVING = list(product((GuardedXY, ChainXY), ("exact", "circuit")))
# The terms of Penalty-X's mixer commute, so its circuit is its exact evolution.
SERIES = [(PenaltyX, "exact"), (CoverageXY, "exact"), (CoverageXY, "circuit"), *PRESERVING]


@dataclass(frozen=True)
class Trial:
    """One run of the optimiser, through every depth up to `depth`."""

    ansatz: Ansatz
    evolution: str
    objective: Objective
    depth: int


Outcome = Sequence[tuple[Angles, Distribution]]
"""The trained state at depth 1, 2, ..."""
Outcomes = Mapping[Trial, Outcome]


def plan(depth: int, *, quick: bool) -> dict[str, list[Trial]]:
    """The trials of each experiment. One trial may serve several."""
    problem = paper.benchmark()
    tight = [paper.seeded_rota(4, workload) for workload in paper.TIGHTNESS_WORKLOADS]
    sized = [paper.seeded_rota(*shape) for shape in paper.SIZE_INSTANCES[: 2 if quick else None]]
    preserving = [PRESERVING[0], PRESERVING[-1]] if quick else PRESERVING
    start: dict[str, Any] = {"start": "localized", "start_roster": paper.LOCALIZED_ROSTER}
    return {
        "depth": [
            Trial(kind(problem), evolution, objective, depth)
            for objective, (kind, evolution) in product(OBJECTIVES, SERIES)
        ],
        "tightness": [
            Trial(kind(rota), evolution, objective, depth)
            for objective, (kind, evolution), rota in product(OBJECTIVES[::-1], preserving, tight)
        ],
        "localized": [
            Trial(kind(problem, spread=n, **start), evolution, objective, depth)
            for objective, n, (kind, evolution) in product(
                OBJECTIVES[::-1], paper.SPREADS, preserving
            )
        ],
        "sizes": [
            Trial(kind(rota), evolution, EXPECTATION, 1)
            for rota, (kind, evolution) in product(sized, SERIES)
        ],
    }


def run_trial(trial: Trial, seed: int, progress: Callable[[str, float], None]) -> Outcome:
    simulator = SubspaceSimulator(trial.ansatz, evolution=trial.evolution)
    training = train(
        simulator, trial.depth, objective=trial.objective, seed=seed, progress=progress
    )
    angles = [stage.angles for stage in training.stages]
    return [(a, simulator.distribution(a.gammas, a.betas)) for a in angles]


def depth_table(outcomes: Outcomes) -> list[Row]:
    return [
        row | _printed(trial, row["depth"]) for trial in outcomes for row in _rows(trial, outcomes)
    ]


def diagnostics_table(outcomes: Outcomes) -> list[Row]:
    """The deepest states. The paper's columns are for its depth 6, even in a shallower run."""
    return [_rows(trial, outcomes)[-1] | _printed(trial, paper.DEPTH) for trial in outcomes]


def likeliest_table(outcomes: Outcomes) -> list[Row]:
    """The five likeliest states after training on the expectation, and the paper's of each rank."""
    return [
        row
        for trial, outcome in outcomes.items()
        if trial.objective == EXPECTATION
        for row in _likeliest(trial, outcome[-1][1])
    ]


def tightness_table(outcomes: Outcomes) -> list[Row]:
    rows = []
    for trial in outcomes:
        problem = trial.ansatz.problem
        tightness = sum(a + b == problem.num_workers for a, b in pairwise(problem.coverage))
        rows += [{"tightness": tightness} | row for row in _rows(trial, outcomes)]
    return rows


def localized_table(outcomes: Outcomes) -> list[Row]:
    rows = []
    for trial in outcomes:
        spread = trial.ansatz.spread
        best = paper.LOCALIZED_P_OPT.get((_name_in_paper(trial), spread))
        rows += [{"spread": spread, **r, "paper_best_p_opt": best} for r in _rows(trial, outcomes)]
    return rows


def sizes_table(outcomes: Outcomes) -> list[Row]:
    rows = []
    for trial in outcomes:
        qubits = trial.ansatz.problem.num_cells
        printed = paper.SIZE_P_OPT.get((qubits, _name_in_paper(trial)))
        rows.append({"qubits": qubits, **_rows(trial, outcomes)[0], "paper_p_opt": printed})
    return rows


def _rows(trial: Trial, outcomes: Outcomes) -> list[Row]:
    """For each depth: the run, its metrics, and the angles that give them."""
    problem = trial.ansatz.problem
    exact = reference(problem)
    return [
        {
            **_series(trial),
            "objective": objective_name(trial.objective),
            "depth": angles.depth,
            "workers": problem.num_workers,
            "coverage": json.dumps(problem.coverage),
            "feasible_count": exact.feasible_count,
            "uniform_p_opt": exact.uniform_p_opt,
            **ideal_metrics(distribution).to_dict(),
            "angles": json.dumps(angles.to_dict()),
        }
        for angles, distribution in outcomes[trial]
    ]


def _likeliest(trial: Trial, distribution: Distribution) -> Iterator[Row]:
    problem = trial.ansatz.problem
    printed = paper.LIKELIEST.get(_name_in_paper(trial), ((None, None),) * 5)
    states = np.argsort(-distribution.probabilities, kind="stable")[: len(printed)]
    for rank, (state, bits) in enumerate(zip(states, distribution.bits(states), strict=True)):
        flags = indicators(problem, bits)
        yield {
            **_series(trial),
            "depth": trial.depth,
            "rank": rank + 1,
            "roster": format_roster(problem, bits),
            "probability": float(distribution.probabilities[state]),
            "cost": float(distribution.costs[state]),
            "p_con": int(violations(problem, bits).personal),
            "feasible": bool(flags[FEASIBLE]),
            "optimal": bool(flags[OPTIMAL]),
            "paper_roster": printed[rank][0],
            "paper_probability": printed[rank][1],
        }


def _series(trial: Trial) -> Row:
    return {"ansatz": trial.ansatz.name, "evolution": trial.evolution}


def _name_in_paper(trial: Trial) -> str:
    """The paper evolves exactly, so its figures stand beside those series only."""
    return trial.ansatz.name if trial.evolution == "exact" else ""


def _printed(trial: Trial, depth: int) -> Row:
    printed = paper.TRAINED.get((_name_in_paper(trial), objective_name(trial.objective), depth), {})
    return {f"paper_{metric}": printed.get(metric) for metric in ("p_opt", *DIAGNOSTICS)}
