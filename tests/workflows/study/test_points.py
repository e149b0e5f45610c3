import pickle

import pytest

from cirq_roster.ansatz.angles import Angles
from cirq_roster.hardware.devices import load_device
from cirq_roster.options.ansatz import AnsatzOptions
from cirq_roster.options.declaration import declared
from cirq_roster.options.running import WINDOW_DEFAULTS, RunOptions
from cirq_roster.problem.model import Problem
from cirq_roster.problem.random import random_problem
from cirq_roster.workflows.settings import Settings
from cirq_roster.workflows.study import points
from cirq_roster.workflows.study.points import Point
from cirq_roster.workflows.study.spec import read_study
from tests.rotas import EXAMPLES
from tests.workflows.study.studies import SAMPLE, TINY

CHANGES = {
    "ansatz": "penalty-x",
    "graph": "line",
    "betas": "pair",
    "temperature": 2,
    "limit_weight": 3,
    "cap_costs": False,
    "initial_angles": Angles([1, 2, 3], [1, 2, 3]),
    "bond_limit": 8,
    "tight": False,
    "start": "localized",
    "start_roster": "100|010|100",
    "spread": 1,
    "phase_scale": 0.5,
    "penalty_coverage": 3,
    "penalty_consecutive": 3,
    "penalty_threshold": "max",
    "penalty_method": "enumeration",
    "penalty_time_limit": 1,
    "depth": 2,
    "objective": "cvar",
    "alpha": 0.5,
    "evolution": "exact",
    "angles": Angles([1, 2, 3], [1, 2, 3]),
    "device": "weber",
    "gate": "sycamore",
    "exclude": ["4,5"],
    "origin": "4,5",
    "simulator": "qsim",
    "shots": 10,
    "seed": 1,
    "noise": "readout:0.1",
    "noise_scale": 0.5,
    "mitigation": "readout",
    "trajectories": 100,
    "train_shots": 10_000,
    "time_limit": 5,
}
NEEDS = {
    "alpha": {"objective": "cvar"},
    "noise_scale": {"noise": "device"},
    "gate": {"device": "weber"},
    "start_roster": {"start": "localized"},
}


def name(problem=TINY, **options):
    return Point.of(problem, options).name


@pytest.mark.parametrize("key", sorted(declared(AnsatzOptions, RunOptions).keys() - {"allow_long"}))
def test_every_option_of_solve_counts(key):
    base = {"ansatz": "coverage-xy"} if key.startswith("penalty") else NEEDS.get(key, {})
    assert name(**base) != name(**base, **{key: CHANGES[key]})


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({}, {"depth": 3.0, "phase_scale": 1, "start": "uniform", "gate": "cz", "exclude": []}),
        ({}, {"alpha": 0.5, "penalty_coverage": 9, "allow_long": True}),
        ({"ansatz": "chain-xy"}, {"ansatz": "chain-xy", "tight": False}),
        ({"exclude": ["4,5", "4,6"]}, {"exclude": [[4, 6], "4, 5"]}),
        ({"noise": "device+readout:0.01"}, {"noise": "readout:1e-2+device", "noise_scale": 1}),
        ({"noise": "device"}, {"noise": "device", "mitigation": "postselect"}),
    ],
)
def test_spelling_defaults_and_idle_options_do_not_count(one, other):
    assert name(**one) == name(**other)


def test_the_content_of_a_rota_counts_and_its_title_does_not():
    assert name(TINY.replace(name="Ward 3")) == name()
    changes = [{"rest_days": 0}, {"balance": 1}, {"unavailable": {"W1": ["D1"]}}]
    changes += [{"costs": [[1] * 3] * 3}, {"coverage": [1, 0, 1]}, {"day_numbers": [0, 1, 5]}]
    changes += [{"limits": [{"max": 2}]}, {"limits": [{"max": 1}]}]
    assert len({name(), *(name(TINY.replace(**change)) for change in changes)}) == 9
    shifts = random_problem(4, [[1, 1]] * 2, shifts=["day", "night"])
    assert name(shifts) != name(shifts.replace(forward_rotation=False))


def test_the_points_of_the_first_release_keep_their_names():
    names = [point.name for point in read_study(SAMPLE / "names.toml").points]
    assert names == (SAMPLE / "names.txt").read_text().split()


def test_a_search_by_windows_is_named_by_what_it_runs():
    month = random_problem(12, [3] * 28)
    spelt_out = {"method": "windows", "window": "4x4"} | WINDOW_DEFAULTS
    assert name(month) == name(month, **spelt_out)
    changes = [{"method": "whole"}, {"window": "3x4"}, {"rounds": 5}, {"ansatz": "guarded-xy"}]
    assert len({name(month), *(name(month, **change) for change in changes)}) == 5
    assert name() == name(method="whole") != name(method="windows")


def test_the_content_of_a_device_file_counts_and_its_place_does_not(tmp_path):
    text = (EXAMPLES.parent / "devices" / "example-grid.toml").read_text()
    worse = text.replace("= 0.0", "= 0.00")
    for stem, content in {"a": text, "b": "# A copy.\n" + text, "c": worse}.items():
        (tmp_path / f"{stem}.toml").write_text(content)
    a, b, c = (name(device=load_device(tmp_path / f"{stem}.toml")) for stem in "abc")
    assert a == b != c


def test_what_a_later_release_adds_counts_only_away_from_its_default(monkeypatch):
    before, settings, problem = name(), Settings.to_dict, Problem.to_dict
    monkeypatch.setattr(Settings, "to_dict", lambda self: settings(self) | {"later": 1})
    monkeypatch.setattr(Problem, "to_dict", lambda self: problem(self) | {"later": []})
    monkeypatch.setattr(points, "_rota_hash", points._rota_hash.__wrapped__)
    defaults = points._defaults.__wrapped__()
    monkeypatch.setattr(points, "_defaults", lambda: defaults)
    assert name() == before
    monkeypatch.setattr(Settings, "to_dict", lambda self: settings(self) | {"later": 2})
    assert name() != before


def test_a_point_survives_its_journey():
    point = Point.of(TINY, {"device": load_device("weber"), "angles": Angles([1], [2])})
    arrived = pickle.loads(pickle.dumps(point))
    assert Point.of(arrived.problem, arrived.options).name == point.name
