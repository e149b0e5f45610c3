"""The rules beyond the core in a circuit of the whole rota, against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings

import cirq_roster as cr
from cirq_roster.analysis.metrics import ideal_metrics
from cirq_roster.ansatz import prices
from cirq_roster.ansatz.prices import BitForm, bit_form, priced
from cirq_roster.engines.contraction import Contraction, observe
from cirq_roster.problem.roster import bits_of_states, parse_roster, roster_cost
from cirq_roster.simulation.mps.automata import of_bounds
from cirq_roster.simulation.mps.simulator import Observable
from tests import oracle
from tests.rotas import UNSHRUNK, rota, ward_rotas
from tests.simulation.mps.twins import random_state, vector_of

PAIRS = [["W1", "D1", "W2", "D1", 3], ["W3", "D1", "W1", "D3", -1.5], ["W2", "D2", "W2", "D3", 2]]


def strings(problem):
    return bits_of_states(np.arange(2**problem.num_cells), problem.num_cells)


def test_pair_costs_are_exact_on_every_bit_string():
    problem = rota(3, [2, 1, 1], pair_costs=PAIRS, base_cost=4)
    bits, ansatz = strings(problem), cr.ChainXY(problem)
    assert ansatz.energy(bits) == pytest.approx([oracle.cost(problem, row) for row in bits])
    matrix, offset = cr.qubo(problem)
    energies = np.einsum("si,ij,sj->s", bits, matrix, bits) + offset
    assert energies.min() == pytest.approx(cr.reference(problem).optimal_cost)


@settings(max_examples=30, phases=UNSHRUNK)
@given(ward_rotas(10, open_coverage=False))
def test_metrics_equal_brute_force_and_a_price_is_exact_unless_it_says_otherwise(problem):
    valid = {roster: oracle.cost(problem, roster) for roster in oracle.feasible_rosters(problem)}
    form = priced(problem, {"costs": 1.0})
    if not form.inexact:
        values = BitForm.of(problem, form)(np.array(list(valid), np.uint8))
        assert values == pytest.approx(list(valid.values()))
    for ansatz in cr.ChainXY(problem), cr.PenaltyX(problem, penalties=cr.Penalties(2, 2)):
        state = cr.SubspaceSimulator(ansatz).distribution([0.7], [0.4])
        metrics, rosters = ideal_metrics(state), oracle.basis(ansatz)
        costs = np.array([oracle.cost(problem, roster) for roster in rosters])
        kept = np.array([roster in valid for roster in rosters])
        best = kept & (costs < min(valid.values()) + 1e-9)
        expected = state.probabilities @ np.column_stack([kept, best, costs])
        assert [metrics.p_full, metrics.p_opt, metrics.mean_cost] == pytest.approx(expected)


@settings(max_examples=15, phases=UNSHRUNK)
@given(ward_rotas(9, open_coverage=False))
def test_both_calibrations_read_the_same_prices(problem):
    listed, solved = (cr.calibrate(problem, method=m) for m in ("enumeration", "cp-sat"))
    expected = pytest.approx((listed.coverage, listed.consecutive), rel=1e-4)
    assert (solved.coverage, solved.consecutive) == expected


@pytest.mark.parametrize(
    ("keys", "edge", "broken"),
    [
        ({"runs": [{"workers": ["W1"], "min": 2}]}, "01|01|01", "01|10|01"),
        ({"sequences": [{"workers": ["W1"], "forbid": ["on"] * 3}]}, "10|10|01", "10|10|10"),
        ({"cover": [{"workers": ["W1"], "days": ["D2"], "min": 1}]}, "01|10|01", "10|01|10"),
    ],
)
def test_a_hard_rule_costs_nothing_at_its_edge_and_one_beyond(keys, edge, broken):
    problem = rota(2, [1, 1, 1], rest_days=0, **keys)
    price = bit_form(problem, {"limits": 1.0})
    assert [price(parse_roster(problem, text)) for text in (edge, broken)] == pytest.approx([0, 1])


def test_a_price_that_is_not_quadratic_is_fitted_and_has_no_qubo():
    problem = rota(2, [1] * 5, rest_days=0, limits=[{"max": 2, "cost": 4}])
    bits = strings(problem)
    assert np.corrcoef(cr.ChainXY(problem).energy(bits), roster_cost(problem, bits))[0, 1] > 0.95
    with pytest.raises(cr.RosterError, match="exact price of the rule that each worker has"):
        cr.qubo(problem)


@pytest.mark.parametrize("build", [cr.ChainXY, cr.PenaltyX, cr.qubo, cr.calibrate])
def test_open_coverage_is_sent_to_windows(build):
    with pytest.raises(cr.RosterError, match="--method windows"):
        build(rota(3, [1, 1], max_coverage=2))


def test_too_many_couplings_are_refused(monkeypatch):
    monkeypatch.setattr(prices, "MAX_PRODUCTS", 10)
    with pytest.raises(cr.TooLargeError, match="by windows"):
        priced(rota(2, [1] * 6, balance=1), {"costs": 1.0})


def test_circuits_carry_every_kind_of_price():
    keys = {"runs": [{"max": 2}], "cover": [{"workers": ["W1", "W3"], "max": 1, "cost": 1}]}
    cr.testing.assert_backends_agree(
        cr.ChainXY(rota(3, [2, 1, 1], rest_days=0, pair_costs=PAIRS, **keys))
    )


@settings(max_examples=15, phases=UNSHRUNK)
@given(ward_rotas(9, open_coverage=False))
def test_a_contraction_is_exact_or_leaves_the_figure_to_shots(problem):
    state = random_state(problem.num_workers, problem.num_columns, np.random.default_rng(0))
    bits, chances = strings(problem), np.abs(vector_of(state)) ** 2
    contraction = Contraction(problem, 32)
    means, expected = contraction.means(state), chances @ observe(problem, bits)
    known = ~np.isnan(means)
    assert means[known] == pytest.approx(expected[known], abs=1e-9)
    assert contraction.exact == known.all()
    for rule, table in problem.hard_tables.items():
        own = [bound for bound in problem.bounds if problem.rules[bound.source].name == rule]
        if automaton := of_bounds(problem.num_workers, problem.num_columns, own):
            chance = state.mean(Observable(automaton, problem.num_workers)).sum()
            assert chance == pytest.approx(chances @ (table.misses(bits) == 0), abs=1e-9)
