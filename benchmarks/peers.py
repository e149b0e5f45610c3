"""The search by windows beside simulated annealing and CP-SAT: the time to a gap of 1%."""

import time
from collections.abc import Callable
from itertools import product
from math import inf
from statistics import median
from typing import NamedTuple

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

import cirq_roster as cr
from benchmarks.timing import table, timed
from benchmarks.windows import RANDOM, SEEDS
from cirq_roster.analysis.baselines import gap
from cirq_roster.problem.exact.optimum import extreme_roster
from cirq_roster.problem.roster import roster_cost, violations
from cirq_roster.search.draws import IdealDraws
from cirq_roster.workflows.windows.plan import WindowPlan
from cirq_roster.workflows.windows.run import shared_angles

TARGET, LIMIT_SECONDS = 0.01, 4.0
TUNING_SEED, TUNING_FLIPS = 100, 4_000_000


class Tuning(NamedTuple):
    """The penalties, and the first and last temperature."""

    coverage: float
    consecutive: float
    hot: float
    cold: float


TUNINGS = [
    Tuning(weight, weight * share, weight * hot, weight * cold)
    for weight, share, hot, cold in product((0.7, 1, 1.5, 2.5), (1, 2), (0.25, 0.5), (0.04, 0.1))
]


def section(quick: bool = False) -> str:
    rotas = list(RANDOM.items())[: 1 if quick else 4]
    header = ["Rota", "Windows", "Of that, training", "Annealing", "Its last gap", "CP-SAT"]
    return (
        f"## Windows beside classical solvers\n\nThe time to a gap of {TARGET:.0%} on one core, in "
        f"a warm process: the median over {len(SEEDS)} random rotas. Windows are simulated without "
        "noise, and without their control. Annealing is that of `dwave-samplers` on `cr.qubo`, "
        f"with the best of {len(TUNINGS)} settings of penalties and temperatures on another rota "
        "of the kind. Its sweeps, and CP-SAT's time limit, are doubled until a run is good "
        "enough, and only that run is timed.\n\n" + table(header, (_row(*each) for each in rotas))
    )


def _row(name: str, make: Callable[[int], cr.Problem]) -> list[object]:
    other = make(TUNING_SEED)
    sweeps = TUNING_FLIPS // other.num_cells
    tuning = min(TUNINGS, key=lambda each: _annealed(other, each, sweeps, 0)[0])
    _windows(other)
    rows = [(*_windows(p), *_annealing(p, tuning), _solver(p)) for p in map(make, SEEDS)]
    ours, training, theirs, last, solver = map(median, zip(*rows, strict=True))
    return [name, *map(_seconds, (ours, training, theirs)), f"{last:.1%}", _seconds(solver)]


def _seconds(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds < inf else f"over {LIMIT_SECONDS:g} s"


def _windows(problem: cr.Problem) -> tuple[float, float]:
    """The seconds in all, and those before the first shot."""
    gap(problem, 0)  # The exact solver's time is not the search's.
    began, plan = time.perf_counter(), WindowPlan.of(problem, {})
    angles = cr.Angles.from_dict(shared_angles(plan, None)["angles"])
    trained, search = time.perf_counter(), plan.search()
    draws = IdealDraws(plan.ansatzes, plan.example, angles, "circuit")
    while gap(problem, search.cost) > TARGET:
        if not search.play(draws):
            return inf, trained - began
    return time.perf_counter() - began, trained - began


def _annealed(problem: cr.Problem, tuning: Tuning, sweeps: int, seed: int) -> tuple[float, float]:
    """The gap of one run, which is infinite for an invalid roster, and its seconds."""
    matrix, _ = cr.qubo(problem, penalties=cr.Penalties(tuning.coverage, tuning.consecutive))
    samples, seconds = timed(
        SimulatedAnnealingSampler().sample,
        dimod.BQM(matrix, "BINARY"),
        num_sweeps=sweeps,
        beta_range=(1 / tuning.hot, 1 / tuning.cold),
        seed=seed,
    )
    bits = np.array([samples.first.sample[k] for k in range(len(matrix))], np.uint8)
    is_valid = violations(problem, bits).feasible
    return gap(problem, float(roster_cost(problem, bits))) if is_valid else inf, seconds


def _annealing(problem: cr.Problem, tuning: Tuning) -> tuple[float, float]:
    """The seconds, and the least gap that any run reached."""
    sweeps, seconds, least = 100, 0.0, inf
    while seconds < LIMIT_SECONDS:
        reached, seconds = _annealed(problem, tuning, sweeps, seed=sweeps)
        if reached <= TARGET:
            return seconds, reached
        sweeps, least = 2 * sweeps, min(least, reached)
    return inf, least


def _solver(problem: cr.Problem) -> float:
    limit = 0.01
    while limit < 2 * LIMIT_SECONDS:
        found, seconds = timed(extreme_roster, problem, limit, by_clock=True)
        if gap(problem, found.cost) <= TARGET:
            return seconds
        limit *= 2
    return inf


if __name__ == "__main__":
    print(section())
