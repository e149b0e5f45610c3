"""The matrix product state: beside Qiskit Aer and qsim, at the size of the chip, and with noise."""

import multiprocessing
import time
import tracemalloc
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from importlib.util import find_spec
from typing import Any

import cirq

from benchmarks.noise import under_noise
from benchmarks.timing import ROUNDS, best_time, ratio_text, table, timed
from cirq_roster.analysis.metrics import ideal_metrics
from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ChainXY
from cirq_roster.ansatz.prices import priced
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.engines.contraction import simulate_mps
from cirq_roster.errors import TooLargeError
from cirq_roster.hardware.model import free_grid
from cirq_roster.problem.model import Problem
from cirq_roster.problem.random import random_problem
from cirq_roster.problem.roster import cells_in_order, roster_cost
from cirq_roster.simulation.mps.evolving import COARSE
from cirq_roster.simulation.mps.simulator import mean_function
from cirq_roster.simulation.sampling import sample
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.simulation.threads import thread_count
from cirq_roster.training.transfer import train_by_transfer
from cirq_roster.workflows.whole.solve import solve

SHOTS = 4_000
Job = tuple[NativeCircuit, Problem, Angles]


def section(quick: bool = False) -> str:
    opening = (
        "## The whole chip\n\nChain-XY on a line, on `random_problem`s whose days need 2 and 1 "
        "workers in turn unless stated, with angles trained on cuts of the rota."
    )
    parts = [_peers(quick), _growth(quick), _chip(quick), _noise(quick)]
    return "\n\n".join([opening, *parts])


def _ansatz(workers: int, days: int, needs: tuple[int, int] = (2, 1)) -> ChainXY:
    return ChainXY(random_problem(workers, (needs * days)[:days], seed=0), graph="line")


def _job(ansatz: ChainXY, depth: int, *, free: bool = False) -> Job:
    problem = ansatz.problem
    device = free_grid(problem.num_workers, problem.num_columns) if free else "willow_pink"
    angles = train_by_transfer(ansatz, depth, lambda _: 0.0, budget=1).angles
    return compile_circuit(ansatz, depth, device=device), problem, angles


def _mean_cost(job: Job, bond_limit: int | None = None) -> float:
    """From the symbolic circuit, with nothing kept from an earlier call."""
    native, problem, angles = job
    form = priced(problem, {"costs": 1.0})
    return mean_function(native, form, bond_limit)(angles)


def _aer(gates: list[tuple[Any, list[int]]], costs: dict[int, float]) -> tuple[float, float]:
    """The mean cost, and the seconds that Aer's run takes."""
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import SparsePauliOp
    from qiskit_aer import AerSimulator

    circuit = QuantumCircuit(len(costs))
    for matrix, qubits in gates:
        if len(qubits) == 2:
            circuit.cz(*qubits)
        else:
            circuit.unitary(matrix, qubits)
    terms = [("Z", [qubit], -cost / 2) for qubit, cost in costs.items()]
    operator = SparsePauliOp.from_sparse_list(terms, len(costs))
    circuit.save_expectation_value(operator, circuit.qubits)
    simulator = AerSimulator(
        method="matrix_product_state", matrix_product_state_truncation_threshold=COARSE
    )
    result, seconds = timed(lambda: simulator.run(circuit, shots=1).result())
    return sum(costs.values()) / 2 + result.data()["expectation_value"], seconds


def _aer_apart(job: Job) -> tuple[float, float] | None:
    """Aer can crash on these circuits, so it runs in a process of its own."""
    native, problem, angles = job
    cells = cells_in_order(problem)
    site = {native.placement[n][c]: k for k, (n, c) in enumerate(cells)}
    operations = native.bind(angles)[:-1].all_operations()
    gates = [(cirq.unitary(op), [site[qubit] for qubit in op.qubits]) for op in operations]
    costs = {site[q]: problem.costs[n][c] for q, (n, c) in zip(native.qubits, cells, strict=True)}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(_aer, gates, costs).result()
        except BrokenProcessPool:
            return None


def _peers(quick: bool) -> str:
    ansatz = _ansatz(4, 3 if quick else 7)
    native, problem, angles = job = _job(ansatz, 1)
    exact = ideal_metrics(SubspaceSimulator(ansatz).distribution(angles.gammas, angles.betas))

    def everything() -> float:
        result = simulate_mps(*job)
        result.sample(SHOTS)
        return result.mean_cost

    def on_qsim() -> float:
        return roster_cost(problem, sample(native.circuit, [angles], shots=SHOTS, seed=0)[0]).mean()

    times, aer, ratios = [], [], []
    for _ in range(ROUNDS):
        times.append(best_time(lambda: _mean_cost(job)))
        if find_spec("qiskit_aer") and (run := _aer_apart(job)):
            aer.append(run)
            ratios.append(run[1] / times[-1])
    ours = min(times)
    runs = {
        "cirq-roster": (_mean_cost(job), ours),
        f"cirq-roster, in double precision with every metric and {SHOTS:,} shots": (
            everything(),
            best_time(everything),
        ),
        "Qiskit Aer's MPS": min(aer, key=lambda run: run[1], default=None),
    }
    try:
        runs[f"qsim, {SHOTS:,} shots"] = timed(on_qsim)
    except TooLargeError:
        runs["qsim"] = None
    rows = [
        [name, f"{run[1]:.3g}", f"{run[1] / ours:,.1f}", f"{abs(run[0] - exact.mean_cost):.0e}"]
        if run
        else [name, "did not run", "", ""]
        for name, run in runs.items()
    ]
    return (
        f"### Beside Aer and qsim\n\nThe mean cost of the native circuit of 4 by "
        f"{problem.num_days} at depth 1, with {sum(native.stage_gates)} CZs. Both matrix product "
        f"states may drop a weight of {COARSE:g} at a cut. Aer has a site for each qubit, day by "
        "day, and its time leaves out binding and translating the circuit. The error is against "
        "the subspace simulator.\n\n"
        + table(["Simulator", "Seconds", "Times ours", "Error of the mean cost"], rows)
        + (f"\n\nAer's time over ours, in {len(aer)} rounds: {ratio_text(ratios)}." if aer else "")
    )


def _growth(quick: bool, bond: int = 16) -> str:
    rows = []
    for days in (7, 14) if quick else (7, 14, 35, 70):
        job = _job(_ansatz(4, days), 2, free=True)
        seconds = best_time(lambda job=job: _mean_cost(job, bond), repeats=2)
        tracemalloc.start()
        _mean_cost(job, bond)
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
    tall, month = _ansatz(5 if quick else 7, 9, (2, 2)), _ansatz(4, 12 if quick else 31)
    rows, bonds = [], (32, 64, None, 128)[: 4 - quick]
    for job, limits in (_job(tall, 1), bonds), (_job(month, 2, free=True), (16, None)):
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
    rows = []
    for workers, days in [(4, 7), (5, 11)][: 2 - quick]:
        job = _job(_ansatz(workers, days), 1)
        result, seconds = timed(under_noise, *job, trajectories=32 if quick else None)
        cut, p_full = result.truncation, f"{result.p_full:.3g} ± {result.stderr.p_full:.2g}"
        row = [f"{workers} by {days}", f"{sum(job[0].stage_gates):,}", result.trajectories]
        rows.append([*row, cut.bond, f"{cut.discarded_weight:.0e}", p_full, f"{seconds:.0f}"])
    header = ["Rota", "CZs", "Trajectories", "Bond", "Discarded", "P_full", "Seconds"]
    return (
        f"### Under Willow's noise\n\nAt depth 1, with the defaults, on {thread_count()} threads."
        f"\n\n{table(header, rows)}"
    )


if __name__ == "__main__":
    print(section())
