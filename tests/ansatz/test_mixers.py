import inspect
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.mixers import ANSATZES, ChainXY, CoverageXY, CustomXY, GuardedXY, PenaltyX
from cirq_roster.errors import InfeasibleError, RosterError, TooLargeError
from tests.ansatz.twins import any_ansatz, basis, start_chances
from tests.rotas import BENCHMARK, rota


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"graph": "star"}, "graph must be one of"),
        ({"start": "warm"}, "start must be one of"),
        ({"graph": "0-1"}, "pairs of workers as in 1-3"),
        ({"graph": "1-5"}, "beyond the rota's 4 workers"),
        ({"graph": [(1, 1)]}, "two different workers"),
        ({"graph": [(0, -1)]}, "negative"),
        ({"graph": [(0, 1, 2)]}, "3 entries"),
        ({"betas": "each"}, "shared, pair"),
        ({"start_weights": np.ones((4, 3))}, "row of W1 has 3 entries"),
        ({"start_weights": np.eye(4)}, "W1 on D2 must be positive"),
        ({"start_weights": np.ones((4, 4)), "temperature": 1}, "not both"),
        ({"temperature": 0}, "positive"),
        ({"temperature": 1, "start": "localized"}, "weighted start"),
        ({"limit_weight": -1}, "negative"),
        ({"phase_scale": 0}, "positive"),
        ({"spread": -1}, "spread"),
        ({"start_roster": "0011|0100|1010|0001"}, "localized"),
        ({"start": "localized", "start_roster": "0011|0100"}, "4 days of 4"),
        ({"start": "localized", "start_roster": "0011|0001|1010|0001"}, "breaks these rules: rest"),
    ],
)
def test_bad_options_are_refused_at_once(options, message):
    with pytest.raises(RosterError, match=message):
        GuardedXY(BENCHMARK, **options)


def test_an_infeasible_rota_has_no_ansatz():
    with pytest.raises(InfeasibleError, match="D1 and D2"):
        CoverageXY(rota(3, [2, 2]))


def test_a_start_too_costly_to_build_is_replaced_and_says_so():
    problem = rota(12, [5, 5, 5], unavailable={"W1": ["D2"]})
    start = GuardedXY(problem).initial
    assert start.roster in start.note
    assert CoverageXY(problem).initial.roster is None


@pytest.mark.parametrize("kind", [*ANSATZES.values(), CustomXY])
def test_the_docstring_names_exactly_the_arguments(kind):
    listed = kind.__doc__.partition("Args:")[2].partition("Raises:")[0]
    assert set(re.findall(r"^    (\w+):", listed, re.M)) == set(inspect.signature(kind).parameters)


@settings(max_examples=30)
@given(st.sampled_from([ChainXY, CoverageXY, PenaltyX]).flatmap(any_ansatz))
def test_the_choices_draw_the_start(ansatz):
    rosters, size = np.array(basis(ansatz)), ansatz.problem.num_workers
    assume(ansatz.initial.choices)
    chances = np.ones(len(rosters))
    for choice in ansatz.initial.choices:
        bits = rosters[:, [d * size + n for n, d in (choice.cell, *choice.controls)]].tolist()
        chances *= [
            choice.odds[(*rest,)] if on else 1 - choice.odds[(*rest,)] for on, *rest in bits
        ]
    assert chances == pytest.approx(start_chances(ansatz))


def test_a_weighted_start_beyond_any_circuit_is_not_replaced():
    start = GuardedXY(rota(12, [5, 5, 5]), temperature=2).initial
    assert start.roster is None
    assert np.exp(start.log_weights) == pytest.approx(np.exp(-np.array(start.sector.costs) / 2))
    with pytest.raises(TooLargeError, match="too many gates"):
        assert start.choices
