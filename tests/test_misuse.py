"""The likeliest slips with the public names: one step's object given to another step."""

import pytest

import cirq_roster as cr
from tests.rotas import rota

PROBLEM = rota(3, [1, 1])
ANSATZ = cr.GuardedXY(PROBLEM)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cr.SubspaceSimulator(PROBLEM), "as in GuardedXY"),
        (lambda: cr.qaoa_circuit(PROBLEM, 1), "as in GuardedXY"),
        (lambda: cr.solve(PROBLEM), "as in GuardedXY"),
        (lambda: cr.transition_graph(PROBLEM), "as in GuardedXY"),
        (lambda: cr.train(ANSATZ, 1), "as in SubspaceSimulator"),
        (lambda: cr.calibrate(ANSATZ), "a Problem"),
        (lambda: cr.reference("rota.csv"), "a Problem"),
        (lambda: cr.ChainXY("rota.csv"), "a Problem"),
        (lambda: cr.GuardedXY(PROBLEM, tight="no"), "true or false"),
        (lambda: cr.PenaltyX(PROBLEM, penalties=(1, 2)), "Penalties"),
        (lambda: cr.SubspaceSimulator(ANSATZ).value_and_gradient([1], [1], cr.CVaR()), "over"),
    ],
)
def test_the_wrong_object_is_refused_with_the_remedy(call, message):
    with pytest.raises(cr.RosterError, match=message):
        call()
