import cirq
import numpy as np
import pytest

from cirq_roster.ansatz.mixers import ChainXY, GuardedXY
from cirq_roster.compiler.native import bind
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.errors import RosterError
from cirq_roster.simulation.noise.channels import require_calibrated
from cirq_roster.simulation.noise.transforms import decouple, twirl
from tests.rotas import rota
from tests.simulation.noise.twins import VALUES, random_native


@pytest.fixture(
    scope="module",
    params=[
        (GuardedXY, "willow_pink", "cz"),
        (ChainXY, "willow_pink", "cz"),
        (GuardedXY, "weber", "sqrt-iswap"),
        (GuardedXY, "rainbow", "sycamore"),
    ],
    ids=lambda param: f"{param[0].name}-{param[2]}",
)
def native(request):
    kind, device, gate = request.param
    return compile_circuit(kind(rota(3, [1, 1])), 1, device=device, gate=gate)


def assert_equivalent_and_native(circuit, native):
    original = bind(native.circuit, VALUES)
    assert circuit != original
    assert circuit[-1] == original[-1]
    native.device.cirq_device.validate_circuit(circuit)
    require_calibrated(circuit, native.device.noise_properties, native.device.name)
    cirq.testing.assert_allclose_up_to_global_phase(
        circuit.unitary(), original.unitary(), atol=1e-7
    )


def test_decoupling_fills_idle_slots_and_stays_symbolic(native):
    decoupled = decouple(native.circuit)
    assert cirq.parameter_names(decoupled) == set(VALUES)
    assert len(decoupled) == len(native.circuit)
    assert len(list(decoupled.all_operations())) > len(list(native.circuit.all_operations()))
    assert_equivalent_and_native(bind(decoupled, VALUES), native)


def test_twirling_is_seeded_and_adds_no_moment_where_one_exists(native):
    bound = bind(native.circuit, VALUES)
    twirled = twirl(bound, seed=1)
    assert_equivalent_and_native(twirled, native)
    assert twirled == twirl(bound, seed=1) != twirl(bound, seed=2)
    widths = np.array([len(moment.operations[0].qubits) for moment in bound])
    bare_gaps = np.sum((widths[1:] > 1) & (widths[:-1] > 1))
    assert len(twirled) <= len(bound) + bare_gaps


def test_a_gate_without_a_gauge_and_an_unbound_circuit_are_refused():
    with pytest.raises(RosterError, match="cannot twirl CNOT"):
        twirl(random_native(1, 2, 1, gate=cirq.CNOT))
    with pytest.raises(RosterError, match="no value for beta_1"):
        twirl(random_native(2, 2, 3))
