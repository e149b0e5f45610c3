"""Any blocks, starts and angles under every rule, against `scipy.linalg.expm` and brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.exchanges import Block, Exchange
from cirq_roster.ansatz.mixers import ANSATZES, ChainXY, CoverageXY, CustomXY, GuardedXY, PenaltyX
from cirq_roster.errors import RosterError
from cirq_roster.simulation import threads
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from cirq_roster.simulation.subspace.transitions import transition_graph
from tests import oracle
from tests.ansatz.twins import any_ansatz, basis, slow_state, start_chances, terms
from tests.rotas import BENCHMARK, rota

GAMMAS = np.array([0.4, -1.9])
every_kind = pytest.mark.parametrize("kind", [*ANSATZES.values(), CustomXY])


@every_kind
@settings(max_examples=20)
@given(data=st.data(), shard=st.sampled_from([2, threads.SHARD_SIZE]), exact=st.booleans())
def test_state_gradient_and_validity_equal_the_slow_twins(kind, data, shard, exact):
    ansatz, rng = data.draw(any_ansatz(kind)), np.random.default_rng(0)
    problem, rosters = ansatz.problem, basis(ansatz)
    evolution = "exact" if exact and not ansatz.pairs else "circuit"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threads, "SHARD_SIZE", shard if kind is not PenaltyX else 2**15)
        simulator = SubspaceSimulator(ansatz, evolution=evolution)
    betas = rng.normal(size=(2, len(ansatz.pairs)) if ansatz.pairs else 2)
    deltas = rng.normal(size=2 * ansatz.anchored)
    state = slow_state(ansatz, GAMMAS, betas, deltas, evolution)
    assert simulator.state(GAMMAS, betas, deltas) == pytest.approx(state, abs=1e-10)

    final = simulator.distribution(GAMMAS, betas, deltas)
    valid = set(oracle.feasible_rosters(problem))
    assert final.feasible.tolist() == [roster in valid for roster in rosters]
    assert final.covering.tolist() == [not oracle.p_cov(problem, roster) for roster in rosters]
    assert final.costs == pytest.approx([oracle.cost(problem, roster) for roster in rosters])

    value, by_gamma, by_beta, *by_delta = simulator.value_and_gradient(GAMMAS, betas, None, deltas)
    assert value == pytest.approx(abs(state) ** 2 @ simulator.energies, abs=1e-9)
    assert value == pytest.approx(simulator.expectation(GAMMAS, betas, deltas), abs=1e-12)
    g, b, d = (1e-6 * rng.normal(size=each.shape) for each in (GAMMAS, betas, deltas))
    up, down = simulator.expectations(
        [GAMMAS + g, GAMMAS - g], [betas + b, betas - b], None, [deltas + d, deltas - d]
    )
    rise = by_gamma @ g + (by_beta * b).sum() + np.ravel(by_delta) @ d
    assert rise == pytest.approx((up - down) / 2, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize("kind", [GuardedXY, CoverageXY, CustomXY])
@settings(max_examples=15)
@given(data=st.data())
def test_the_cap_on_p_opt_is_the_start_within_reach_of_a_valid_optimum(kind, data):
    ansatz = data.draw(any_ansatz(kind))
    problem, rosters = ansatz.problem, basis(ansatz)
    costs = {roster: oracle.cost(problem, roster) for roster in oracle.feasible_rosters(problem)}
    reached = np.array([costs.get(r, np.inf) < min(costs.values()) + 1e-9 for r in rosters])
    moves = sum((term for _, term in terms(ansatz)), np.eye(len(rosters))) > 0
    for _ in rosters:
        reached = moves @ reached
    assert transition_graph(ansatz).p_opt_cap == pytest.approx(start_chances(ansatz)[reached].sum())


def test_exchanges_that_do_not_commute_run_in_their_order():
    problem = rota(3, [1, 1, 1], rest_days=0)
    listed = [Exchange([0], [1]), Exchange([1]), Exchange([0, 2])]
    betas, states = np.array([0.7, -0.4]), []
    for exchanges in listed, listed[::-1]:
        ansatz = CustomXY(problem, [Block((0, 2), exchanges), Block((2, 1), exchanges)])
        states.append(SubspaceSimulator(ansatz).state(GAMMAS, betas))
        assert states[-1] == pytest.approx(slow_state(ansatz, GAMMAS, betas))
    assert abs(states[0] - states[1]).max() > 0.01


def test_shared_betas_drive_every_pair():
    shared, own = (SubspaceSimulator(ChainXY(BENCHMARK, betas=b)) for b in ("shared", "pair"))
    betas = np.array([-0.35, 0.6])
    value, by_gamma, by_beta = shared.value_and_gradient(GAMMAS, betas)
    assert np.hstack(own.value_and_gradient(GAMMAS, betas)) == pytest.approx(
        [value, *by_gamma, *by_beta]
    )
    widened = own.value_and_gradient(GAMMAS, np.repeat(betas[:, None], 6, axis=1))
    assert widened[2].sum(axis=1) == pytest.approx(by_beta)


def test_angles_of_another_layout_are_refused():
    ansatz = ChainXY(BENCHMARK, betas="pair")
    with pytest.raises(RosterError, match="a list of 6, one for each pair"):
        SubspaceSimulator(ansatz).expectation([1], [[1, 2]])
    with pytest.raises(RosterError, match="gammas and betas must be"):
        SubspaceSimulator(ChainXY(BENCHMARK)).expectation([1], [[1] * 6])
    with pytest.raises(RosterError, match="--betas shared"):
        SubspaceSimulator(ansatz, evolution="exact")


@pytest.mark.parametrize("shift", [0, 1e6, -1e6])
def test_a_cold_start_is_the_optimum_and_does_not_overflow(shift):
    problem = BENCHMARK.replace(costs=np.array(BENCHMARK.costs) + shift)
    start = SubspaceSimulator(ChainXY(problem, temperature=1e-6)).distribution([], [])
    assert start.probabilities[start.costs.argmin()] == pytest.approx(1)
