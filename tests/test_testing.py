"""Every back end gives the state that the definitions give, and the users' check sees when not."""

from dataclasses import replace

import cirq
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cirq_roster as cr
from cirq_roster.hardware.model import GATES, free_grid
from tests import oracle
from tests.ansatz import twins
from tests.circuits.mixers import own_exchanges
from tests.compiler.netlists import qsim_probabilities
from tests.rotas import BENCHMARK, EXAMPLES, rota, small_rotas

SMALL = cr.ChainXY(rota(3, [1, 1, 1]))


def check_every_back_end(ansatz, rng):
    shape = (2, len(ansatz.pairs)) if ansatz.pairs else 2
    angles = cr.Angles(
        rng.uniform(-1, 1, 2),
        rng.uniform(-1, 1, shape),
        ansatz.pairs,
        [1.2, -0.7] * ansatz.anchored,
    )
    layers = angles.gammas, angles.betas, angles.deltas
    state = cr.SubspaceSimulator(ansatz).state(*layers)
    np.testing.assert_allclose(state, twins.slow_state(ansatz, *layers), atol=1e-9)
    cr.testing.assert_backends_agree(ansatz, angles=angles, gate=str(rng.choice(GATES)))


def lively(problem):
    """With enough rosters for the moves to matter, and few enough for dense matrices."""
    return 6 <= len(twins.basis(cr.ChainXY(problem, start="localized"))) <= 100


@settings(max_examples=25)
@given(
    st.booleans().flatmap(lambda on: small_rotas(12, shifts=True, limits=on)).filter(lively),
    st.integers(0, 2**32),
)
def test_own_mixers_starts_and_angles_on_every_back_end(problem, seed):
    rng = np.random.default_rng(seed)
    pairs = [tuple(rng.permutation(problem.num_workers)[:2]) for _ in range(rng.integers(1, 5))]
    blocks = [cr.Block(pair, own_exchanges(problem, pair, rng)) for pair in pairs]
    weights = rng.uniform(0.1, 3, np.shape(problem.costs))
    start = [{}, {"start": "localized", "spread": 1}, {"start_weights": weights}][rng.integers(3)]
    betas = str(rng.choice(["shared", "pair"]))
    check_every_back_end(cr.CustomXY(problem, blocks=blocks, betas=betas, **start), rng)


@pytest.mark.parametrize("kind", [cr.GuardedXY, cr.ChainXY, cr.CoverageXY, cr.PenaltyX])
@settings(max_examples=6)
@given(st.data())
def test_built_in_mixers_with_any_options_on_every_back_end(kind, data):
    few = twins.any_ansatz(kind).filter(lambda ansatz: 4 <= ansatz.num_states <= 100)
    check_every_back_end(data.draw(few), np.random.default_rng(0))


def test_short_chains_and_blocks_in_reverse_order_on_a_real_device():
    chain = cr.ChainXY(rota(3, [1, 1, 1, 1]))
    blocks = [
        cr.Block(b.workers, [e for e in b.exchanges if len(e.days) <= 2]) for b in chain.blocks
    ]
    ansatz = cr.CustomXY(chain.problem, blocks=blocks[::-1])
    cr.testing.assert_backends_agree(ansatz, device="willow_pink")


@settings(max_examples=8)
@given(st.booleans().flatmap(lambda on: small_rotas(12, shifts=True, limits=on)).filter(lively))
def test_the_exported_circuit_gives_the_reported_ideal(problem):
    result = cr.solve(cr.ChainXY(problem), angles=cr.Angles([0.7], [-0.5]), shots=20)
    symbolic = cirq.read_json(json_text=cirq.to_json(result.circuit))
    exported = cirq.resolve_parameters(symbolic, result.angles.to_dict())
    valid = oracle.feasible_rosters(problem)
    chances = qsim_probabilities(exported)[[int("".join(map(str, r)), 2) for r in valid]]
    costs = np.array([oracle.cost(problem, roster) for roster in valid])
    assert result.ideal.p_full == pytest.approx(chances.sum(), abs=1e-4)
    assert result.ideal.p_opt == pytest.approx(chances[costs < costs.min() + 1e-9].sum(), abs=1e-4)
    assert problem.limits or chances.sum() == pytest.approx(1, abs=1e-4)


def test_a_beta_for_each_pair_adds_symbols_and_no_gate():
    shared, own = (
        cr.compile_circuit(cr.ChainXY(BENCHMARK, betas=betas), 2, device=free_grid(4, 4))
        for betas in ("shared", "pair")
    )
    assert own.stage_gates == shared.stage_gates
    assert len(cirq.parameter_names(own.circuit)) == 2 * (1 + 6)
    assert "beta_2_1_3" in cirq.parameter_names(own.circuit)


@pytest.mark.parametrize(
    ("builder", "name"), [("qaoa_circuit", "logical"), ("compile_circuit", "native")]
)
@pytest.mark.parametrize("change", [{"graph": "line"}, {"phase_scale": 1.05}])
def test_the_check_names_a_circuit_that_differs(monkeypatch, builder, name, change):
    build = getattr(cr, builder)
    monkeypatch.setattr(
        cr.testing, builder, lambda a, *p, **k: build(replace(a, **change), *p, **k)
    )
    with pytest.raises(AssertionError, match=f"the {name} circuit's state .* 'beta_2'"):
        cr.testing.assert_backends_agree(SMALL)


def test_the_check_refuses_what_qsim_cannot_hold():
    with pytest.raises(cr.TooLargeError, match=r"56 qubits.*smaller rota"):
        cr.testing.assert_backends_agree(cr.ChainXY(rota(8, [1] * 7)))


def test_a_new_mixer_takes_under_thirty_lines():
    assert len((EXAMPLES / "own_mixer.py").read_text().splitlines()) < 30


@pytest.mark.parametrize("cost", [0, 0.1, 1e9 / 7])
def test_the_check_passes_where_all_rosters_tie(cost):
    cr.testing.assert_backends_agree(cr.ChainXY(cr.Problem([1, 1, 1], np.full((4, 3), cost))), 1)


def test_a_beta_for_each_pair_reaches_nine_tenths_in_the_exported_circuit():
    result = cr.solve(cr.ChainXY(BENCHMARK, betas="pair"), 6, shots=10, simulator="subspace")
    symbolic = cirq.read_json(json_text=cirq.to_json(result.circuit))
    chances = qsim_probabilities(cirq.resolve_parameters(symbolic, result.angles.to_dict()))
    best = min(oracle.feasible_rosters(BENCHMARK), key=lambda r: oracle.cost(BENCHMARK, r))
    assert chances[int("".join(map(str, best)), 2)] >= 0.9
    shared = cr.compile_circuit(cr.ChainXY(BENCHMARK), 6).summary()
    assert sum(len(op.qubits) == 2 for op in symbolic.all_operations()) <= shared["two_qubit_gates"]
