"""The matrix product state beside Qiskit Aer's, and beside qsim."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from importlib.util import find_spec
from typing import Any

import cirq

from benchmarks.timing import ROUNDS, best_time, ratio_text, table, timed
from benchmarks.whole_chip import Job, line_ansatz, mean_cost, prepared
from cirq_roster.analysis.metrics import ideal_metrics
from cirq_roster.engines.contraction import simulate_mps
from cirq_roster.errors import TooLargeError
from cirq_roster.problem.roster import cells_in_order, roster_cost
from cirq_roster.simulation.mps.evolving import COARSE
from cirq_roster.simulation.sampling import sample
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator

SHOTS = 4_000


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


def section(quick: bool = False) -> str:
    ansatz = line_ansatz(4, 3 if quick else 7)
    native, problem, angles = job = prepared(ansatz, 1)
    exact = ideal_metrics(SubspaceSimulator(ansatz).distribution(angles.gammas, angles.betas))

    def everything() -> float:
        result = simulate_mps(*job)
        result.sample(SHOTS)
        return result.mean_cost

    def on_qsim() -> float:
        return roster_cost(problem, sample(native.circuit, [angles], shots=SHOTS, seed=0)[0]).mean()

    times, aer, ratios = [], [], []
    for _ in range(ROUNDS):
        times.append(best_time(lambda: mean_cost(job)))
        if find_spec("qiskit_aer") and (run := _aer_apart(job)):
            aer.append(run)
            ratios.append(run[1] / times[-1])
    ours = min(times)
    runs = {
        "cirq-roster": (mean_cost(job), ours),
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
        "## Beside Aer and qsim\n\nThe mean cost of Chain-XY on a line at depth 1, on a random "
        f"rota of 4 by {problem.num_days}, with {sum(native.stage_gates)} CZs. Both matrix product "
        f"states may drop a weight of {COARSE:g} at a cut. Aer has a site for each qubit, day by "
        "day, and its time leaves out binding and translating the circuit. The error is against "
        "the subspace simulator.\n\n"
        + table(["Simulator", "Seconds", "Times ours", "Error of the mean cost"], rows)
        + (f"\n\nAer's time over ours, in {len(aer)} rounds: {ratio_text(ratios)}." if aer else "")
    )


if __name__ == "__main__":
    print(section())
