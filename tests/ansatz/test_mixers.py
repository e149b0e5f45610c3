import pytest

from cirq_roster.ansatz.angles import Angles
from cirq_roster.ansatz.mixers import CoverageXY, GuardedXY
from cirq_roster.errors import InfeasibleError, RosterError
from tests.rotas import BENCHMARK, rota


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"graph": "star"}, "graph must be one of"),
        ({"start": "warm"}, "start must be one of"),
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


def test_angles_round_trip():
    angles = Angles([0.4, 0.9], [-0.35, -0.15])
    assert angles.to_dict() == {"gamma_1": 0.4, "gamma_2": 0.9, "beta_1": -0.35, "beta_2": -0.15}
    assert Angles.from_dict(angles.to_dict()) == angles


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "gamma_1 is missing"),
        ({"gamma_1": 1, "beta_2": 1}, "beta_1 is missing, 'beta_2' is not expected"),
        ({"gamma_1": 1, "beta_1": "x"}, "beta_1 must be a number"),
        ([1, 2], "must map"),
    ],
)
def test_bad_angles(values, message):
    with pytest.raises(RosterError, match=message):
        Angles.from_dict(values)
