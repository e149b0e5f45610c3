import cirq
import cirq_google
import numpy as np
import pytest

from cirq_roster.ansatz.angles import Angles
from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.simulation.sampling import sample
from tests.simulation.noise.twins import (
    VALUES,
    assert_drawn_from,
    exact_distribution,
    random_native,
)

CIRCUIT = random_native(2, 2, 5, virtual_z=True)
OTHER = Angles([-1.1], [0.9])
A, B, C = cirq.LineQubit.range(3)


@pytest.mark.parametrize("sampler", [None, cirq.Simulator(seed=0)])
def test_each_angle_set_gets_shots_of_its_own_distribution(sampler):
    runs = sample(CIRCUIT, [VALUES, OTHER], shots=20_000, seed=0, sampler=sampler)
    for bits, values in zip(runs, [VALUES, OTHER.to_dict()], strict=True):
        assert bits.dtype == np.uint8
        exact = exact_distribution(cirq.resolve_parameters(CIRCUIT, values))
        assert_drawn_from(bits, exact)
        assert_drawn_from(bits[:2000], exact)


def test_the_seed_fixes_the_shots():
    first, again, other = (sample(CIRCUIT, [VALUES], shots=99, seed=s)[0] for s in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_large_angles_keep_their_precision():
    turns = {"gamma_1": VALUES["gamma_1"] + 2e9, "beta_1": VALUES["beta_1"]}
    small, large = (sample(CIRCUIT, [v], shots=500, seed=0)[0] for v in (VALUES, turns))
    assert np.array_equal(small, large)


def test_wide_gates_unmeasured_qubits_and_inverted_bits():
    measurement = cirq.measure(C, A, key="roster", invert_mask=(False, True))
    circuit = cirq.Circuit(cirq.X.on_each(A, B), cirq.TOFFOLI(A, B, C), measurement)
    assert sample(circuit, [{}], shots=3)[0].tolist() == [[1, 0]] * 3


def test_a_sampler_gets_the_symbolic_circuit_once_with_an_engine_sweep():
    calls = []

    class Recorder(cirq.ZerosSampler):
        def run_sweep(self, program, params, repetitions=1):
            calls.append((program, params))
            return super().run_sweep(program, params, repetitions)

    assert len(sample(CIRCUIT, [VALUES, OTHER, VALUES], shots=2, sampler=Recorder())) == 3
    ((program, sweep),) = calls
    assert program is CIRCUIT
    assert [dict(point.param_dict) for point in sweep] == [VALUES, OTHER.to_dict(), VALUES]
    assert cirq_google.api.v2.run_context_to_proto(sweep, 2).parameter_sweeps


@pytest.mark.parametrize("sampler", [None, cirq.ZerosSampler()])
@pytest.mark.parametrize(
    ("circuit", "angle_sets", "shots", "message"),
    [
        (CIRCUIT, [{"gamma_1": 1}], 1, "no value for beta_1"),
        (CIRCUIT, OTHER, 1, "list of angles"),
        (CIRCUIT, [VALUES], 0, "shots"),
        (CIRCUIT, [VALUES], 10**9, "limit"),
        (CIRCUIT[:-1], [VALUES], 1, "no measurement"),
    ],
)
def test_bad_requests_are_refused(circuit, angle_sets, shots, message, sampler):
    with pytest.raises(RosterError, match=message):
        sample(circuit, angle_sets, shots=shots, sampler=sampler)


def test_a_channel_is_not_dropped_in_silence():
    with pytest.raises(RosterError, match="not a unitary"):
        sample(cirq.Circuit(cirq.bit_flip(0.5)(A), cirq.measure(A, key="roster")), [{}], shots=1)


@pytest.mark.parametrize("qubits", [42, 1500])
def test_a_state_too_large_for_memory_is_refused(qubits):
    circuit = cirq.Circuit(cirq.measure(*cirq.LineQubit.range(qubits), key="roster"))
    with pytest.raises(TooLargeError, match=f"qsim on {qubits} qubits needs about"):
        sample(circuit, [{}], shots=1)
