import math
from collections import Counter
from itertools import product

import cirq
import cirq_google
import numpy as np
import pytest
import qsimcirq
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import ANSATZES, ChainXY, GuardedXY
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.errors import RosterError
from cirq_roster.hardware.devices import BUILTIN
from cirq_roster.hardware.engine import NATIVE_GATES
from cirq_roster.hardware.model import GATES, DoesNotFitError
from tests import oracle
from tests.compiler.netlists import ANGLES, exact_probabilities, native_state, qsim_probabilities
from tests.rotas import BENCHMARK, rota, small_rotas

SMALL = rota(3, [1, 1, 2])
ONE_LAYER = Angles([0.9], [-0.5])


def two_qubit_ops(circuit):
    return [op for op in circuit[:-1].all_operations() if len(op.qubits) == 2]


def losses_from_noise_properties(circuit, noise, moved=lambda qubit: qubit):
    """The estimate again, from the Cirq circuit and cirq-google's figures."""
    losses, started = Counter(), set()
    for moment in circuit.moments[:-1]:
        kind = type(moment.operations[0].gate)
        source = "one_qubit_gates" if kind is cirq.PhasedXZGate else "two_qubit_gates"
        for op in moment:
            error = noise.gate_pauli_errors[cirq.OpIdentifier(kind, *map(moved, op.qubits))]
            losses[source] -= math.log(1 - error)
        for q in map(moved, started - moment.qubits):
            rate = (1 / noise.t1_ns[q] + 1 / noise.tphi_ns[q]) / 2
            losses["idling"] += noise.gate_times_ns[kind] * rate
        started |= moment.qubits
    for q in map(moved, circuit[-1].qubits):
        losses["readout"] -= math.log(1 - sum(noise.readout_errors[q]) / 2)
    return losses


def fidelity_from_noise_properties(*arguments):
    return math.exp(-losses_from_noise_properties(*arguments).total())


@pytest.mark.parametrize("problem", [BENCHMARK, SMALL], ids=["benchmark", "3x3"])
@pytest.mark.parametrize("name", BUILTIN)
def test_each_device_accepts_its_circuit_and_qsim_gives_the_ideal_result(name, problem):
    ansatz = GuardedXY(problem)
    native = compile_circuit(ansatz, 2, device=name)
    bound = cirq.resolve_parameters(native.circuit, ANGLES.to_dict())
    cirq_google.engine.create_device_from_processor_id(name).validate_circuit(bound)
    np.testing.assert_allclose(qsim_probabilities(bound), exact_probabilities(ansatz), atol=2e-5)
    assert native.routed == (name == "rainbow" and problem is BENCHMARK)
    assert len(bound.all_qubits()) == problem.num_cells
    # The noise model passes in silence over any gate that has no entry here.
    errors = native.device.noise_properties.gate_pauli_errors
    assert all(
        cirq.OpIdentifier(type(op.gate), *op.qubits) in errors for op in bound[:-1].all_operations()
    )
    losses = losses_from_noise_properties(bound, native.device.noise_properties)
    budget = native.summary()["error_budget"]
    assert -math.log(native.fidelity) == pytest.approx(losses.total())
    assert budget["sources"] == pytest.approx(losses)
    assert list(budget["stages"]) == ["start", "layer_1", "layer_2", "readout"]
    assert sum(budget["stages"].values()) == pytest.approx(losses.total())


@settings(max_examples=20)
@given(
    small_rotas(max_cells=8),
    st.sampled_from(list(ANSATZES.values())),
    st.sampled_from(["uniform", "localized"]),
    st.sampled_from(GATES),
)
def test_any_ansatz_on_any_gate_gives_the_oracles_state(problem, kind, start, gate):
    ansatz = kind(problem, start=start)
    native = compile_circuit(ansatz, 2, device="weber", gate=gate)
    expected = oracle.full_state(ansatz, ANGLES.gammas, ANGLES.betas)
    assert abs(np.vdot(expected, native_state(native))) == pytest.approx(1, abs=1e-8)
    assert cirq.parameter_names(native.circuit) == ANGLES.to_dict().keys()


@pytest.mark.parametrize("gate", GATES)
def test_the_form_of_the_circuit_and_its_summary(gate):
    native = compile_circuit(ChainXY(rota(4, [1, 2, 1])), 2, device="weber", gate=gate)
    circuit, summary, pairs = native.circuit, native.summary(), two_qubit_ops(native.circuit)
    assert {op.gate for op in pairs} == {NATIVE_GATES[gate]}
    kinds = [{type(op.gate) for op in moment} for moment in circuit[:-1]]
    assert all(kind in ({cirq.PhasedXZGate}, {type(NATIVE_GATES[gate])}) for kind in kinds)
    assert circuit[-1].operations == (cirq.measure(*native.qubits, key="roster"),)
    assert summary["qubits"] == len(circuit.all_qubits()) == 12
    assert summary["two_qubit_gates"] == len(pairs)
    assert summary["two_qubit_depth"] == len(cirq.Circuit(pairs))
    assert summary["layer_two_qubit_depth"] <= summary["two_qubit_depth"]
    assert {cirq.q(*q) for row in summary["placement"] for q in row} == circuit.all_qubits()
    assert [cirq.q(*q) for q in summary["measured_qubits"]] == list(native.qubits)
    assert (summary["estimated_fidelity"] is None) == (gate == "cz")
    assert (summary["error_budget"] is None) == (gate == "cz")


def test_the_benchmarks_counts_are_those_of_its_circuits():
    one, two, three = (compile_circuit(GuardedXY(BENCHMARK), depth) for depth in (1, 2, 3))
    summary, layer = (
        three.summary(),
        len(two_qubit_ops(two.circuit)) - len(two_qubit_ops(one.circuit)),
    )
    assert summary["layer_two_qubit_gates"] == layer <= 160
    assert summary["start_two_qubit_gates"] == len(two_qubit_ops(one.circuit)) - layer <= 130
    growth = summary["two_qubit_depth"] - two.summary()["two_qubit_depth"]
    assert growth <= summary["layer_two_qubit_depth"] <= 60


def test_cells_without_any_gate_are_still_measured():
    ansatz = GuardedXY(rota(2, [0, 2, 0]))
    native = compile_circuit(ansatz, 1)
    assert cirq.parameter_names(native.circuit) == {"gamma_1", "beta_1"}
    result = qsimcirq.QSimSimulator().run(native.bind(ONE_LAYER), repetitions=3)
    assert result.measurements["roster"].tolist() == [[0, 0, 1, 1, 0, 0]] * 3


def test_no_rectangle_of_weber_beats_the_chosen_one():
    native = compile_circuit(GuardedXY(rota(3, [1, 1])), 1, device="weber")
    noise, rivals = native.device.noise_properties, []
    turns = [(0, 1), (1, 0), (0, -1), (-1, 0)]
    for corner, down, across in product(noise.qubits, turns, turns):
        moved = {
            qubit: corner + r * np.array(down) + c * np.array(across)
            for r, row in enumerate(native.placement)
            for c, qubit in enumerate(row)
        }
        if np.dot(down, across) == 0 and set(moved.values()) <= set(noise.qubits):
            rivals.append(fidelity_from_noise_properties(native.circuit, noise, moved.get))
    assert len(rivals) > 150
    assert native.fidelity == pytest.approx(max(rivals))


def test_the_circuit_moves_off_a_dead_qubit_or_coupler(tmp_path):
    ansatz, path = GuardedXY(BENCHMARK), tmp_path / "worn.toml"
    (a, b), (c, _) = (row[:2] for row in compile_circuit(ansatz, 1).summary()["placement"][1:3])
    path.write_text(f'base = "willow_pink"\ndead_qubits = [{c}]')
    for options in ({"device": path}, {"exclude": [cirq.q(*c)]}, {"exclude": f"{c[0]},{c[1]}"}):
        assert cirq.q(*c) not in compile_circuit(ansatz, 1, **options).circuit.all_qubits()
    path.write_text(f'base = "willow_pink"\ndead_couplers = [[{a}, {b}]]')
    native = compile_circuit(ansatz, 1, device=path)
    assert not native.routed
    assert {cirq.q(*a), cirq.q(*b)} not in [set(op.qubits) for op in two_qubit_ops(native.circuit)]


def test_a_device_with_no_spare_qubit_routes_around_a_dead_coupler(tmp_path):
    path, ansatz = tmp_path / "tight.toml", GuardedXY(SMALL)
    path.write_text('rows = 3\ncolumns = 3\ngate = "cz"\ndead_couplers = [[[1, 1], [1, 2]]]')
    native = compile_circuit(ansatz, 2, device=path)
    assert native.routed
    assert native.fidelity is None
    native.device.cirq_device.validate_circuit(native.bind(ANGLES))
    np.testing.assert_allclose(
        abs(native_state(native)) ** 2, exact_probabilities(ansatz), atol=1e-7
    )
    assert compile_circuit(ansatz, 2, device=path).circuit == native.circuit


def test_a_pinned_rectangle_starts_at_its_origin():
    native = compile_circuit(GuardedXY(SMALL), 1, origin=(6, 2))
    assert native.circuit.all_qubits() == set(cirq.GridQubit.square(3, top=6, left=2))


def test_too_few_qubits_are_refused_with_both_numbers():
    with pytest.raises(DoesNotFitError, match=r"needs 24 qubits .* rainbow has 23"):
        compile_circuit(GuardedXY(rota(6, [1] * 4)), 1, device="rainbow")
    with pytest.raises(DoesNotFitError, match=r"needs 4,000 qubits .* solve --method windows"):
        compile_circuit(GuardedXY(rota(100, [1] * 40)), 1, exclude=["6,0"])
    with pytest.raises(DoesNotFitError, match=r"needs 105 qubits .* has 104 .* not excluded"):
        compile_circuit(GuardedXY(rota(15, [1] * 7)), 1, exclude=["6,0"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gate": "sycamore"}, "gate on willow_pink must be one of cz"),
        ({"exclude": [(0, 0)]}, "exclude: the device has no qubit at row 0, column 0"),
        ({"exclude": ["4;5"]}, "a qubit is a row and a column"),
        ({"origin": "12,6"}, r"no whole 3 by 3 rectangle .* nearest starts at \(10, 6\)"),
        ({"origin": "6,2", "exclude": ["7,3"]}, "no whole 3 by 3 rectangle"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(RosterError, match=message):
        compile_circuit(GuardedXY(SMALL), 1, **options)


def test_binding_agrees_with_cirq_and_reduces_large_angles():
    ansatz, angles = GuardedXY(SMALL), Angles([1e6 + 0.3], [-2e5])
    native = compile_circuit(ansatz, 1)
    assert cirq.approx_eq(
        native.bind(ONE_LAYER), cirq.resolve_parameters(native.circuit, ONE_LAYER.to_dict())
    )
    found = qsim_probabilities(native.bind(angles))
    np.testing.assert_allclose(found, exact_probabilities(ansatz, angles), atol=1e-5)
    with pytest.raises(RosterError, match="depth 1, but the angles are for depth 2"):
        native.bind(ANGLES)
