"""One Guarded-XY layer through this compiler and three general ones; and whole circuits."""

import time
from collections.abc import Callable, Iterator
from importlib.metadata import version
from importlib.util import find_spec
from typing import NamedTuple

import cirq
import networkx as nx
import numpy as np

from benchmarks.timing import table
from cirq_roster.ansatz.mixers import ANSATZES, Ansatz, ChainXY, GuardedXY
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.hardware.model import GATES
from cirq_roster.problem.model import Problem

SIZES = ((4, 4), (5, 4), (4, 7), (6, 7))
GAMMA, BETA = 0.4, 0.3
FIGURES = "Gates (depth)", "Microseconds", "Fidelity"


class Size(NamedTuple):
    gates: int
    depth: int


class Exchange(NamedTuple):
    """The qubits of a one-day exchange, numbered row by row."""

    first: int
    second: int
    guards: list[int]


def _rota(workers: int, days: int) -> Problem:
    """At 4 by 4, the paper's benchmark."""
    costs = np.random.default_rng(2048).uniform(0, 2, (workers, days)).round(6)
    return Problem([2 - day % 2 for day in range(days)], costs)


def _exchanges(ansatz: Ansatz) -> Iterator[Exchange]:
    days = ansatz.problem.num_columns
    for block in ansatz.blocks:
        u, v = block.workers
        for exchange in block.exchanges:
            (day,) = exchange.days
            guards = [n * days + guard for guard in exchange.guards for n in (u, v)]
            yield Exchange(u * days + day, v * days + day, guards)


def _phases(ansatz: Ansatz) -> Iterator[tuple[int, float]]:
    return enumerate(-GAMMA * np.ravel(ansatz.problem.costs))


def _grid(ansatz: Ansatz) -> nx.Graph:
    grid = nx.grid_2d_graph(ansatz.problem.num_workers, ansatz.problem.num_columns)
    return nx.convert_node_labels_to_integers(grid, ordering="sorted")


def _cirq(ansatz: Ansatz) -> Size:
    q = cirq.LineQubit.range(ansatz.problem.num_cells)
    circuit = cirq.Circuit(cirq.rz(angle).on(q[k]) for k, angle in _phases(ansatz))
    for a, b, guards in _exchanges(ansatz):
        turn = cirq.rx(2 * BETA).on(q[a])
        turn = turn.controlled_by(
            q[b], *(q[g] for g in guards), control_values=[1] + [0] * len(guards)
        )
        circuit.append([cirq.CNOT(q[a], q[b]), turn, cirq.CNOT(q[a], q[b])])
    circuit = cirq.Circuit(cirq.decompose(circuit, keep=lambda op: len(op.qubits) <= 2))
    circuit = cirq.RouteCQC(nx.relabel_nodes(_grid(ansatz), dict(enumerate(q))))(circuit)
    circuit = cirq.optimize_for_target_gateset(circuit, gateset=cirq.CZTargetGateset())
    pairs = [op for op in circuit.all_operations() if len(op.qubits) == 2]
    return Size(len(pairs), len(cirq.Circuit(pairs)))


def _qiskit(ansatz: Ansatz) -> Size:
    from qiskit import QuantumCircuit, transpile
    from qiskit.circuit.library import RXGate

    circuit = QuantumCircuit(ansatz.problem.num_cells)
    for k, angle in _phases(ansatz):
        circuit.rz(angle, k)
    for a, b, guards in _exchanges(ansatz):
        circuit.cx(a, b)
        turn = RXGate(2 * BETA).control(1 + len(guards), ctrl_state=1, annotated=False)
        circuit.append(turn, [b, *guards, a])
        circuit.cx(a, b)
    edges = [list(edge) for edge in _grid(ansatz).to_directed().edges]
    options = {"coupling_map": edges, "basis_gates": ["cz", "u"], "optimization_level": 3}
    tries = (transpile(circuit, seed_transpiler=seed, **options) for seed in range(3))
    return min(
        Size(done.count_ops()["cz"], done.depth(lambda op: len(op.qubits) == 2)) for done in tries
    )


def _pytket(ansatz: Ansatz) -> Size:
    from pytket import Circuit, OpType, passes
    from pytket.architecture import Architecture
    from pytket.circuit import MultiplexedRotationBox, Op

    circuit = Circuit(ansatz.problem.num_cells)
    for k, angle in _phases(ansatz):
        circuit.Rz(angle / np.pi, k)
    for a, b, guards in _exchanges(ansatz):
        # A multiplexer is pytket's shortest form of the rotation: a third of the gates of CnRx.
        pattern = (True,) + (False,) * len(guards)
        turn = MultiplexedRotationBox({pattern: Op.create(OpType.Rx, 2 * BETA / np.pi)})
        circuit.CX(a, b).add_gate(turn, [b, *guards, a]).CX(a, b)
    for step in (
        passes.DecomposeBoxes(),
        passes.FullPeepholeOptimise(),
        passes.DefaultMappingPass(Architecture(list(_grid(ansatz).edges))),
        passes.AutoRebase({OpType.CX, OpType.TK1}),
        passes.KAKDecomposition(allow_swaps=False),
        passes.AutoRebase({OpType.CZ, OpType.TK1}),
    ):
        step.apply(circuit)
    return Size(circuit.n_2qb_gates(), circuit.depth_2q())


def _ours(ansatz: Ansatz) -> Size:
    native = compile_circuit(ansatz, 1)
    return Size(native.stage_gates[1], native.stage_depths[1])


PEERS: dict[str, tuple[str, Callable[[Ansatz], Size], int]] = {
    "cirq-core": ("decompose, RouteCQC, CZ gateset", _cirq, 1),
    "qiskit": ("level 3, best of three seeds", _qiskit, 4),
    "pytket": ("full peephole, default mapping, KAK", _pytket, 2),
}
"""Each one's method, and how many of the sizes it is given, so that the section ends in minutes."""


def _timed(peer: Callable[[Ansatz], Size], ansatzes: list[Ansatz]) -> list[tuple[Size, float]]:
    peer(GuardedXY(_rota(3, 1)))  # Keeps its imports out of the timings.
    runs: list[tuple[Size, float]] = []
    for ansatz in ansatzes:
        start = time.perf_counter()
        runs.append((peer(ansatz), time.perf_counter() - start))
    return runs


def _beside_peers(quick: bool) -> str:
    sizes = ((3, 1),) if quick else SIZES
    ansatzes: list[Ansatz] = [GuardedXY(_rota(*size)) for size in sizes]
    results, missing = {"cirq-roster": _timed(_ours, ansatzes)}, []
    for package, (method, peer, count) in PEERS.items():
        if find_spec(package.removesuffix("-core")):
            results[f"{package} {version(package)}: {method}"] = _timed(peer, ansatzes[:count])
        else:
            missing.append(package)
    rows = [
        [name, *(f"{size.gates} ({size.depth}), {seconds:.2f} s" for size, seconds in runs)]
        + ["not run"] * (len(sizes) - len(runs))
        for name, runs in results.items()
    ]
    size, *others = (runs[0][0] for runs in results.values())
    best = min(peer.gates for peer in others)
    return (
        "One Guarded-XY layer on the complete graph, workers by days, with coverage 2, 1, 2, 1... "
        "Each cell gives CZ gates (two-qubit depth) and seconds. The peers get each exchange as a "
        "CNOT, a multi-controlled X rotation and a CNOT, with numeric angles, on a grid of the "
        "rota's shape, and keep its action on every state. This compiler keeps it on feasible "
        "rosters, which is where most of its saving comes from. Its time also covers the start "
        "state and the placement on `willow_pink`, and its result is symbolic. Every time is of "
        "one run, after a warm-up on another rota. The slower peers get the smaller rotas only."
        "\n\n"
        f"{table(['Compiler', *(f'{n} by {d}' for n, d in sizes)], rows)}\n\n"
        f"On {sizes[0][0]} by {sizes[0][1]} it takes {size.gates / best:.0%} of the best peer's "
        "two-qubit gates."
        + (f" Not installed (the extra `peers`): {', '.join(missing)}." if missing else "")
    )


def _figures(native: NativeCircuit) -> list[str]:
    stages = zip(native.stage_gates, native.stage_depths, strict=True)
    gates = " + ".join(f"{gates} ({depth})" for gates, depth in stages)
    return [gates, f"{native.duration_us:.1f}", f"{native.fidelity:.2g}"]


def _every_ansatz(quick: bool) -> str:
    targets = [*zip(GATES, ("willow_pink", "weber", "weber"), strict=True), (GATES[1], "rainbow")]
    rows = []
    for gate, device in targets[:1] if quick else targets:
        for name, kind in ANSATZES.items():
            native = compile_circuit(kind(_rota(4, 4)), 1, device=device, gate=gate)
            target = f"{gate} on `{device}`" + (", routed" if native.routed else "")
            rows.append([name, target, *_figures(native)])
    return (
        "The benchmark's start state + one layer, in two-qubit gates (two-qubit depth), with the "
        "time of a shot and the estimated fidelity:\n\n" + table(["Ansatz", "Gate", *FIGURES], rows)
    )


def _on_a_line(quick: bool) -> str:
    chip = Problem([2] * 9, np.random.default_rng(2048).uniform(0, 2, (7, 9)))
    cases = [("The benchmark", kind, _rota(4, 4)) for kind in (GuardedXY, ChainXY)]
    cases += [] if quick else [("7 by 9, two a day", GuardedXY, chip)]
    rows = []
    for name, kind, problem in cases:
        for start in "uniform", "anchored":
            native = compile_circuit(kind(problem, graph="line", start=start), 2)
            budget = native.error_budget or {}
            total = sum(budget["stages"].values())
            shares = budget["stages"]["start"] / total, budget["sources"]["idling"] / total
            rows.append([name, kind.name, start, *_figures(native), *(f"{x:.0%}" for x in shares)])
    return (
        "The start + two layers on a line, on `willow_pink`. The last columns give the start's and "
        "the idle qubits' shares of the error budget. The anchors are those of seed 0.\n\n"
        + table(["Rota", "Ansatz", "Start", *FIGURES, "The start", "Idling"], rows)
    )


def section(quick: bool = False) -> str:
    parts = _beside_peers(quick), _every_ansatz(quick), _on_a_line(quick)
    return "## Compilation\n\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(section())
