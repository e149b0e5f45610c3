import pytest

from cirq_roster.analysis.chip import chip_figure
from cirq_roster.analysis.figures import png_bytes
from cirq_roster.ansatz.mixers import GuardedXY
from cirq_roster.hardware.compiler import compile_circuit
from cirq_roster.hardware.devices import load_device
from tests.rotas import rota


def test_each_cell_is_labelled_where_it_is_measured():
    problem = rota(2, [1, 1]).replace(workers=[r"$\x$", "Nurse 12"], days=["Mon", "Tue"])
    native = compile_circuit(GuardedXY(problem), 1, device="rainbow")
    figure = chip_figure(native.device, native, problem)
    labels = {text.get_position(): text.get_text() for text in figure.axes[0].texts}
    assert [labels[q.col, q.row] for q in native.qubits] == [
        f"{worker}\n{day}" for day in problem.days for worker in (r"$\x$", "Nu…12")
    ]
    assert png_bytes(figure, dpi=30).startswith(b"\x89PNG")


@pytest.mark.parametrize(("calibrated", "scales"), [(True, 2), (False, 0)])
def test_error_scales_appear_only_with_a_calibration(calibrated, scales):
    device = load_device("rainbow")
    figure = chip_figure(device if calibrated else load_device(device.cirq_device.to_proto()))
    assert len(figure.axes) == 1 + scales
