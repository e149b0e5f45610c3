import json
from pathlib import Path

import cirq
import pytest

import cirq_roster as cr
from cirq_roster.compiler.native import NativeCircuit
from cirq_roster.hardware.model import free_grid
from tests.hardware.engines import specification
from tests.rotas import rota

ANSATZ = cr.GuardedXY(rota(3, [1, 1]))


@pytest.mark.parametrize("name", ["willow_pink", "weber"])
def test_the_duration_is_that_of_cirqs_noise_model(name):
    native = cr.compile_circuit(ANSATZ, 2, device=name)
    times = native.device.noise_properties.gate_times_ns
    total = sum(max(times[type(op.gate)] for op in moment) for moment in native.circuit)
    assert native.summary()["duration_us"] == pytest.approx(total / 1000)
    blind = cr.compile_circuit(ANSATZ, 2, device=specification(name), gate=native.gate)
    assert blind.duration_us == native.duration_us
    assert not native.warnings


def test_a_circuit_of_over_40_microseconds_has_a_warning():
    problem = cr.load_problem(Path(__file__).parents[2] / "examples" / "benchmark-4x4.toml")
    native = cr.compile_circuit(cr.ChainXY(problem), 12)
    (warning,) = native.warnings
    assert native.duration_us > 40
    assert f"{native.duration_us:.1f} microseconds" in warning
    assert warning in native._repr_html_()


def test_a_free_grid_holds_a_rota_unturned_and_knows_no_times():
    native = cr.compile_circuit(cr.GuardedXY(rota(2, [1] * 52)), 1, device=free_grid(2, 52))
    assert [q for row in native.placement for q in row] == cirq.GridQubit.rect(2, 52)
    assert (native.duration_us, native.fidelity, native.warnings) == (None, None, ())


def test_a_rota_that_no_chip_holds_is_pointed_to_windows():
    with pytest.raises(cr.TooLargeError, match=r"336 qubits.*solve --method windows"):
        cr.load_device("willow_pink").require_fit(rota(12, [1] * 28))


def test_a_native_circuit_comes_back_from_json():
    native = cr.compile_circuit(ANSATZ, 1, device="weber")
    values = json.loads(json.dumps(native.to_dict()))
    assert vars(NativeCircuit.from_dict(native.circuit, values)) == vars(native)
    older = {key: value for key, value in values.items() if key not in ("anchored", "error_budget")}
    summary = NativeCircuit.from_dict(native.circuit, older).summary()
    assert summary == native.summary() | {"error_budget": None}
    with pytest.raises(cr.RosterError, match="damaged"):
        NativeCircuit.from_dict(native.circuit, values | {"device": "weber"})


def test_shared_angles_drive_every_pair_and_pair_angles_need_their_circuit():
    shared, paired = cr.Angles([0.4], [0.3]), cr.GuardedXY(ANSATZ.problem, betas="pair")
    native, wide = cr.compile_circuit(paired, 1), shared.for_pairs(paired.pairs)
    assert native.bind(shared) == native.bind(wide)
    with pytest.raises(cr.RosterError, match="a beta for each pair"):
        cr.compile_circuit(ANSATZ, 1).bind(wide)
