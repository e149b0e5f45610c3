"""An ansatz as Cirq objects on all-to-all qubits: its logical circuit, and its cost operator."""

from collections.abc import Iterator

import cirq
import numpy as np
import sympy

from cirq_roster.ansatz.angles import delta_name, symbol_names
from cirq_roster.ansatz.hamiltonian import cost_hamiltonian
from cirq_roster.ansatz.mixers import Ansatz, check_ansatz
from cirq_roster.ansatz.starts import SPREAD_BETA
from cirq_roster.circuits.gates import ExchangeGate
from cirq_roster.circuits.ladder import start_states
from cirq_roster.circuits.netlist import CZ, MEASUREMENT_KEY, XY, Local, Op
from cirq_roster.circuits.phase_layer import Terms, anchor_terms, cost_terms
from cirq_roster.circuits.pieces import H
from cirq_roster.errors import TooLargeError
from cirq_roster.problem.model import Cell
from cirq_roster.problem.roster import cells_in_order

MAX_QUBITS = 400

_ROTATIONS = {"x": cirq.rx, "y": cirq.ry, "z": cirq.rz}


def qaoa_circuit(ansatz: Ansatz, depth: int, *, measure: bool = True) -> cirq.Circuit:
    """Build the circuit of Gupta and Hassan (arXiv:2607.09145), with a gate for each exchange.

    Args:
        ansatz: The start, the phase Hamiltonian and the mixer.
        depth: The number of layers.
        measure: Whether it ends in one measurement with the key `roster`, whose bits read as a
            roster's text does.

    Returns:
        A circuit with worker n in column d on `cirq.GridQubit(n, d)`, symbolic in the names of
        `Angles.to_dict`.

    Raises:
        TooLargeError: The rota has over 400 cells, or its start takes too many gates.
    """
    check_ansatz(ansatz)
    problem, names = ansatz.problem, symbol_names(depth)
    if problem.num_cells > MAX_QUBITS:
        raise TooLargeError(
            f"the circuit would have {problem.num_cells:,} qubits; the limit is {MAX_QUBITS}"
        )
    qubits = [cirq.GridQubit(*cell) for cell in cells_in_order(problem)]
    start = (op for section in start_states(ansatz)[0] for op in section.ops())
    circuit = cirq.Circuit(map(_fixed_operation, start))
    # A qubit that nothing acts on still belongs to the state.
    circuit.append(cirq.I.on_each(sorted(set(qubits) - circuit.all_qubits())))
    for _ in range(ansatz.spread):
        circuit += cirq.Circuit(_mixer(ansatz, layer=None))
    costs, anchor = cost_terms(ansatz), anchor_terms(ansatz)
    for layer, (gamma, _) in enumerate(names, 1):
        circuit += cirq.Circuit(_phase(costs, sympy.Symbol(gamma)))
        circuit += cirq.Circuit(_phase(anchor, sympy.Symbol(delta_name(layer))))
        circuit += cirq.Circuit(_mixer(ansatz, layer))
    if measure:
        circuit.append(cirq.Moment(cirq.measure(*qubits, key=MEASUREMENT_KEY)))
    return circuit


def cost_operator(ansatz: Ansatz) -> cirq.PauliSum:
    """Give H_C as a sum of Z and ZZ terms and a constant, without the phase scale.

    A duty is `|1>`, where Z is -1. H_C is the cost and the price of each rule that the mixer can
    break, as in Gupta and Hassan (arXiv:2607.09145).

    Args:
        ansatz: Any ansatz.

    Returns:
        An operator with worker n in column d on `cirq.GridQubit(n, d)`, as in `qaoa_circuit`. Its
        mean in that circuit's state is `SubspaceSimulator(ansatz).expectation`.
    """
    ising = cost_hamiltonian(ansatz)
    terms: list[tuple[tuple[Cell, ...], float]] = [((), ising.constant)]
    for n, fields in enumerate(ising.fields.tolist()):
        terms += [(((n, d),), field) for d, field in enumerate(fields)]
    terms += ising.couplings.items()
    return cirq.PauliSum.from_pauli_strings(
        [
            cirq.PauliString({cirq.GridQubit(*cell): cirq.Z for cell in cells}, coefficient=weight)
            for cells, weight in terms
        ]
    )


def _phase(terms: Terms, angle: sympy.Symbol) -> Iterator[cirq.OP_TREE]:
    for cells, weight in terms.items():
        *others, last = (cirq.GridQubit(*cell) for cell in cells)
        if len(others) == 1:
            yield cirq.ZZ(*others, last) ** (2 * weight / np.pi * angle)
        else:
            parity = [cirq.CNOT(other, last) for other in others]
            yield parity, cirq.rz(2 * weight * angle).on(last), parity


def _mixer(ansatz: Ansatz, layer: int | None) -> Iterator[cirq.Operation]:
    """The mixer of `layer`, or with None of a spreading layer."""

    def beta(workers: tuple[int, int] | None = None) -> cirq.TParamVal:
        angle = SPREAD_BETA if layer is None else sympy.Symbol(ansatz.beta_name(layer, workers))
        return angle if ansatz.strength == 1 else ansatz.strength * angle

    yield from (cirq.rx(2 * beta()).on(cirq.GridQubit(*cell)) for cell in ansatz.flips)
    for block in ansatz.blocks:
        for exchange in block.exchanges:
            gate = ExchangeGate(beta(block.workers), len(exchange.days), len(exchange.guards))
            days = exchange.days + exchange.guards
            yield gate.on(*(cirq.GridQubit(n, d) for d in days for n in block.workers))


def _fixed_operation(op: Op) -> cirq.Operation:
    """A start-state operation, which has no symbol and no swap."""
    if isinstance(op, CZ | XY):
        gate = cirq.CZ if isinstance(op, CZ) else cirq.riswap(-op.angle.offset)
        return gate.on(cirq.GridQubit(*op.a), cirq.GridQubit(*op.b))
    qubit = cirq.GridQubit(*op.site)
    if not isinstance(op, Local):
        return _ROTATIONS[op.axis](2 * op.angle.offset).on(qubit)
    for named, matrix in ((cirq.H, H), (cirq.X, cirq.unitary(cirq.X))):
        if np.array_equal(op.matrix, matrix):
            return named.on(qubit)
    return cirq.PhasedXZGate.from_matrix(op.matrix).on(qubit)
