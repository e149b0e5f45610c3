import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cirq_roster.ansatz.mixers import ANSATZES, ChainXY, CustomXY, ansatz_from_dict, ansatz_to_dict
from cirq_roster.errors import RosterError
from cirq_roster.problem.model import Problem
from tests.ansatz.twins import any_ansatz
from tests.rotas import BENCHMARK


@settings(max_examples=40)
@given(st.sampled_from([*ANSATZES.values(), CustomXY]).flatmap(any_ansatz))
def test_json_keeps_every_part_of_the_unitary(ansatz):
    stored = json.loads(json.dumps(ansatz_to_dict(ansatz)))
    again = ansatz_from_dict(ansatz.problem, stored)
    assert type(again) is type(ansatz)
    assert ansatz_to_dict(again) == stored
    for part in "blocks", "pairs", "initial", "prices", "phase_problem", "spread", "phase_scale":
        assert getattr(again, part) == getattr(ansatz, part)


def test_format_version_one_loads_with_its_costs_uncapped():
    record = json.loads((Path(__file__).parents[1] / "samples/run-v1/result.json").read_text())
    problem = Problem(**record["problem"])
    assert ansatz_from_dict(problem, record["settings"]) == ChainXY(problem, cap_costs=False)


@pytest.mark.parametrize(
    "damage",
    [
        {"ansatz": "own"},
        {"ansatz": "custom-xy"},
        {"ansatz": "custom-xy", "blocks": [{"workers": [0, 1]}]},
        {"ansatz": "penalty-x", "penalties": [1]},
        {"pair_order": [[0, 1]]},
    ],
)
def test_damaged_settings_are_refused(damage):
    with pytest.raises(RosterError, match=r"damaged|must be one of"):
        ansatz_from_dict(BENCHMARK, ansatz_to_dict(ChainXY(BENCHMARK)) | damage)
