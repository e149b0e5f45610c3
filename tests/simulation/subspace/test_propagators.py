"""States too large for dense matrices, against a twin that moves rosters by their bits."""

import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
import scipy.sparse.linalg
from hypothesis import given
from hypothesis import strategies as st

from cirq_roster.ansatz.mixers import ChainXY, CoverageXY, GuardedXY, PenaltyX
from cirq_roster.ansatz.penalties import Penalties
from cirq_roster.problem.exact.index import RosterIndex
from cirq_roster.problem.roster import as_grid, from_grid, roster_cost, violations
from cirq_roster.simulation import threads
from cirq_roster.simulation.subspace import kernels, wiring
from cirq_roster.simulation.subspace.simulator import SubspaceSimulator
from tests.rotas import rota, small_rotas

GAMMAS, BETAS = np.array([0.4, -0.9]), np.array([-0.35, 0.6])
WEIGHTS = Penalties(1.5, 0.7)
RULES = {"unavailable": {"W1": ["D2"]}, "assigned": {"W3": ["D4"]}, "balance": 0.3}
SHARDED = ChainXY(rota(6, [2, 1, 2, 1, 1, 1, 1]))


def couples(ansatz):
    """For each exchange in turn, the numbers of the rosters in |a> and of their partners."""
    index = RosterIndex(ansatz.sector)
    grids = as_grid(ansatz.sector, index.bits(np.arange(index.size)))
    for block in ansatz.blocks:
        rows = np.array(block.workers)[:, None]
        for exchange in block.exchanges:
            pattern = (np.arange(len(exchange.days)) + np.array([[1], [0]])) % 2
            off = ~grids[:, rows, list(exchange.guards)].any(axis=(1, 2))
            a = np.flatnonzero(off & (grids[:, rows, exchange.days] == pattern).all(axis=(1, 2)))
            moved = grids[a]
            moved[:, rows, exchange.days] ^= 1
            if len(a):
                yield a, index.rank(from_grid(moved))


def plain_state(simulator):
    ansatz, size = simulator.ansatz, simulator.size
    state = np.full(size, size**-0.5, dtype=complex)
    if ansatz.sector is None:
        zeros = [np.flatnonzero(~np.arange(size) >> k & 1) for k in range(ansatz.problem.num_cells)]
        moves = [(a, a + 2**k) for k, a in enumerate(zeros)]
    else:
        moves = list(couples(ansatz))
    for gamma, beta in zip(GAMMAS, ansatz.strength * BETAS, strict=True):
        state *= np.exp(-1j * gamma * simulator.energies)
        if simulator.evolution == "exact":
            a, b = np.hstack(moves)
            half = scipy.sparse.csr_array((np.ones(len(a)), (a, b)), shape=(size, size))
            state = scipy.sparse.linalg.expm_multiply(-1j * beta * (half + half.T), state)
            continue
        cos, sin = np.cos(beta), -1j * np.sin(beta)
        for a, b in moves:
            state[a], state[b] = cos * state[a] + sin * state[b], cos * state[b] + sin * state[a]
    return state


def check(simulator):
    state = plain_state(simulator)
    assert abs(simulator.state(GAMMAS, BETAS) - state).max() < 1e-12
    value, *slopes = simulator.value_and_gradient(GAMMAS, BETAS)
    assert value == pytest.approx(abs(state) ** 2 @ simulator.energies, abs=1e-10)
    step = 1e-6 * np.random.default_rng(0).normal(size=(2, 2))
    point = np.array([GAMMAS, BETAS])
    up, down = simulator.expectations(*np.stack([point + step, point - step], axis=1))
    assert np.sum(slopes * step) == pytest.approx((up - down) / 2, rel=1e-6, abs=1e-13)


@pytest.mark.parametrize(
    ("ansatz", "evolution"),
    [
        (GuardedXY(rota(6, [2, 1, 2, 1, 2])), "circuit"),
        (GuardedXY(rota(6, [2, 1, 2, 1, 2])), "exact"),
        (ChainXY(rota(6, [1, 2, 1, 2, 1, 1], **RULES)), "circuit"),
        (ChainXY(rota(6, [1, 2, 1, 1, 2, 1], rest_days=2, **RULES)), "exact"),
        (GuardedXY(rota(5, [2, 3, 2, 1, 1, 2], day_numbers=[0, 1, 2, 4, 5, 6])), "circuit"),
        (ChainXY(rota(70, [1, 1]), graph="ring"), "circuit"),
        (ChainXY(rota(3, [1] * 12)), "circuit"),
        (CoverageXY(rota(5, [2, 1, 2, 1, 2], **RULES), penalties=WEIGHTS), "circuit"),
        (PenaltyX(rota(1, [1]), penalties=WEIGHTS), "circuit"),
        (PenaltyX(rota(3, [1] * 5, **RULES), penalties=WEIGHTS), "circuit"),
        (PenaltyX(rota(17, [4]), penalties=WEIGHTS), "circuit"),
    ],
)
def test_sharded_states_equal_the_plain_twin(ansatz, evolution, monkeypatch):
    monkeypatch.setattr(threads, "SHARD_SIZE", 128)
    simulator = SubspaceSimulator(ansatz, evolution=evolution)
    bits = simulator.bits(np.arange(simulator.size))
    broken = violations(ansatz.problem, bits)
    penalty = WEIGHTS.coverage * broken.coverage + WEIGHTS.consecutive * broken.personal
    assert abs(simulator.energies - roster_cost(ansatz.problem, bits) - penalty).max() < 1e-11
    check(simulator)


@given(small_rotas(max_cells=25), st.sampled_from([GuardedXY, ChainXY]), st.integers(0, 20))
def test_any_cut_gives_the_same_state(problem, kind, day):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(threads, "SHARD_SIZE", 2)
        patch.setattr(wiring, "best_cut", lambda _: wiring.Cut(day % problem.num_days, 0, 0))
        check(SubspaceSimulator(kind(problem)))


def test_three_passes_of_flips_turn_every_qubit():
    """With no phase, a basis state becomes a product state."""
    ansatz = PenaltyX(rota(21, [0]), penalties=WEIGHTS, start="localized")
    expected = np.ones(1)
    for _ in range(21):
        expected = np.kron(expected, [np.cos(0.7), -1j * np.sin(0.7)])
    assert abs(SubspaceSimulator(ansatz).state([0], [0.7]) - expected).max() < 1e-15


def test_phases_equal_the_exponential_and_keep_the_norm_at_any_size():
    energies = np.r_[np.linspace(-20, 20, 4001), 1e9, 1e20, -1e300]
    state = np.ones(len(energies), dtype=complex)
    kernels.phase(state.view(float), energies, 0.0, 1.0)
    assert abs(state - np.exp(-1j * energies))[:-3].max() < 2e-14
    assert abs(abs(state) - 1).max() < 2e-14


def exact_digits(simulator):
    return np.hstack(simulator.value_and_gradient(GAMMAS, BETAS)).tolist()


@pytest.mark.parametrize("ansatz", [SHARDED, PenaltyX(rota(6, [2, 1, 2]), penalties=WEIGHTS)])
def test_no_digit_depends_on_the_threads(ansatz, monkeypatch):
    simulator, results = SubspaceSimulator(ansatz), []
    assert threads.shard_count(simulator.size) > 2
    for count in 5, 2, 1:
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", count)
        with ThreadPoolExecutor(2) as callers:
            results += callers.map(exact_digits, [simulator] * 2)
    assert results == results[:1] * 6


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
def test_a_forked_worker_gets_the_same_digits():
    simulator = SubspaceSimulator(SHARDED)
    expected = exact_digits(simulator)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(exact_digits, [simulator]).get(timeout=120) == expected
