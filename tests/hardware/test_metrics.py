import json
import math
import pickle
from pathlib import Path

import cirq
import cirq_google
import pytest

import cirq_roster as cr
from cirq_roster.hardware.engine import coordinates
from cirq_roster.hardware.model import device_from_dict, device_to_dict, free_grid
from tests.hardware.engines import config, newer_metrics, specification
from tests.rotas import rota

ANSATZ = cr.GuardedXY(rota(3, [1, 1, 1]))
CZ = "cz_inferred_gate_error_pauli"


def loaded(metrics, name="willow_pink"):
    return cr.load_device(specification(name), calibration=cirq_google.Calibration(metrics=metrics))


def pairs_of(native):
    gates = (op for op in native.circuit[:-1].all_operations() if len(op.qubits) == 2)
    return {frozenset(op.qubits) for op in gates}


def changed(metrics, pair, values):
    kept = {qubits: v for qubits, v in metrics[CZ].items() if frozenset(qubits) != pair}
    return metrics | {CZ: kept | ({tuple(pair): values} if values else {})}


@pytest.mark.parametrize("name", ["willow_pink", "weber"])
def test_the_older_names_give_the_virtual_processor(name):
    calibration = cirq_google.engine.load_median_device_calibration(name)
    device, builtin = (
        cr.load_device(specification(name), calibration=calibration),
        cr.load_device(name),
    )
    assert (device.gates[0], device.couplers) == (builtin.gates[0], builtin.couplers)
    assert device.calibration.qubits == builtin.calibration.qubits
    assert device.calibration.two_qubit_errors == builtin.calibration.two_qubit_errors
    assert device.durations_ns.items() >= builtin.durations_ns.items()
    assert device.cirq_device == builtin.cirq_device
    if name == "willow_pink":
        assert device.noise_properties.fsim_errors == builtin.noise_properties.fsim_errors


def test_a_config_with_the_newer_names_drives_the_estimate_and_the_noise():
    device, builtin = (
        cr.load_device(config(specification(), newer_metrics())),
        cr.load_device("willow_pink"),
    )
    assert device.name == "willow/default"
    assert device.noise_properties.gate_pauli_errors == builtin.noise_properties.gate_pauli_errors
    for qubit, figures in device.calibration.qubits.items():
        assert figures[:3] == builtin.calibration.qubits[qubit][:3]
        assert figures.idle_error_per_ns < 1e-9
    native = cr.compile_circuit(ANSATZ, 1, device=device)
    assert cr.compile_circuit(ANSATZ, 1).fidelity < native.fidelity < 1
    sampler = cr.NoisySampler("device", device=device, seed=0)
    (bits,) = cr.sample(native.circuit, [cr.Angles([0.4], [0.3])], shots=300, sampler=sampler)
    assert 0 < cr.decode(ANSATZ.problem, bits).sampled.discarded < 300 * (1 - native.fidelity) + 30


@pytest.mark.parametrize("values", [[0.3], [math.nan], [1.0], None])
def test_the_circuit_moves_off_a_coupler_that_is_bad_or_has_no_calibration(values):
    metrics = newer_metrics()
    pair = min(pairs_of(cr.compile_circuit(ANSATZ, 1, device=loaded(metrics))), key=sorted)
    device = loaded(changed(metrics, pair, values))
    assert pair not in pairs_of(cr.compile_circuit(ANSATZ, 1, device=device))
    assert (tuple(sorted(map(coordinates, pair))) in device.couplers) == (values == [0.3])


def test_each_gate_keeps_to_its_own_calibrated_pairs():
    metrics = dict(cirq_google.engine.load_median_device_calibration("rainbow"))
    first = cr.compile_circuit(ANSATZ, 1, device=loaded(metrics, "rainbow"), gate="sqrt-iswap")
    pair = min(pairs_of(first), key=sorted)
    for name in [name for name in metrics if "sqrt_iswap" in name]:
        metrics[name] = {at: v for at, v in metrics[name].items() if frozenset(at) != pair}
    device = loaded(metrics, "rainbow")
    assert (device.gates[0], device.couplers) == ("sycamore", cr.load_device("rainbow").couplers)
    assert pair not in pairs_of(cr.compile_circuit(ANSATZ, 1, device=device, gate="sqrt-iswap"))


def test_what_a_calibration_lacks(caplog):
    metrics = newer_metrics()
    (qubit,), _ = metrics["one_error"].popitem()
    del metrics["sq_rb_pauli_error"], metrics[CZ]
    device = loaded(metrics)
    figures = device.calibration.qubits[coordinates(qubit)]
    assert (figures.one_qubit_error, [figures.readout_1]) == (0, max(metrics["one_error"].values()))
    assert "no sq_rb_pauli_error" in caplog.text
    assert cr.compile_circuit(ANSATZ, 1, device=device).fidelity is None


@pytest.mark.parametrize(
    "metrics", [{}, {"xeb": {(cirq.q(6, 6),): [0.1]}, "zero_error": {(cirq.q(40, 6),): [0.1]}}]
)
def test_a_calibration_with_no_known_metric_is_refused(metrics):
    with pytest.raises(cr.RosterError, match=f"no metric that is known.*{CZ}"):
        cr.load_device(config(specification(), metrics))


def test_a_calibration_is_read_from_its_files(tmp_path):
    calibration, path = cirq_google.Calibration(metrics=newer_metrics()), tmp_path / "today.json"
    expected = cr.load_device(specification(), calibration=calibration)
    for content in (
        cirq.to_json(calibration).encode("utf-16"),
        calibration.to_proto().SerializeToString(),
    ):
        path.write_bytes(content)
        assert cr.load_device(specification(), calibration=path) == expected
    cirq.to_json(cirq.Circuit(), path)
    with pytest.raises(cr.RosterError, match=r"today\.json: not an Engine MetricsSnapshot"):
        cr.load_device(specification(), calibration=path)
    with pytest.raises(cr.RosterError, match="not a dict"):
        cr.load_device(specification(), calibration={})


def test_a_specification_may_list_only_the_fractional_cz():
    message = specification()
    (gate,) = (gate for gate in message.valid_gates if gate.HasField("cz"))
    gate.cz_pow_gate.SetInParent()
    native = cr.compile_circuit(ANSATZ, 1, device=message)
    cirq_google.GridDevice.from_proto(message).validate_circuit(native.circuit)
    assert native.device.durations_ns["cz"] == 42


def test_every_kind_of_device_survives_json_and_pickle():
    described = Path(__file__).parents[1] / "samples" / "device-v1.toml"
    for kind in "weber", described, specification(), loaded(newer_metrics()), free_grid(2, 3):
        device = cr.load_device(kind)
        assert device_from_dict(json.loads(json.dumps(device_to_dict(device)))) == device
        assert pickle.loads(pickle.dumps(device)) == device
