import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.circuits.ladder import build_netlist
from cirq_roster.compiler.pipeline import compile_netlists
from cirq_roster.hardware.model import free_grid


@pytest.mark.parametrize(
    ("kind", "roster", "rest_days", "depth", "gates"),
    [
        (cr.GuardedXY, "101|000|000|010|001", 3, 1, 9),
        (cr.GuardedXY, "101|010|100|010|101|010", 1, 2, 106),
    ],
)
def test_known_cells_shorten_a_localized_circuit(kind, roster, rest_days, depth, gates):
    coverage = [column.count("1") for column in roster.split("|")]
    costs = np.random.default_rng(0).uniform(0, 2, (3, len(coverage)))
    problem = cr.Problem(coverage, costs, rest_days=rest_days)
    ansatz = kind(problem, graph="line", start="localized", start_roster=roster)
    native = cr.compile_circuit(ansatz, depth, device=free_grid(3, len(coverage)))
    assert native.summary()["two_qubit_gates"] <= gates
    cr.testing.assert_backends_agree(ansatz, depth)


def test_a_localized_ring_is_as_good_as_with_searched_or_with_plain_swaps():
    ansatz = cr.GuardedXY(cr.Problem([1], [[0], [1], [2], [3]]), graph="ring", start="localized")
    summary = cr.compile_circuit(ansatz, 2, device=free_grid(4, 1)).summary()
    assert summary["two_qubit_gates"] <= 15
    native = cr.compile_circuit(ansatz, 2)
    for tuned in False, True:
        netlist = build_netlist(ansatz, 2, tuned=tuned).first_forms()
        assert native.fidelity >= compile_netlists([netlist], native.device, "cz").fidelity
    cr.testing.assert_backends_agree(ansatz)
