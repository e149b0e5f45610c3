"""Published instances by windows, beside the control, CP-SAT and the published costs."""

import os
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import cirq_roster as cr
from benchmarks.timing import table
from benchmarks.windows import solved
from cirq_roster.search.draws import IdealDraws
from cirq_roster.workflows.windows.ledger import Ledger
from cirq_roster.workflows.windows.plan import WindowPlan
from cirq_roster.workflows.windows.run import shared_angles

OPTIMA = 607, 828, 1001, 1716, 1143, 1950, 1056, 1300
LOCAL_SEARCH = 607, 923, 1003, 1719, 1439, 2344, 1284, 2529
"""Curtois and Qu's ejection chain, in ten minutes each (2014)."""
CASES = ("N25-1", 1), ("N25-1", 7), ("N25-1", 8), ("N25-4600", 7), ("N25-1350", 8)
OTHER_SEEDS = 1, 2


def section(quick: bool = False) -> str:
    header = ["Instance", "Optimum", "Authors' search", "Seeds 0, 1, 2", "Median, over the optimum"]
    header += ["Control", "CP-SAT", "Shots to the best", "Time"]
    rows = [_row(*case) for case in list(_cases())[: 1 if quick else None]]
    return (
        "## Published instances\n\nThe cost that `cirq-roster solve` reaches with no option but "
        "the seed. The last four columns are those of seed 0, and the time is the whole command's, "
        "with the control and CP-SAT. The authors' search is Curtois and Qu's ejection chain, in "
        "ten minutes. NSPLib's optima are CP-SAT's. The instances are not shipped: the variables "
        "`CURTOIS` and `NSPLIB` name their folders.\n\n"
        + (table(header, rows) if rows else "Neither was set for this run.")
    )


def _cases() -> Iterator[tuple[str, cr.Problem, float | None, object]]:
    if folder := os.environ.get("CURTOIS"):
        for number, published in enumerate(zip(OPTIMA, LOCAL_SEARCH, strict=True), 1):
            problem = cr.load_problem(Path(folder, f"Instance{number}.txt"))
            yield f"Curtois and Qu {number}", problem, *published
    if folder := os.environ.get("NSPLIB"):
        for name, case in CASES:
            problem = cr.load_problem(Path(folder, f"{name}.nsp"), case=Path(folder, f"{case}.gen"))
            yield f"{name}, case {case}", problem, None, ""


def _row(name: str, problem: cr.Problem, optimum: float | None, theirs: object) -> list[object]:
    run = solved(problem)
    summary, course = run.summary, run.summary["windows"]
    costs = [summary["cost"], *(_cost(problem, seed) for seed in OTHER_SEEDS)]
    optimum = optimum or summary["optimal_cost"]
    return [
        name,
        f"{optimum:g}",
        theirs,
        ", ".join(f"{cost:g}" for cost in costs),
        f"{median(costs) / optimum - 1:.1%}",
        f"{course['control']['cost']:g}",
        f"{summary['optimal_cost']:g}" + ("" if summary["optimal_proven"] else ", unproven"),
        f"{course['shots_to_best']:,}",
        f"{run.seconds:.0f} s",
    ]


def _cost(problem: cr.Problem, seed: int) -> float:
    """What `solve` gives, without the time of the control and the baselines."""
    plan = WindowPlan.of(problem, {"seed": seed})
    angles, ledger = cr.Angles.from_dict(shared_angles(plan, None)["angles"]), Ledger(plan)
    ledger.run(IdealDraws(plan.ansatzes, plan.example, angles, "circuit"))
    return ledger.search.cost


if __name__ == "__main__":
    print(section())
