"""The noisy sampler beside the stock virtual machine, and what survives Willow's noise."""

import math
from pathlib import Path

import cirq_google
import numpy as np
import qsimcirq

from benchmarks.timing import ROUNDS, ratio_text, table, timed
from cirq_roster.analysis.baselines import greedy_metrics
from cirq_roster.analysis.estimates import Estimate, summarise_shots
from cirq_roster.analysis.noisy_result import NoisyResult
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import Ansatz, ChainXY, GuardedXY
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.engines.noisy.plan import plan_noise, run_noisy
from cirq_roster.formats.loading import load_problem
from cirq_roster.problem.model import Problem
from cirq_roster.problem.random import random_problem
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.simulation.threads import thread_count
from cirq_roster.training.optimiser import train

PROBLEM = Path(__file__).parents[1] / "examples" / "benchmark-4x4.toml"
COMPARED = "p_opt", "p_full", "p_cov", "mean_score", "mean_cost"
COVERAGE, SEEDS = [2, 1, 2, 1], range(6)


def section(quick: bool = False) -> str:
    problem = load_problem(PROBLEM)
    return f"{_speed(problem, quick)}\n\n{_signal_left(problem, quick)}"


def under_noise(native: NativeCircuit, problem: Problem, angles: Angles, **options) -> NoisyResult:
    """A whole noisy run, with its planning."""
    return run_noisy(plan_noise(native, problem, **options), angles)


def prepared(
    ansatz: Ansatz, depth: int, objective: str = "expectation"
) -> tuple[NativeCircuit, Problem, Angles]:
    """The compiled circuit, its rota and trained angles."""
    angles = train(SubspaceSimulator(ansatz), depth, objective=objective).angles
    return compile_circuit(ansatz, depth), ansatz.problem, angles


def _figure(estimate: Estimate, key: str, factor: float = 1.0, digits: int = 4) -> str:
    value, error = (factor * getattr(part, key) for part in (estimate.metrics, estimate.stderr))
    return f"{value:.{digits}f} ± {error:.{digits}f}"


def _speed(problem: Problem, quick: bool) -> str:
    native, _, angles = job = prepared(GuardedXY(problem), 1)
    shots, trajectories = (20, 100) if quick else (500, None)
    engine = cirq_google.engine.create_default_noisy_quantum_virtual_machine(
        "willow_pink", simulator_class=qsimcirq.QSimSimulator, seed=0
    )
    sampler, bound = engine.get_sampler("willow_pink"), native.bind(angles)
    under_noise(*job, trajectories=32)
    rounds, parts = [], []
    for _ in range(ROUNDS):
        result, seconds = timed(under_noise, *job, trajectories=trajectories)
        _, set_up = timed(sampler.run, bound, repetitions=1)
        taken, whole = timed(sampler.run, bound, repetitions=shots + 1)
        rounds.append((seconds, (whole - set_up) / shots))
        parts.append(taken.measurements["roster"])
    bits, (seconds, per_shot) = np.concatenate(parts), np.median(rounds, axis=0)
    ours, stock = result.estimate, summarise_shots(problem, bits).estimate

    p_opt, error = ours.metrics.p_opt, ours.stderr.p_opt
    needed = math.ceil(p_opt * (1 - p_opt) / error**2)
    gaps = (
        abs(getattr(ours.metrics, key) - getattr(stock.metrics, key))
        / math.hypot(getattr(ours.stderr, key), getattr(stock.stderr, key))
        for key in COMPARED
    )
    rows = [
        [f"cirq-roster, {result.trajectories:,} trajectories", f"{seconds:.1f}"],
        [f"stock virtual machine, {len(bits):,} shots", f"{per_shot * len(bits):.1f}"],
    ]
    for row, estimate in zip(rows, (ours, stock), strict=True):
        row += [_figure(estimate, key) for key in COMPARED]
    ratio = ratio_text([needed * theirs / own for own, theirs in rounds])
    return (
        "## Noisy sampling\n\n"
        "Guarded-XY at depth 1 on the benchmark, under `willow_pink`'s noise. Our time covers the "
        "whole noisy run with compiled kernels; the stock machine runs on qsim.\n\n"
        f"{table(['Sampler', 'Seconds', *COMPARED], rows)}\n\n"
        f"The two differ by at most {max(gaps):.1f} standard errors. Our error bar on P_opt takes "
        f"{needed:,} independent shots. At the stock machine's measured {1 / per_shot:.0f} shots "
        f"a second, with its set-up left out, that is {ratio} times our time: the median and "
        f"the range of {ROUNDS} rounds. We use {thread_count()} cores, and it uses one."
    )


def _signal_left(benchmark: Problem, quick: bool) -> str:
    rotas = [random_problem(4, COVERAGE, seed=seed) for seed in SEEDS[: 2 if quick else None]]
    lines = [ChainXY(problem, graph="line") for problem in rotas]
    trajectories = 100 if quick else 600
    cases = [
        ("Guarded-XY, depth 1", map(GuardedXY, rotas), 1, {}),
        ("Chain-XY on a line, depth 2", lines, 2, {}),
        ("The same, decoupled", lines, 2, {"mitigation": "decouple,repair"}),
        ("The same, trained on CVaR", lines, 2, {"objective": "cvar"}),
        ("The second, on the benchmark only", [ChainXY(benchmark, graph="line")], 2, {}),
    ]
    rows = []
    for name, ansatzes, depth, options in cases:
        figures = np.array([_enrichments(a, depth, trajectories, **options) for a in ansatzes])
        rows.append([name, *map(_spread, figures.T)])
    header = ["Circuit", "P_full", "Ideal", "Any shot", "A valid shot", "Any shot, repaired"]
    header += ["Random bits, repaired", "Greedy"]
    return (
        "## What survives Willow's noise\n\n"
        f"The mean and the standard deviation over `random_problem(4, {COVERAGE}, seed=k)` for k "
        f"from 0 to {len(rotas) - 1}, trained on the expectation unless stated, with "
        f"{trajectories} trajectories. Readout error is not corrected. Every column after P_full "
        "is P_opt over that of a uniform draw of a valid roster.\n\n"
        f"{table(header, rows)}"
    )


def _enrichments(
    ansatz: Ansatz,
    depth: int,
    trajectories: int,
    mitigation: str = "repair",
    objective: str = "expectation",
) -> list[float]:
    job = prepared(ansatz, depth, objective)
    result = under_noise(*job, mitigation=mitigation, trajectories=trajectories)
    chances = [result.ideal_p_opt, result.p_opt, result.p_opt_given_full]
    chances += [result.effects[-1].estimate.p_opt, result.repaired_random.p_opt]
    chances += [greedy_metrics(ansatz.problem).p_opt]
    return [result.p_full, *(chance / result.uniform_p_opt for chance in chances)]


def _spread(values: np.ndarray) -> str:
    mean = f"{values.mean():.2f}"
    return mean if len(values) == 1 else f"{mean} ± {values.std(ddof=1):.2f}"


if __name__ == "__main__":
    print(section())
