import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.mixers import ANSATZES, CoverageXY, PenaltyX
from cirq_roster.simulation.subspace import SubspaceSimulator
from tests import oracle
from tests.rotas import small_rotas

GAMMAS, BETAS = [0.4, -1.9], [-0.35, 2.15]
every_evolution = pytest.mark.parametrize("evolution", ["circuit", "exact"])


@st.composite
def ansatzes(draw, kind):
    return kind(
        draw(small_rotas(max_cells={PenaltyX: 6, CoverageXY: 10}.get(kind, 15))),
        graph=draw(st.sampled_from(["complete", "ring", "line"])),
        start=draw(st.sampled_from(["uniform", "localized"])),
        spread=draw(st.sampled_from([0, 2])),
        phase_scale=draw(st.sampled_from([1, 0.3])),
    )


def finite_differences(function, gammas, betas, step=1e-5):
    point = np.array([gammas, betas])
    steps = step * np.eye(point.size).reshape(-1, *point.shape)
    slopes = [(function(*(point + h)) - function(*(point - h))) / (2 * step) for h in steps]
    return np.reshape(slopes, point.shape)


@every_evolution
@pytest.mark.parametrize("kind", ANSATZES.values())
@settings(max_examples=20)
@given(data=st.data())
def test_state_and_gradient_equal_the_slow_twins(kind, evolution, data):
    ansatz = data.draw(ansatzes(kind))
    simulator, rosters = SubspaceSimulator(ansatz, evolution=evolution), oracle.basis(ansatz)
    state = oracle.final_state(ansatz, GAMMAS, BETAS, evolution)
    energies = [oracle.energy(ansatz, roster) for roster in rosters]
    assert simulator.bits(range(simulator.size)).tolist() == [list(r) for r in rosters]
    assert simulator.energies == pytest.approx(energies, abs=1e-12)
    assert simulator.state(GAMMAS, BETAS) == pytest.approx(state, abs=1e-11)
    value, *slopes = simulator.value_and_gradient(GAMMAS, BETAS)
    assert value == pytest.approx(abs(state) ** 2 @ energies, abs=1e-10)
    assert value == pytest.approx(simulator.expectation(GAMMAS, BETAS), abs=1e-12)
    expected = finite_differences(simulator.expectation, GAMMAS, BETAS, step=1e-6)
    assert np.array(slopes) == pytest.approx(expected, rel=1e-5, abs=1e-6)
