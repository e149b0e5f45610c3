import cirq
import numpy as np
import pytest

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.hardware.devices import load_device
from cirq_roster.simulation.noise.sampler import NoisySampler
from cirq_roster.simulation.sampling import sample
from tests.simulation.noise.twins import (
    VALUES,
    PlainModel,
    assert_drawn_from,
    exact_distribution,
    random_native,
    stock_model,
)

CIRCUIT = random_native(2, 2, 5, gate=cirq.SQRT_ISWAP)
OTHER = {"gamma_1": 0.1, "beta_1": 1.9}


def test_shots_follow_the_virtual_machine_for_each_point_of_a_sweep():
    sampler = NoisySampler(device="weber", seed=0)
    model = stock_model(load_device("weber"))
    runs = sample(CIRCUIT, [VALUES, OTHER], shots=10_000, sampler=sampler)
    for bits, values in zip(runs, [VALUES, OTHER], strict=True):
        assert_drawn_from(bits, exact_distribution(cirq.resolve_parameters(CIRCUIT, values), model))


@pytest.mark.parametrize("noise", ["damping:0.1+readout:0.1", PlainModel(0, 0.1, 0.1)])
def test_one_sampler_serves_one_circuit_after_another(noise):
    sampler = NoisySampler(noise, seed=0)
    for circuit in CIRCUIT, random_native(2, 2, 3, seed=1):
        exact = exact_distribution(
            cirq.resolve_parameters(circuit, VALUES), PlainModel(0, 0.1, 0.1)
        )
        assert_drawn_from(sampler.run(circuit, VALUES, 3000).measurements["roster"], exact)


def test_the_seed_repeats_a_sequence_of_calls():
    def calls():
        sampler = NoisySampler("depolarizing:0.05", seed=4)
        return [sampler.run(CIRCUIT, VALUES, 50).measurements["roster"] for _ in range(2)]

    first, second = calls()
    assert np.array_equal([first, second], calls())
    assert not np.array_equal(first, second)


def test_other_measurements_are_refused():
    circuit = cirq.Circuit(cirq.measure(cirq.q(4, 3), key="early")) + CIRCUIT
    with pytest.raises(RosterError, match="exactly one measurement"):
        NoisySampler().run(circuit, VALUES)


def test_a_sweep_of_hours_is_refused():
    with pytest.raises(TooLargeError, match="hours"):
        NoisySampler().run_sweep(random_native(4, 4, 40), [VALUES] * 100, 10**7)
