from functools import reduce

import cirq
import numpy as np
import pytest
import scipy.linalg
import sympy

from cirq_roster.circuits.gates import ExchangeGate, json_resolver
from cirq_roster.errors import RosterError

RAISE, OFF = np.array([[0, 0], [1, 0]]), np.diag([1, 0])


@pytest.mark.parametrize(("days", "guards"), [(1, 0), (1, 1), (1, 2), (2, 1), (3, 0)])
def test_matrix_is_the_papers_operator(days, guards):
    hops = [op for d in range(days) for op in ((RAISE, RAISE.T), (RAISE.T, RAISE))[d % 2]]
    term = reduce(np.kron, hops + [OFF] * (2 * guards))
    expected = scipy.linalg.expm(-0.7j * (term + term.T))
    np.testing.assert_allclose(cirq.unitary(ExchangeGate(0.7, days, guards)), expected, atol=1e-12)


@pytest.mark.parametrize("beta", [0.3, sympy.Symbol("beta_1"), 2 * sympy.Symbol("b")])
@pytest.mark.parametrize(("days", "guards"), [(1, 0), (1, 1), (2, 0)])
def test_protocols_and_json(beta, days, guards):
    gate = ExchangeGate(beta, days, guards)
    cirq.testing.assert_implements_consistent_protocols(
        gate, setup_code="import cirq_roster, sympy", exponents=(0, 1, -1, 0.5, sympy.Symbol("s"))
    )
    cirq.testing.assert_json_roundtrip_works(
        gate, resolvers=[json_resolver, *cirq.DEFAULT_RESOLVERS]
    )


def test_diagram():
    gate = ExchangeGate(sympy.Symbol("b"), guards=1)
    assert cirq.circuit_diagram_info(gate).wire_symbols == ("Ex(b)", "Ex", "(0)", "(0)")


def test_refuses_an_empty_exchange():
    with pytest.raises(RosterError, match="days"):
        ExchangeGate(0.1, days=0)
