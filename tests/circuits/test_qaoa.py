import cirq
import numpy as np
import pytest
import qsimcirq
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.mixers import ChainXY, CoverageXY, GuardedXY, PenaltyX
from cirq_roster.circuits.gates import json_resolver
from cirq_roster.circuits.qaoa import cost_operator, qaoa_circuit
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.problem.roster import cells_in_order, violations
from tests import oracle
from tests.ansatz import twins
from tests.circuits.netlists import assert_same_state
from tests.circuits.test_ladder import ANGLES, options
from tests.rotas import BENCHMARK, TIGHT, rota, small_rotas


@pytest.mark.parametrize(
    ("kind", "cells"), [(GuardedXY, 10), (ChainXY, 10), (CoverageXY, 8), (PenaltyX, 6)]
)
@settings(max_examples=12)
@given(st.data(), options)
def test_logical_circuit_equals_the_exponentials(kind, cells, data, options):
    ansatz = kind(data.draw(small_rotas(cells)), **options)
    circuit = cirq.resolve_parameters(qaoa_circuit(ansatz, 2, measure=False), ANGLES.to_dict())
    order = [cirq.GridQubit(*cell) for cell in cells_in_order(ansatz.problem)]
    assert circuit.all_qubits() == set(order)
    state = circuit.final_state_vector(qubit_order=order, dtype=np.complex128)
    assert_same_state(state, oracle.full_state(ansatz, ANGLES.gammas, ANGLES.betas), atol=1e-6)


def test_survives_json_and_runs_in_qsim():
    circuit = qaoa_circuit(GuardedXY(TIGHT), 2)
    assert cirq.parameter_names(circuit) == {"gamma_1", "gamma_2", "beta_1", "beta_2"}
    resolvers = [json_resolver, *cirq.DEFAULT_RESOLVERS]
    assert cirq.read_json(json_text=cirq.to_json(circuit), resolvers=resolvers) == circuit
    result = qsimcirq.QSimSimulator(seed=1).run(circuit, ANGLES.to_dict(), repetitions=200)
    assert violations(TIGHT, result.measurements["roster"].astype(np.uint8)).feasible.all()


def test_refuses_a_huge_circuit():
    with pytest.raises(TooLargeError, match="700 qubits"):
        qaoa_circuit(GuardedXY(rota(100, [3] * 7)), 1)


@pytest.mark.parametrize("kind", [ChainXY, CoverageXY, PenaltyX])
@settings(max_examples=12)
@given(st.data())
def test_the_cost_operators_eigenvalues_are_the_energies(kind, data):
    ansatz = data.draw(twins.any_ansatz(kind))
    rosters = twins.basis(ansatz)
    qubits = [cirq.GridQubit(*cell) for cell in cells_in_order(ansatz.problem)]
    signs = dict(zip(qubits, 1 - 2 * np.array(rosters).T, strict=True))
    values = np.zeros(len(rosters), dtype=complex)
    for term in cost_operator(ansatz):
        assert set(term.values()) <= {cirq.Z}
        values += term.coefficient * np.prod([signs[qubit] for qubit in term.qubits], axis=0)
    np.testing.assert_allclose(values, [twins.energy(ansatz, r) for r in rosters], atol=1e-9)


def test_the_cost_operator_takes_an_ansatz():
    with pytest.raises(RosterError, match="an ansatz"):
        cost_operator(BENCHMARK)
