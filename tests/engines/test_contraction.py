import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.prices import Quadratic
from cirq_roster.engines import contraction
from cirq_roster.engines.contraction import Contraction, MpsResult, observe
from cirq_roster.problem.roster import bits_of_states, violations
from cirq_roster.simulation.mps.automata import of_quadratic
from cirq_roster.simulation.mps.simulator import Observable
from cirq_roster.simulation.noise.readout import blur, flip_matrix
from tests.rotas import rota, small_rotas
from tests.simulation.mps.twins import random_state, vector_of
from tests.simulation.noise.twins import assert_drawn_from


def scrambled(problem, seed=0):
    """A state with weight on every bit string, those strings, and their chances."""
    rng, cells = np.random.default_rng(seed), problem.num_cells
    state = random_state(problem.num_workers, problem.num_columns, rng)
    return state, bits_of_states(np.arange(2**cells), cells), np.abs(vector_of(state)) ** 2


@settings(max_examples=40)
@given(small_rotas(10, shifts=True, limits=True) | small_rotas(10), st.integers(0, 99))
def test_contraction_is_the_sum_over_all_bit_strings(problem, seed):
    state, bits, chances = scrambled(problem, seed)
    rates = np.random.default_rng(seed).uniform(0, 0.2, (problem.num_cells, 2))
    confusion, table = np.array([flip_matrix(*pair) for pair in rates]), observe(problem, bits)
    assert Contraction(problem, 32).means(state) == pytest.approx(chances @ table, abs=1e-9)
    read = Contraction(problem, 32, confusion).means(state)
    assert read == pytest.approx(blur(chances, confusion) @ table, abs=1e-9)
    broken = violations(problem, bits)
    for rule, chance in MpsResult(problem, state).rules.items():
        assert chance == pytest.approx(chances @ (getattr(broken, rule) == 0), abs=1e-9)


@pytest.mark.parametrize("shape", [(1, 1), (3, 1), (1, 6), (3, 3)])
def test_any_quadratic_form_is_contracted(shape):
    problem, rng = rota(shape[0], [1] * shape[1]), np.random.default_rng(1)
    state, bits, chances = scrambled(problem)
    form, cells = Quadratic(problem), list(np.ndindex(shape))
    form.linear += rng.normal(size=shape)
    form.products.update({(a, b): rng.normal() for a in cells for b in cells if a < b})
    duty = {(n, c): bits[:, c * shape[0] + n].astype(float) for n, c in cells}
    values = 2 + sum(form.linear[cell] * duty[cell] for cell in cells)
    values += sum(weight * duty[a] * duty[b] for (a, b), weight in form.products.items())
    observable = Observable(of_quadratic(2, form.linear, form.products), shape[0])
    assert state.mean(observable) == pytest.approx([chances @ values])


def test_shots_follow_the_state_and_the_seed():
    problem = rota(2, [1, 0, 1])
    state, _, chances = scrambled(problem)
    result = MpsResult(problem, state)
    assert_drawn_from(result.sample(30_000, seed=1), chances)
    assert np.array_equal(result.sample(50, seed=1), result.sample(50, seed=1))
    assert not np.array_equal(result.sample(50, seed=1), result.sample(50, seed=2))


def test_without_a_graph_shots_stand_in_and_a_warning_says_so(monkeypatch):
    problem = rota(3, [1, 1], limits=[{"workers": ["W1"], "max": 0}])
    state, _, _ = scrambled(problem)
    exact = MpsResult(problem, state)
    metrics, rules = exact.metrics, exact.rules
    monkeypatch.setattr(contraction, "roster_graph", lambda _: None)
    monkeypatch.setattr(contraction, "WORK", 0)
    sampled = MpsResult(problem, state)
    assert (sampled.mean_cost, sampled.p_cov) == (metrics.mean_cost, metrics.p_cov)
    assert sampled.p_full == pytest.approx(metrics.p_full, abs=0.01)
    assert sampled.rules == pytest.approx(rules, abs=0.015)
    assert "20,000 shots" in sampled.warnings[0]
    assert not exact.warnings
