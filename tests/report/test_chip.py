import pytest

from cirq_roster.ansatz.mixers import GuardedXY
from cirq_roster.compiler.pipeline import compile_circuit
from cirq_roster.hardware.devices import load_device
from cirq_roster.report.diagrams import chip_figure
from cirq_roster.report.figures import png_bytes
from tests.rotas import rota


def test_the_used_qubits_are_ringed():
    native = compile_circuit(GuardedXY(rota(2, [1, 1])), 1, device="rainbow")
    figure = chip_figure(native.device, native)
    rings = [path.get_extents() for path in figure.axes[0].collections[-1].get_paths()]
    centres = [(round(ring.intervaly.mean()), round(ring.intervalx.mean())) for ring in rings]
    assert centres == [(qubit.row, qubit.col) for qubit in native.qubits]
    assert png_bytes(figure, dpi=30).startswith(b"\x89PNG")


@pytest.mark.parametrize(("calibrated", "scales"), [(True, 2), (False, 0)])
def test_error_scales_appear_only_with_a_calibration(calibrated, scales):
    device = load_device("rainbow")
    figure = chip_figure(device if calibrated else load_device(device.cirq_device.to_proto()))
    assert len(figure.axes) == 1 + scales
