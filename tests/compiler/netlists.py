"""Random netlists, their slow twin in Cirq's matrices, and the states to compare."""

import cirq
import numpy as np
import qsimcirq
from scipy.linalg import expm

from cirq_roster.ansatz.angles import Angles
from cirq_roster.circuits.netlist import CZ, XY, Affine, Local, Rotation
from tests import oracle
from tests.circuits.netlists import netlist_of, ops_of

PAULIS = {"x": cirq.X, "y": cirq.Y, "z": cirq.Z}
FIXED = [cirq.unitary(gate) for gate in (cirq.H, cirq.H, cirq.X, cirq.Y, cirq.S, cirq.T)]
ANGLES = Angles([0.37, -1.21], [0.83, 0.29])


def random_netlist(shape, length, seed):
    """Rich in Clifford gates and repeated pairs, so that every simplification gets its turn."""
    rng = np.random.default_rng(seed)
    sites = list(np.ndindex(shape))
    pairs = [(a, b) for a in sites for b in sites if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]

    def pick(choices):
        return choices[rng.integers(len(choices))]

    def ops(symbols):
        pair = pick(pairs)
        for _ in range(length):
            pair = pick([pair, pair, pair[::-1], pick(pairs), pick(pairs)])
            offset = pick([0.0, 0.0, np.pi / 4, rng.normal()])
            symbol = pick([*symbols, None])
            angle = Affine(offset, pick([1.0, -1.0, rng.normal()]) if symbol else 0.0, symbol)
            yield pick(
                [CZ(*pair)] * 5
                + [Local(pair[0], pick(FIXED))] * 5
                + [Rotation(pair[0], pick("xyz"), angle)] * 3
                + [Local(pair[0], cirq.testing.random_unitary(2, random_state=seed % 1000))]
                + [XY(*pair, angle, swap=pick([False, True]))]
            )

    layers = tuple(tuple(ops([f"gamma_{k}", f"beta_{k}"])) for k in (1, 2))
    readout = tuple(sites[k] for k in rng.permutation(len(sites)))
    return netlist_of(shape, tuple(ops([])), layers, readout)


def netlist_state(netlist, angles=ANGLES):
    values = angles.to_dict() | {None: 0.0}
    hopping = (cirq.unitary(cirq.XX) + cirq.unitary(cirq.YY)) / 2
    gates = []
    for op in ops_of(sum(netlist.layers, netlist.starts[0])):
        qubits = [cirq.q(*site) for site in (op[:2] if isinstance(op, CZ | XY) else op[:1])]
        if isinstance(op, CZ):
            matrix = cirq.unitary(cirq.CZ)
        elif isinstance(op, Local):
            matrix = op.matrix
        else:
            term = hopping if isinstance(op, XY) else cirq.unitary(PAULIS[op.axis])
            matrix = expm(-1j * (op.angle.offset + op.angle.slope * values[op.angle.symbol]) * term)
            if isinstance(op, XY) and op.swap:
                matrix = cirq.unitary(cirq.SWAP) @ matrix
        gates.append((matrix, qubits))
    return final_state(gates, [cirq.q(*site) for site in netlist.readout])


def final_state(gates, qubits):
    """From matrices with their qubits. Cirq's simulator spends most of its time around these."""
    state, axes = np.zeros((2,) * len(qubits), complex), {q: k for k, q in enumerate(qubits)}
    state.flat[0] = 1
    for matrix, targets in gates:
        tensor = np.reshape(matrix, (2,) * 2 * len(targets))
        state = cirq.targeted_left_multiply(tensor, state, [axes[q] for q in targets])
    return state.ravel()


def native_state(native, angles=ANGLES):
    return final_state(
        ((cirq.unitary(op.gate), op.qubits) for op in native.bind(angles)[:-1].all_operations()),
        native.qubits,
    )


def qsim_probabilities(bound):
    """Of each value of the `roster` key, by plain qsim."""
    (measurement,) = bound[-1]
    result = qsimcirq.QSimSimulator().simulate(bound[:-1], qubit_order=measurement.qubits)
    return abs(result.final_state_vector) ** 2


def exact_probabilities(ansatz, angles=ANGLES):
    return abs(oracle.full_state(ansatz, angles.gammas, angles.betas)) ** 2
