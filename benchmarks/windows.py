"""Whole rotas by windows: the gap that `solve` leaves, and its time and memory beside CP-SAT's."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

import cirq_roster as cr
from benchmarks.timing import table, timed
from cirq_roster.problem.exact.optimum import extreme_roster
from cirq_roster.problem.exact.reference import OPTIMUM_SECONDS

MONTH = Path(__file__).parents[1] / "examples" / "month.csv"
SEEDS = (10, 11, 12)
WEEKENDS = [f"D{day + 1}" for day in range(28) if day % 7 > 4]
LIMITS = [{"min": 6, "max": 7}, {"days": WEEKENDS, "min": 1, "max": 2}]
NSPLIB = {"N25-1": (None,), "N25-4600": (1, None), "N30-1": (3, None), "N100-1": (1,)}
"""The shifts that are taken of each file; None takes them all."""


class Run(NamedTuple):
    summary: dict[str, Any]
    seconds: float
    megabytes: float


def section(quick: bool = False) -> str:
    cases = [("The month", [cr.load_problem(MONTH)])] if quick else _cases()
    header = ["Rota", "Cells", "Gap", "Worst gap", "Control's gap", "Windows", "Shots to the best"]
    extreme_roster(RANDOM["12 by 28, 3 a day"](0), OPTIMUM_SECONDS)  # Loads CP-SAT, untimed.
    rows = [_row(*case) for case in cases]
    return (
        "## Windows\n\n`cirq-roster solve` with no option, in a process of its own. Its time "
        "includes the start, the training, the control and the baselines. CP-SAT's is that of "
        f"the search for the optimum alone. Random rotas are means over {len(SEEDS)} seeds, with "
        "costs from 0 to 2; those marked *one* are single. The month is `examples/month.csv`. "
        "NSPLib's files are measured if the variable `NSPLIB` names their folder.\n\n"
        + table([*header, "Time", "Memory", "CP-SAT"], rows)
    )


def with_absences(workers: int, coverage: list[int], seed: int, **rules: Any) -> cr.Problem:
    """A random rota with a tenth of its cells unavailable."""
    absent = np.random.default_rng([seed, 1]).random((workers, len(coverage))) < 0.1
    days = {f"W{n + 1}": [f"D{d + 1}" for d in row.nonzero()[0]] for n, row in enumerate(absent)}
    return cr.random_problem(workers, coverage, seed=seed, unavailable=days, **rules)


RANDOM: dict[str, Callable[[int], cr.Problem]] = {
    "12 by 28, 3 a day": lambda seed: cr.random_problem(12, [3] * 28, seed=seed),
    "30 by 90, 6 a day": lambda seed: cr.random_problem(30, [6] * 90, seed=seed),
    "12 by 21, 3 a day, a tenth unavailable, balance 0.5": (
        lambda seed: with_absences(12, [3] * 21, seed, balance=0.5)
    ),
    "15 by 21, 4 a day, two rest days": (
        lambda seed: cr.random_problem(15, [4] * 21, seed=seed, rest_days=2)
    ),
    "12 by 28, 3 a day and 2 at weekends, a tenth unavailable, 6 to 7 duties, 1 to 2 at weekends": (
        lambda seed: with_absences(12, [3, 3, 3, 3, 3, 2, 2] * 4, seed, limits=LIMITS)
    ),
}


def _cases() -> Iterator[tuple[str, list[cr.Problem]]]:
    yield "The month", [cr.load_problem(MONTH)]
    limited = cr.load_problem(MONTH, min_duties=6, max_duties=7, max_weekend_duties=2)
    yield "The month, 6 to 7 duties, at most 2 at weekends", [limited]
    for name, make in RANDOM.items():
        yield name, list(map(make, SEEDS))
    yield "Nine nurses for two weeks", [cr.load_problem(MONTH.with_name("nurses.toml"))]
    for workers, days in (24, 140), (48, 700):
        problem = cr.random_problem(workers, [workers // 4] * days, seed=SEEDS[0])
        yield f"{workers} by {days}, {workers // 4} a day, one", [problem]
    if folder := os.environ.get("NSPLIB"):
        for name, shifts in NSPLIB.items():
            path = Path(folder, f"{name}.nsp")
            for shift in shifts if path.exists() else ():
                label = f"shift {shift}" if shift else "all shifts"
                yield f"{name}, {label}", [cr.load_problem(path, shift=shift)]


def solved(problem: cr.Problem) -> Run:
    """`cirq-roster solve` with no option, in a process of its own."""
    with TemporaryDirectory() as folder:
        path, output = Path(folder, "rota.json"), Path(folder, "output.json")
        path.write_text(json.dumps(problem.to_dict()))
        command = [sys.executable, "-m", "cirq_roster", "solve", path, "--json"]
        began = time.perf_counter()
        with output.open("w") as file, subprocess.Popen(command, stdout=file) as child:
            usage = os.wait4(child.pid, 0)[2]
        seconds, summary = time.perf_counter() - began, json.loads(output.read_text())
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(summary, seconds, peak / 1e6)


def _row(name: str, problems: Sequence[cr.Problem]) -> list[object]:
    runs = list(map(solved, problems))
    solver = np.mean([timed(extreme_roster, each, OPTIMUM_SECONDS)[1] for each in problems])
    gaps, courses = [run.summary["gap"] for run in runs], [run.summary["windows"] for run in runs]
    proven = all(run.summary["optimal_proven"] for run in runs)
    return [
        name,
        f"{len(runs[0].summary['roster'].replace('|', '')):,}",
        f"{np.mean(gaps):.2%}",
        f"{max(gaps):.2%}",
        f"{np.mean([course['control']['gap'] for course in courses]):.2%}",
        f"{np.mean([course['sampled'] for course in courses]):,.0f}",
        f"{np.mean([course['shots_to_best'] for course in courses]):,.0f}",
        f"{np.mean([run.seconds for run in runs]):.1f} s",
        f"{max(run.megabytes for run in runs):,.0f} MB",
        f"{solver:.2f} s" + ("" if proven else ", unproven"),
    ]


if __name__ == "__main__":
    print(section())
