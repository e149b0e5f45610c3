"""Checks to run on an ansatz of your own."""

from collections.abc import Sequence
from os import PathLike

import cirq
import numpy as np
import qsimcirq
from numpy.typing import NDArray

from cirq_roster.ansatz.angles import Angles, check_depth
from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.circuits.qaoa import qaoa_circuit
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.hardware.model import Device, free_grid
from cirq_roster.options.checks import as_count
from cirq_roster.problem.fields import require_kind
from cirq_roster.problem.roster import cells_in_order
from cirq_roster.simulation.memory import require_memory
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator

__all__ = ["assert_backends_agree"]

_TOLERANCE = 1e-3
"""Of the distance between two unit vectors. qsim rounds each gate to single precision."""
_BYTES_PER_AMPLITUDE = 24


def assert_backends_agree(
    ansatz: Ansatz,
    depth: int = 2,
    *,
    angles: Angles | None = None,
    device: str | PathLike[str] | Device | None = None,
    gate: str | None = None,
    seed: int = 0,
) -> None:
    """Check that the simulator, the logical circuit and the native circuit give one state.

    Both circuits run in plain qsim, on every qubit. Each state must be within a distance of 0.001
    of the simulator's, up to a global phase.

    Args:
        ansatz: Any ansatz on a rota that qsim can hold. Up to about 20 cells take seconds.
        depth: The number of layers, unless `angles` are given.
        angles: Where to compare. By default at random angles, each different.
        device: The device to compile for. By default a free grid of the rota's shape.
        gate: Its two-qubit gate, as for `compile_circuit`.
        seed: Draws the angles.

    Raises:
        AssertionError: A circuit gives another state. The message names it, and the angles.
        TooLargeError: The state of all the qubits does not fit in memory.
    """
    check_ansatz(ansatz)
    problem = ansatz.problem
    require_memory(
        _BYTES_PER_AMPLITUDE << problem.num_cells,
        f"comparing the states of {problem.num_cells} qubits",
        "check the ansatz on a smaller rota",
    )
    simulator = SubspaceSimulator(ansatz)
    if angles is None:
        angles = _random_angles(simulator, check_depth(depth), as_count(seed, "seed"))
    require_kind(angles, Angles, "angles, as in Angles(gammas, betas)")
    angles = ansatz.fitted(angles)
    expected = simulator.state(angles.gammas, angles.betas, angles.deltas)
    places = simulator.bits(np.arange(simulator.size)) @ (1 << np.arange(problem.num_cells)[::-1])

    grid = free_grid(problem.num_workers, problem.num_columns)
    native = compile_circuit(ansatz, angles.depth, device=device or grid, gate=gate)
    logical = qaoa_circuit(ansatz, angles.depth, measure=False)
    cells = [cirq.GridQubit(*cell) for cell in cells_in_order(problem)]
    for name, circuit, qubits in (
        ("logical", cirq.resolve_parameters(logical, angles.to_dict()), cells),
        ("native", cirq.drop_terminal_measurements(native.bind(angles)), native.qubits),
    ):
        if not (gap := _distance(_final_state(circuit, qubits), places, expected)) <= _TOLERANCE:
            raise AssertionError(
                f"the {name} circuit's state is at a distance of {gap:.3g} from the simulator's, "
                f"at the angles {angles.to_dict()}"
            )


def _random_angles(simulator: SubspaceSimulator, depth: int, seed: int) -> Angles:
    """Phases of a few radians at most, and betas that are far from leaving the state alone."""
    ansatz, rng = simulator.ansatz, np.random.default_rng(seed)
    # Where all rosters tie, their deviation is rounding error, which must not be blown up.
    energies = ansatz.phase_scale * simulator.energies
    unit = max(float(np.std(energies)), 1e-8 * float(np.abs(energies).max(initial=1)))
    shape = (depth, len(ansatz.pairs)) if ansatz.pairs else (depth,)
    betas = rng.uniform(0.2, 0.7, shape) * rng.choice([-1, 1], shape)
    gammas, deltas = rng.uniform(0.5, 1.5, (2, depth))
    return Angles(gammas / unit, betas, ansatz.pairs, deltas if ansatz.anchored else ())


def _final_state(circuit: cirq.Circuit, qubits: Sequence[cirq.Qid]) -> NDArray[np.complex64]:
    return qsimcirq.QSimSimulator().simulate_into_1d_array(circuit, qubit_order=qubits)[1]


def _distance(
    state: NDArray[np.complex64], places: NDArray[np.int64], expected: NDArray[np.complex128]
) -> float:
    """From the vector with `expected` at `places`, at the best global phase. It alters `state`."""
    state[places] -= np.exp(1j * np.angle(np.vdot(expected, state[places]))) * expected
    return float(np.linalg.norm(state))
