from itertools import pairwise

import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.circuits.netlist import CZ, XY, Affine, Local, Rotation
from cirq_roster.compiler.pipeline import compile_netlists
from cirq_roster.hardware.devices import load_device
from cirq_roster.hardware.model import GATES
from tests.circuits.netlists import netlist_of
from tests.compiler.netlists import ANGLES, native_state, netlist_state, random_netlist

A, B, C = (0, 0), (0, 1), (0, 2)
H, X, T = (cirq.unitary(gate) for gate in (cirq.H, cirq.X, cirq.T))
GAMMA, BETA = Affine(0.0, 0.7, "gamma_1"), Affine(0.1, -1.0, "beta_1")
GENERIC = [Local(site, cirq.testing.random_unitary(2, random_state=site[1])) for site in (A, B, C)]


def lowered(ops, gate="cz", start=GENERIC):
    """The native circuit of one layer on three sites, checked against the slow twin."""
    ops = (*ops, Rotation(C, "z", GAMMA.scaled(0)))
    netlist = netlist_of((1, 3), tuple(start), (ops, ()), (A, B, C))
    return checked(netlist, gate)


def checked(netlist, gate, device="weber"):
    native = compile_netlists([netlist], load_device(device), gate)
    cirq.testing.assert_allclose_up_to_global_phase(
        native_state(native), netlist_state(netlist), atol=1e-6
    )
    return native


def pulses(native):
    ops = native.circuit.findall_operations_with_gate_type(cirq.PhasedXZGate)
    return [gate for _, _, gate in ops]


@given(st.sampled_from([(1, 2), (2, 2), (3, 2)]), st.integers(0, 2**31), st.sampled_from(GATES))
def test_any_netlist_keeps_its_state(shape, seed, gate):
    native = checked(random_netlist(shape, 25, seed), gate)
    assert not native.routed


@pytest.mark.parametrize("seed", range(40))
def test_the_cz_simplifications_keep_the_state(seed):
    assert checked(random_netlist((1, 3), 30, seed), "cz").gate == "cz"


@pytest.mark.parametrize("gate", GATES)
def test_a_routed_netlist_keeps_its_state(gate):
    native = checked(random_netlist((2, 5), 100, 1), gate, "rainbow")
    assert native.routed
    assert len(native.circuit.all_qubits()) == 10


@pytest.mark.parametrize(
    ("gate", "plain", "with_swap"), [("cz", 2, 3), ("sqrt-iswap", 2, 3), ("sycamore", 4, 5)]
)
def test_the_cost_of_an_xy_rotation(gate, plain, with_swap):
    assert sum(lowered([XY(A, B, BETA)], gate).stage_gates) == plain
    assert sum(lowered([XY(B, A, BETA, swap=True)], gate).stage_gates) == with_swap


@pytest.mark.parametrize(("gate", "cost"), [("cz", 2), ("sqrt-iswap", 2), ("sycamore", 3)])
def test_fixed_gates_on_one_pair_are_translated_as_one(gate, cost):
    assert sum(lowered([CZ(A, B), XY(A, B, Affine(), swap=True)], gate).stage_gates) == cost


def test_czs_cancel_across_whatever_commutes_with_them():
    between = [CZ(B, C), Local(A, X), Rotation(B, "z", GAMMA), Local(B, T)]
    assert sum(lowered([CZ(A, B), *between, CZ(B, A)]).stage_gates) == 1
    nested = [CZ(A, B), Local(B, H), CZ(B, C), CZ(C, B), Local(B, H), CZ(A, B)]
    assert sum(lowered(nested).stage_gates) == 0


def test_a_cancelled_pair_does_not_hide_an_earlier_cz_on_the_same_qubits():
    ops = [CZ(A, B), Rotation(B, "x", BETA), CZ(A, B), CZ(A, B), Local(A, H)]
    assert sum(lowered(ops).stage_gates) == 1


def test_known_bits_need_no_two_qubit_gate():
    cnots = [Local(B, H), CZ(A, B), Local(B, H), Local(C, H), CZ(B, C)]
    assert sum(lowered(cnots, start=[Local(A, X)]).stage_gates) == 0


@pytest.mark.parametrize(
    ("ops", "count"),
    [
        ([Local(B, H), Rotation(B, "z", BETA), Local(B, H), Local(B, T)], 1),
        ([Rotation(B, "z", GAMMA), Rotation(B, "y", BETA), Rotation(B, "z", GAMMA)], 1),
        ([Rotation(B, "z", GAMMA), GENERIC[1], Rotation(B, "z", BETA), Local(B, X)], 1),
        ([Rotation(B, "x", GAMMA), Rotation(B, "x", BETA)], 1),
        ([GENERIC[0]._replace(site=B), Rotation(B, "x", BETA), GENERIC[1]], 2),
        ([Rotation(B, "z", GAMMA), Local(B, T)], 0),
        ([Rotation(B, "x", BETA), Rotation(B, "x", BETA.scaled(-1))], 0),
    ],
)
def test_a_run_takes_the_fewest_phased_xz_gates(ops, count):
    assert len(pulses(lowered([CZ(A, B), *ops, CZ(B, C)]))) == len(GENERIC) + count


def test_commuting_czs_are_reordered_for_depth():
    sites = [(0, k) for k in range(6)]
    chain = [CZ(a, b) for a, b in pairwise(sites)]
    netlist = netlist_of((1, 6), (*(Local(s, H) for s in sites), *chain), (), tuple(sites))
    native = compile_netlists([netlist], load_device("weber"), "cz")
    assert native.summary()["two_qubit_depth"] == 2


def test_a_qubit_stays_in_zero_until_it_is_needed():
    busy = [op for _ in range(3) for op in (CZ(A, B), Rotation(A, "x", BETA))]
    native = lowered([*busy, Local(B, H), CZ(B, C)])
    late = native.qubits[2]
    assert native.circuit.next_moment_operating_on([late]) == len(native.circuit) - 3


def test_one_qubit_gates_share_moments_where_they_can():
    ops = [CZ(A, B), Rotation(A, "x", BETA), CZ(B, C), Rotation(C, "x", BETA)]
    widths = [len(moment.operations[0].qubits) for moment in lowered(ops).circuit[:-1]]
    assert widths[-4:] == [1, 2, 2, 1]


def test_constant_exponents_are_reduced():
    native = lowered([CZ(A, B), Rotation(A, "x", Affine(1e4, 1.0, "beta_1"))])
    at_zero = cirq.resolve_parameters(pulses(native), dict.fromkeys(ANGLES.to_dict(), 0))
    exponents = [(g.x_exponent, g.z_exponent, g.axis_phase_exponent) for g in at_zero]
    assert np.abs(exponents).max() <= 1
