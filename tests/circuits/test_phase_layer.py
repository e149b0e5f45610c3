import cirq
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cirq_roster as cr
from cirq_roster.circuits.netlist import Affine
from cirq_roster.circuits.phase_layer import cost_terms, phase_layer
from cirq_roster.compiler.export import export_files
from cirq_roster.problem.exact.feasibility import is_feasible
from cirq_roster.problem.roster import cells_in_order
from tests.circuits.netlists import assert_same_state, netlist_of, netlist_state
from tests.compiler.netlists import native_state
from tests.rotas import UNSHRUNK, rota, ward_rotas

CELLS = list(np.ndindex(3, 3))


@given(
    st.sets(st.frozensets(st.sampled_from(CELLS), min_size=1, max_size=4), max_size=8),
    st.permutations(range(3)),
)
def test_a_product_of_z_on_any_cells_is_exact(products, rows):
    weights = {tuple(sorted(cells)): 0.1 + 0.3 * k for k, cells in enumerate(products)}
    ops = phase_layer([(cells, Affine(0, w, "gamma_1")) for cells, w in weights.items()], rows)
    signs = dict(zip(CELLS, 1 - 2 * np.indices((2,) * 9), strict=True))
    energies = sum(w * np.prod([signs[c] for c in cells], axis=0) for cells, w in weights.items())
    plus = np.full((2,) * 9, 2**-4.5, dtype=complex)
    netlist = netlist_of((3, 3), ops, (), tuple((rows.index(n), d) for n, d in CELLS))
    found = netlist_state(netlist, cr.Angles([0.7], [0]), plus)
    assert_same_state(found, (plus * np.exp(-0.7j * energies)).ravel())


@pytest.mark.parametrize("kind", [cr.GuardedXY, cr.ChainXY])
def test_the_anchors_phase_is_a_change_of_the_costs(kind):
    """At depth 2 the first phase falls on one roster, so only the second counts."""
    problem, angles = rota(3, [1, 1, 1]), cr.Angles([0.3, 1.4], [0.5, -0.6], deltas=[0.2, 0.9])
    ansatz = kind(problem, start="anchored")
    costs = 1.4 * np.array(problem.costs) + 0.9 * ansatz.anchor_field
    twin = kind(problem.replace(costs=costs), start="localized", start_roster=ansatz.anchor)
    expected = native_state(cr.compile_circuit(twin, 2), cr.Angles([0, 1], angles.betas))
    native = cr.compile_circuit(ansatz, 2)
    assert_same_state(native_state(native, angles), expected, atol=1e-6)
    logical = cirq.resolve_parameters(cr.qaoa_circuit(ansatz, 2)[:-1], angles.to_dict())
    order = [cirq.GridQubit(*cell) for cell in cells_in_order(problem)]
    assert_same_state(logical.final_state_vector(qubit_order=order), expected, atol=1e-6)
    stored = export_files(native.circuit, angles, 10)["circuit.json"]
    assert cirq.parameter_names(cirq.read_json(json_text=stored)) == angles.to_dict().keys()
    with pytest.raises(cr.RosterError, match="delta"):
        native.bind(cr.Angles(angles.gammas, angles.betas))


@settings(max_examples=15, phases=UNSHRUNK)
@given(ward_rotas(9, open_coverage=False), st.sampled_from(["uniform", "anchored"]))
def test_every_rule_reaches_the_phase_as_the_simulator_has_it(problem, start):
    assume(is_feasible(problem))
    cr.testing.assert_backends_agree(cr.ChainXY(problem, graph="line", start=start))


def test_a_pair_cost_between_far_cells_is_routed():
    problem = rota(3, [1, 1, 1], pair_costs=[["W1", "D1", "W3", "D3", -1.5]])
    ansatz = cr.GuardedXY(problem)
    assert cost_terms(ansatz)[(0, 0), (2, 2)] == -1.5 / 4
    cr.testing.assert_backends_agree(ansatz, device="willow_pink")
