import cirq
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.simulation.fusion import Binder, Factor, fuse

QUBITS = cirq.LineQubit.range(4)
GATES = {
    cirq.PhasedXZGate(x_exponent=2.3, z_exponent=-0.7, axis_phase_exponent=0.2): 1,
    cirq.T: 1,
    cirq.H: 1,
    cirq.CNOT: 2,
    cirq.SQRT_ISWAP: 2,
    cirq.TOFFOLI: 3,
}


@given(st.integers(0, 2**31))
def test_fusion_keeps_the_unitary(seed):
    circuit = cirq.testing.random_circuit(QUBITS, 12, 0.8, GATES, random_state=seed)
    fused = fuse(Factor(op.qubits, Binder().unitary(op)) for op in circuit.all_operations())
    product = cirq.Circuit(cirq.MatrixGate(matrix).on(*qubits) for qubits, matrix in fused)
    cirq.testing.assert_allclose_up_to_global_phase(
        product.unitary(qubit_order=QUBITS, qubits_that_should_be_present=QUBITS),
        circuit.unitary(qubit_order=QUBITS, qubits_that_should_be_present=QUBITS),
        atol=1e-10,
    )


def test_all_that_acts_on_one_pair_becomes_one_factor():
    a, b = QUBITS[:2]
    operations = [cirq.H(a), cirq.CNOT(a, b), cirq.T(b), cirq.CNOT(b, a), cirq.H(b)]
    assert len(fuse(Factor(op.qubits, cirq.unitary(op)) for op in operations)) == 1
