import cirq
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.simulation.mps.evolving import COARSE, EXACT, EvolvingState
from tests.simulation.mps.twins import finished, infidelity, random_maps, vector_of


def applied(tensor, matrix, bits):
    return cirq.targeted_left_multiply(matrix.reshape((2,) * 2 * len(bits)), tensor, bits)


def zeros(qubits):
    return np.eye(1, 2**qubits, dtype=complex).reshape((2,) * qubits)


@given(st.integers(1, 3), st.integers(1, 4), st.sampled_from([EXACT, COARSE]), st.integers(0, 99))
def test_states_and_densities_follow_the_vector_through_any_maps(rows, columns, cutoff, seed):
    rng, error = np.random.default_rng(seed), 1e-9 if cutoff == EXACT else 1e-3
    evolving, tensor = EvolvingState(rows, columns, 64, cutoff), zeros(rows * columns)
    for place, bits, matrix in random_maps(rows, columns, 50, rng):
        if rng.random() < 0.2:
            expected = cirq.density_matrix_from_state_vector(tensor.ravel(), bits)
            assert np.abs(evolving.density(place, len(matrix)) - expected).max() < error
        if rng.random() < 0.3:
            matrix = matrix * rng.uniform(0.5, 1, len(matrix))
        evolving.apply(place, matrix)
        tensor = applied(tensor, matrix, bits)
        tensor /= np.linalg.norm(tensor)
    vector = vector_of(finished(evolving, rows))
    assert infidelity(vector, tensor) < error
    assert np.linalg.norm(vector) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("limit", [4, 8, 16])
def test_the_discarded_weight_tells_the_infidelity(limit):
    evolving, tensor = EvolvingState(2, 6, limit), zeros(12)
    for place, bits, matrix in random_maps(2, 6, 100, np.random.default_rng(0)):
        evolving.apply(place, matrix)
        tensor = applied(tensor, matrix, bits)
    assert evolving.bond == limit
    lost = infidelity(vector_of(finished(evolving, 2)), tensor)
    assert evolving.discarded == pytest.approx(lost, rel=0.3)


def test_a_copy_is_left_alone():
    evolving = EvolvingState(2, 3, 8)
    copy = evolving.copy()
    for place, _, matrix in random_maps(2, 3, 20, np.random.default_rng(0)):
        evolving.apply(place, matrix)
    assert abs(vector_of(finished(copy, 2))[0]) == 1
