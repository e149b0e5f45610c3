import json
import pickle
import subprocess
import sys
import tomllib
from pathlib import Path

import cirq
import cirq_google
import pytest
from google.protobuf import any_pb2, json_format

from cirq_roster.errors import RosterError
from cirq_roster.files import shipped_folder
from cirq_roster.hardware import descriptions
from cirq_roster.hardware.devices import BUILTIN, builtin_devices, load_device
from tests.rotas import rota

SAMPLE = Path(__file__).parents[1] / "samples" / "device-v1.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")


def specification(name="rainbow"):
    return cirq_google.engine.create_device_from_processor_id(name).to_proto()


def from_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "chip.toml").write_text(text, encoding=encoding)
    return load_device(tmp_path / "chip.toml")


@pytest.mark.parametrize("name", BUILTIN)
def test_a_builtin_device_is_the_virtual_processor(name):
    device = load_device(name)
    assert device.cirq_device == cirq_google.engine.create_device_from_processor_id(name)
    assert device.noise_properties == cirq_google.engine.load_device_noise_properties(name)
    assert device.gates[0] in device.calibrated_gates
    assert set(device.gates) == set(load_device(specification(name)).gates)
    assert pickle.loads(pickle.dumps(device)) == device


def test_a_layout_comes_from_the_public_api_if_its_file_has_moved(monkeypatch):
    expected = descriptions.processor_device("weber")
    monkeypatch.setattr(descriptions, "find_spec", lambda name: None)
    assert descriptions.processor_device.__wrapped__("weber") == expected


def test_cz_has_no_calibration_on_sycamore_chips():
    calibrated = {device.name: device.calibrated_gates for device in builtin_devices()}
    assert calibrated == {
        "willow_pink": ("cz",),
        "weber": ("sqrt-iswap", "sycamore"),
        "rainbow": ("sqrt-iswap", "sycamore"),
    }


def test_asking_what_fits_imports_no_cirq():
    script = """
import sys
from cirq_roster.files import shipped_folder
from cirq_roster.hardware.devices import builtin_devices
from cirq_roster.problem.model import Problem
problem = Problem([1] * 4, [[0] * 4] * 4)
print([d.fit(problem).kind for d in builtin_devices()], "cirq" in sys.modules)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output == "['block', 'block', 'routed'] False\n"


@pytest.mark.parametrize(
    ("name", "largest"),
    [
        ("willow_pink", [(9, 7), (5, 11), (13, 3)]),
        ("weber", [(5, 5), (4, 6), (3, 7)]),
        ("rainbow", [(3, 3), (2, 4)]),
    ],
)
def test_the_largest_rectangles_fit_either_way_round(name, largest):
    for rows, columns in largest:
        assert load_device(name).fit(rota(rows, [0] * columns)).kind == "block"
        assert load_device(name).fit(rota(columns, [0] * rows)).kind == "block"
        assert load_device(name).fit(rota(rows + 1, [0] * (columns + 1))).kind != "block"


def test_only_connected_qubits_count():
    split = load_device("rainbow").without([(6, column) for column in range(7)])
    assert len(split.qubits) == 18
    assert split.fit(rota(5, [1, 1])) == (
        "no",
        "the rota needs 10 qubits (5 workers by 2 days) and rainbow has 9 that are connected",
    )
    assert split.fit(rota(3, [1, 1, 1])).kind == "routed"


def test_the_sample_file_keeps_its_meaning():
    device = load_device(SAMPLE)
    assert (device.name, device.gates) == ("Süd", ("sqrt-iswap",))
    assert device.draw([(1, 1)]).splitlines() == [
        "    0   1   2   3",
        "  0     o---o---o",
        "        |   |   |",
        "  1 o---#---o---o",
        "    |   |   |   |",
        "  2 o---o---o   o",
    ]
    noise, a, b, c = device.noise_properties, cirq.q(1, 1), cirq.q(1, 2), cirq.q(1, 3)
    assert (noise.t1_ns[a], noise.t1_ns[b], noise.tphi_ns[a]) == (5_000, 50_000, 40_000)
    assert noise.readout_errors[b] == [0.02, 0.04]
    assert noise.gate_times_ns[cirq.ISwapPowGate] == 30
    errors = noise.gate_pauli_errors
    assert errors[cirq.OpIdentifier(cirq.ISwapPowGate, b, a)] == 0.05
    assert errors[cirq.OpIdentifier(cirq.ISwapPowGate, b, c)] == 0.01
    assert errors[cirq.OpIdentifier(cirq.PhasedXZGate, a)] == 0.001


def test_a_described_device_validates_and_adds_noise():
    device, a, b = load_device(SAMPLE), cirq.q(1, 1), cirq.q(1, 2)
    circuit = cirq.Circuit(cirq.SQRT_ISWAP(a, b), cirq.measure(a, b))
    device.cirq_device.validate_circuit(circuit)
    for refused in (
        cirq.CZ(a, b),
        cirq.X(cirq.q(0, 0)),
        cirq.SQRT_ISWAP(cirq.q(2, 2), cirq.q(2, 3)),
    ):
        with pytest.raises(ValueError):
            device.cirq_device.validate_operation(refused)
    noisy = circuit.with_noise(
        cirq_google.NoiseModelFromGoogleNoiseProperties(device.noise_properties)
    )
    kinds = {type(op.gate) for op in noisy.all_operations()}
    assert kinds >= {
        cirq.DepolarizingChannel,
        cirq.KrausChannel,
        cirq.GeneralizedAmplitudeDampingChannel,
    }


def test_the_shipped_example_is_a_calibrated_device():
    device = load_device(shipped_folder("devices") / "example-grid.toml")
    assert (len(device.qubits), device.calibrated_gates) == (28, ("cz",))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_encodings_and_json_give_the_same_device(tmp_path, encoding):
    assert from_text(tmp_path, TEXT, encoding) == load_device(SAMPLE)
    assert from_text(tmp_path, json.dumps(tomllib.loads(TEXT)), encoding) == load_device(SAMPLE)


def test_a_base_loses_its_dead_parts_and_keeps_its_calibration(tmp_path):
    text = 'base = "weber"\ndead_qubits = [[4, 4]]\ndead_couplers = [["2_5", "2_6"]]'
    device, weber = from_text(tmp_path, text), load_device("weber")
    assert (device.name, device.gates) == ("chip", weber.gates)
    assert weber.qubits - device.qubits == {(4, 4)}
    assert len(weber.couplers - device.couplers) == 5
    assert len(device.cirq_device.metadata.qubit_pairs) == len(device.couplers)
    assert device.calibration == weber.calibration


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("rows = 3", "", "needs rows"),
        ("rows = 3", "rows = 0", "rows cannot be below 1"),
        ("rows = 3", "rows = 1000000", "the limit is 50"),
        ("rows = 3", "rows = [", "not valid TOML"),
        ("rows = 3", "row = 3", "no key 'row'"),
        ("rows = 3", 'base = "weber"', "with a base has no key 'columns'"),
        ('"Süd"', "7", "name must be text"),
        ('"sqrt-iswap"', '"cnot"', "gate must be one of cz, sqrt-iswap, sycamore"),
        ("[[0, 0]]", "[[0, 9]]", "no qubit at row 0, column 9"),
        ("[[0, 0]]", "[0, 0]", "a qubit is a row and a column"),
        ("[[[2, 3], [2, 2]]]", "[[[2, 3], [2, 1]]]", r"no coupler joins \(2, 1\) and \(2, 3\)"),
        ("[[[2, 3], [2, 2]]]", "[[[2, 3]]]", "a coupler is two qubits"),
        ("two_qubit = 0.01", "two_qubit = 1.5", "0.01 for 1%"),
        ("two_qubit = 0.01", "two_qubit = nan", "must be finite"),
        ("readout_0 = 0.02", "readout_0 = 0.97", "add up to less than 1"),
        ("tphi_us = 40", "", r"\[errors\] needs tphi_us"),
        ("t1_us = 5\n", "t1_us = 0\n", r"qubit \(1, 1\): t1_us"),
        ("measurement = 500", "measure = 500", "no key 'measure'"),
    ],
)
def test_a_bad_description_is_refused_by_name(tmp_path, old, new, message):
    with pytest.raises(RosterError, match=f"chip.toml: .*{message}"):
        from_text(tmp_path, TEXT.replace(old, new))


def test_what_is_no_device_is_refused(tmp_path):
    with pytest.raises(RosterError, match="no device 'willow'; give one of willow_pink"):
        load_device("willow")
    with pytest.raises(RosterError, match="cannot read"):
        load_device(tmp_path / "absent.toml")
    with pytest.raises(RosterError, match="not a int"):
        load_device(7)
    with pytest.raises(RosterError, match="gate on willow_pink must be one of cz"):
        from_text(tmp_path, 'base = "willow_pink"\ngate = "sycamore"')
    with pytest.raises(RosterError, match="not an Engine DeviceSpecification"):
        from_text(tmp_path, "\x01\x02\x03")


def packed(message):
    wrapper = any_pb2.Any()
    wrapper.Pack(message)
    return wrapper.SerializeToString()


@pytest.mark.parametrize(
    "save",
    [
        lambda message: message.SerializeToString(),
        packed,
        lambda message: str(message).encode(),
        lambda message: str(message).encode("utf-16"),
        lambda message: json_format.MessageToJson(message).encode(),
    ],
)
def test_a_specification_is_read_in_every_form(tmp_path, save):
    (tmp_path / "chip.pb").write_bytes(save(specification()))
    for device in (load_device(tmp_path / "chip.pb"), load_device(specification())):
        assert device.cirq_device == load_device("rainbow").cirq_device
        assert device.calibration is None
        with pytest.raises(RosterError, match="has no calibration"):
            device.noise_properties  # noqa: B018


def test_a_specification_without_what_a_circuit_needs_is_refused():
    message = specification()
    del message.valid_gates[:]
    with pytest.raises(RosterError, match="valid_gates must hold"):
        load_device(message)
    message.valid_qubits.append("9_100000")
    with pytest.raises(RosterError, match="the limit is 50"):
        load_device(message)
    message.valid_qubits.append("left")
    with pytest.raises(RosterError, match="'left'"):
        load_device(message)
