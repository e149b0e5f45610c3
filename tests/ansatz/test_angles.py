import pytest

from cirq_roster.ansatz.angles import Angles
from cirq_roster.errors import RosterError

PAIRS = ((0, 2), (1, 2))
SHARED = Angles([0.4, 0.9], [-0.35, -0.15])
OWN = Angles([1, 2], [[3, 4], [5, 6]], PAIRS)


def test_the_names_count_layers_and_workers_from_one():
    assert SHARED.to_dict() == {"gamma_1": 0.4, "gamma_2": 0.9, "beta_1": -0.35, "beta_2": -0.15}
    assert OWN.to_dict()["beta_2_1_3"] == 5
    assert OWN.to_vector().tolist() == [1, 2, 3, 4, 5, 6]


@pytest.mark.parametrize("angles", [SHARED, OWN, Angles([1, 2], [[3], [4]], [(9, 10)])])
def test_angles_round_trip(angles):
    assert Angles.from_dict(angles.to_dict()) == angles
    assert angles.with_vector(angles.to_vector()) == angles
    with pytest.raises(RosterError, match="one for each angle"):
        angles.with_vector([1])


def test_angles_take_the_layout_of_an_ansatz():
    assert SHARED.for_pairs(PAIRS).betas == ((-0.35, -0.35), (-0.15, -0.15))
    assert SHARED.for_pairs(()) == SHARED
    assert OWN.for_pairs(PAIRS[::-1]).to_dict() == OWN.to_dict()


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ((), "--betas pair"),
        (PAIRS[:1], "beta_1_2_3 is for"),
        (((0, 1), *PAIRS), "1_1_2 is missing"),
    ],
)
def test_angles_of_other_pairs_are_refused(pairs, message):
    with pytest.raises(RosterError, match=message):
        OWN.for_pairs(pairs)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "gamma_1 is missing"),
        ({"gamma_1": 1, "beta_2": 1}, "beta_1 is missing, 'beta_2' is not expected"),
        ({"gamma_1": 1, "beta_1": "x"}, "beta_1 must be a number"),
        ({"gamma_1": 1, "beta_1_3_1": 1}, "'beta_1_3_1' is not expected"),
        ({k: x for k, x in OWN.to_dict().items() if x != 6}, "beta_2_2_3 is missing"),
        ([1, 2], "must map"),
    ],
)
def test_bad_angles(values, message):
    with pytest.raises(RosterError, match=message):
        Angles.from_dict(values)


def test_deltas_follow_the_betas_in_every_form():
    angles = Angles([1, 2], [3, 4], deltas=[5, 6]).for_pairs(PAIRS)
    assert list(angles.to_dict().items())[-2:] == [("delta_1", 5), ("delta_2", 6)]
    assert Angles.from_dict(angles.to_dict()).to_dict() == angles.to_dict()
    assert angles.with_vector(-angles.to_vector()).deltas == (-5, -6)
    assert angles.without_costs() == Angles([0, 0], [3, 4], PAIRS, [5, 6])
    with pytest.raises(RosterError, match="2 gammas and 1 deltas"):
        Angles([1, 2], [3, 4], deltas=[5])
    with pytest.raises(RosterError, match="delta_1 is missing"):
        Angles.from_dict({"gamma_1": 1, "gamma_2": 1, "beta_1": 1, "beta_2": 1, "delta_2": 1})
