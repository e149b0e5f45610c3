"""The matrix product state: its growth with the days, the size of the chip, and noise."""

import time
import tracemalloc

from benchmarks.timing import best_time, table, timed
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ChainXY, GuardedXY
from cirq_roster.ansatz.prices import priced
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.engines.contraction import simulate_mps
from cirq_roster.hardware.model import free_grid
from cirq_roster.problem.model import Problem
from cirq_roster.problem.random import random_problem
from cirq_roster.simulation.mps.simulator import mean_function
from cirq_roster.simulation.threads import thread_count
from cirq_roster.training.transfer import train_by_transfer
from cirq_roster.workflows.whole.solve import solve

Job = tuple[NativeCircuit, Problem, Angles]


def section(quick: bool = False) -> str:
    opening = (
        "## The whole chip\n\nChain-XY on a line, on `random_problem`s whose days need 2 and 1 "
        "workers in turn unless stated, with angles trained on cuts of the rota."
    )
    parts = [_growth(quick), _chip(quick), _noise(quick)]
    return "\n\n".join([opening, *parts])


def line_ansatz(workers: int, days: int, needs: tuple[int, int] = (2, 1)) -> ChainXY:
    return ChainXY(random_problem(workers, (needs * days)[:days], seed=0), graph="line")


def prepared(ansatz: ChainXY, depth: int, *, free: bool = False) -> Job:
    problem = ansatz.problem
    device = free_grid(problem.num_workers, problem.num_columns) if free else "willow_pink"
    angles = train_by_transfer(ansatz, depth, lambda _: 0.0, budget=1).angles
    return compile_circuit(ansatz, depth, device=device), problem, angles


def mean_cost(job: Job, bond_limit: int | None = None) -> float:
    """From the symbolic circuit, with nothing kept from an earlier call."""
    native, problem, angles = job
    form = priced(problem, {"costs": 1.0})
    return mean_function(native, form, bond_limit)(angles)


def _growth(quick: bool, bond: int = 16) -> str:
    rows = []
    for days in (7, 14) if quick else (7, 14, 35, 70):
        job = prepared(line_ansatz(4, days), 2, free=True)
        seconds = best_time(lambda job=job: mean_cost(job, bond), repeats=2)
        tracemalloc.start()
        mean_cost(job, bond)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        each = f"{seconds / days * 1e3:.1f} ms", f"{peak / days / 1e3:.0f} kB"
        gates = f"{sum(job[0].stage_gates):,}"
        rows.append([days, gates, f"{seconds:.2f}", f"{peak / 1e6:.1f} MB", *each])
    header = ["Days", "CZs", "Seconds", "Peak memory", "Time for each day", "Memory for each day"]
    return (
        f"### Growth with the days\n\nThe mean cost for 4 workers at depth 2 and a bond of {bond}."
        f"\n\n{table(header, rows)}"
    )


def _chip(quick: bool) -> str:
    tall, month = line_ansatz(5 if quick else 7, 9, (2, 2)), line_ansatz(4, 12 if quick else 31)
    rows, bonds = [], (32, 64, None)
    for job, limits in (prepared(tall, 1), bonds), (prepared(month, 2, free=True), (16, None)):
        native, problem, _ = job
        for limit in limits:
            began = time.perf_counter()
            result = simulate_mps(*job, limit)
            figures = f"{result.mean_cost:.4f}", f"{time.perf_counter() - began:.1f}"
            cut, shape = result.truncation, f"{problem.num_workers} by {problem.num_days}"
            row = [shape, native.depth, f"{sum(native.stage_gates):,}", limit or "default"]
            rows.append([*row, cut.bond, f"{cut.discarded_weight:.0e}", *figures])
    _, seconds = timed(solve, month, 2, simulator="mps")
    header = ["Rota", "Depth", "CZs", "Bond limit", "Bond", "Discarded", "Mean cost", "Seconds"]
    return (
        "### Without noise\n\nThe first rota needs two workers every day, and lies on "
        f"`willow_pink`. Times cover every metric.\n\n{table(header, rows)}\n\n"
        f"`solve` at depth 2 on the second rota, which finds its own angles, takes {seconds:.0f} s."
    )


def _noise(quick: bool) -> str:
    options = {"trajectories": 32} if quick else {}
    chip = random_problem(4 if quick else 7, [2] * 9, seed=0)
    anchored = GuardedXY(chip, graph="line", start="anchored")
    rows = []
    for name, ansatz, depth in (
        ("Chain-XY", line_ansatz(4, 7), 1),
        ("Anchored Guarded-XY", anchored, 2),
    ):
        result, seconds = timed(solve, ansatz, depth, noise="device", **options)
        problem, noisy, cut = ansatz.problem, result.noisy, result.noisy.truncation
        row = [f"{problem.num_workers} by {problem.num_days}", name, depth]
        row += [sum(result.native.stage_gates), noisy.trajectories, cut.bond]
        p_full = f"{noisy.p_full:.3f} ± {noisy.stderr.p_full:.3f}"
        rows.append([*row, f"{cut.discarded_weight:.0e}", p_full, f"{seconds:.0f}"])
    header = ["Rota", "On a line", "Depth", "CZs", "Trajectories", "Bond", "Discarded", "P_full"]
    return (
        "### Under Willow's noise\n\nA whole `solve` with the defaults and its own angles, "
        f"on {thread_count()} threads. The second rota needs two workers every day, and its time "
        f"covers the control at gamma = 0.\n\n{table([*header, 'Seconds'], rows)}"
    )


if __name__ == "__main__":
    print(section())
