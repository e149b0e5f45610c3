"""Arguments of the device and sampling functions in the forms that users try first."""

import cirq
import numpy as np
import pytest

import cirq_roster as cr
from tests.rotas import rota

PROBLEM = rota(3, [1, 1])
ANSATZ = cr.GuardedXY(PROBLEM)
ANGLES = cr.Angles([0.4], [-0.3])


@pytest.fixture(scope="module")
def native():
    return cr.compile_circuit(ANSATZ, 1)


@pytest.mark.parametrize(
    ("call", "remedy"),
    [
        (lambda native: cr.compile_circuit(PROBLEM, 1), "an ansatz"),
        (lambda native: native.bind(ANGLES.to_dict()), "from_dict"),
        (lambda native: cr.sample(native, [ANGLES], shots=1), r"\.circuit"),
        (lambda native: cr.sample(native.circuit, [cr.Angles([1, 2], [3, 4])], shots=1), "fewer"),
        (lambda native: cr.solve(ANSATZ, 1, sampler="qsim"), "get_sampler"),
        (lambda native: cr.decode(ANSATZ, np.zeros((1, 6))), "a run directory or a Problem"),
        (lambda native: cr.decode(PROBLEM, [[1, 0], [1]]), "zeros and ones"),
    ],
)
def test_a_wrong_argument_is_refused_with_its_remedy(native, call, remedy):
    with pytest.raises(cr.RosterError, match=remedy):
        call(native)


def test_one_qubit_or_any_collection_can_be_excluded(native):
    qubit = native.qubits[0]
    assert cr.compile_circuit(ANSATZ, 1, exclude=None).qubits == native.qubits
    for exclude in ((qubit.row, qubit.col), qubit, frozenset([qubit]), [qubit]):
        assert qubit not in cr.compile_circuit(ANSATZ, 1, exclude=exclude).qubits
        result = cr.solve(ANSATZ, angles=ANGLES, exclude=exclude, simulator="subspace")
        assert result._options["exclude"] == [f"{qubit.row},{qubit.col}"]
        assert qubit not in result.native.qubits


def test_the_results_of_a_sweep_are_pooled(native):
    results = cirq.Simulator(seed=0).run_sweep(native.circuit, [ANGLES.to_dict()] * 2, 20)
    bits = np.concatenate([result.measurements["roster"] for result in results])
    assert cr.decode(PROBLEM, results).to_dict() == cr.decode(PROBLEM, bits).to_dict()


def test_a_rule_that_no_mixer_keeps_casts_no_doubt_on_the_direction(caplog):
    problem = rota(2, [1]).replace(cover=[{"workers": ["W1"], "min": 1}])
    assert cr.decode(problem, np.tile([0, 1], (50, 1))).sampled.discarded == 50
    assert "--reverse" not in caplog.text


@pytest.mark.parametrize(("reverse", "advice"), [(False, "try with --"), (True, "try without --")])
def test_bits_that_are_read_from_the_wrong_end_are_noticed(caplog, reverse, advice):
    problem, valid = rota(3, [1, 2]), np.tile([1, 0, 0, 0, 1, 1], (50, 1))
    written = valid if reverse else valid[:, ::-1]
    assert cr.decode(problem, written, reverse=not reverse).sampled.discarded == 0
    assert cr.decode(problem, np.zeros((50, 6), int)).roster is None
    assert not caplog.text
    assert cr.decode(problem, written, reverse=reverse).sampled.discarded == 50
    assert advice in caplog.text
