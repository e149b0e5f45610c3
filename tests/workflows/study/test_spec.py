import shutil

import pytest

from cirq_roster.errors import RosterError, TooLargeError
from cirq_roster.formats.loading import load_problem
from cirq_roster.training.objectives import CVaR
from cirq_roster.workflows.study.spec import KEYS, read_study
from tests.formats.test_nsplib import CASE, WEEK
from tests.rotas import EXAMPLES
from tests.workflows.study.studies import TINY, write_study


def test_lists_span_their_product_in_an_order_that_the_file_does_not_set(tmp_path):
    study = read_study(write_study(tmp_path, seed=[5, 3, 5], ansatz=["chain-xy", "guarded-xy"]))
    assert study.swept == ("ansatz", "seed")
    assert [(row.values["ansatz"], row.values["seed"]) for row in study.rows] == [
        ("chain-xy", 5),
        ("chain-xy", 3),
        ("guarded-xy", 5),
        ("guarded-xy", 3),
    ]


def test_a_value_that_is_a_list_stands_inside_the_sweep(tmp_path):
    spec = write_study(
        tmp_path, coverage=[[1, 0, 1], "0,1,0", 1], exclude=[["4,5", "4,6"]], origin=[[5, 5]]
    )
    points = read_study(spec).points
    assert [point.problem.coverage for point in points] == [(1, 0, 1), (0, 1, 0), (1, 1, 1)]
    assert points[0].content["exclude"] == [[4, 5], [4, 6]]
    assert points[0].content["origin"] == [5, 5]


def test_paths_are_relative_to_the_study_file(tmp_path, monkeypatch):
    spec = write_study(tmp_path / "a", device="chip.toml", angles="../angles.json")
    shutil.copy(EXAMPLES.parent / "devices" / "example-grid.toml", tmp_path / "a" / "chip.toml")
    (tmp_path / "angles.json").write_text('{"gamma_1": 0.5, "beta_1": 0.25}')
    monkeypatch.chdir(tmp_path)
    (point,) = read_study(spec.relative_to(tmp_path)).points
    assert point.options["angles"].betas == (0.25,)
    assert point.options["device"].calibration is not None


def test_values_that_clash_give_a_row_without_a_point(tmp_path):
    study = read_study(
        write_study(tmp_path, evolution=["circuit", "exact"], noise=["none", "device"])
    )
    assert [row.point is None for row in study.rows] == [False, False, False, True]
    assert "--noise needs a circuit" in study.rows[-1].clash


def test_a_clash_names_a_file_as_the_study_does(tmp_path):
    spec = write_study(tmp_path, problem=["tiny.json", "b.toml"], coverage=["1,0,1", "1,0"])
    (tmp_path / "b.toml").write_text("coverage = [1, 1]\ncosts = [[1, 2], [2, 1]]")
    assert read_study(spec).rows[1].clash.startswith("tiny.json: --coverage has 2 numbers")


def test_a_swept_scale_leaves_the_rows_without_noise_alone(tmp_path):
    spec = write_study(tmp_path, evolution=None, noise=["none", "device"], noise_scale=[1, 0.5])
    study = read_study(spec)
    assert all(row.point for row in study.rows)
    assert len(study.points) == 3


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dept": 2}, "did you mean depth"),
        ({"problem": None}, "problem is missing"),
        ({"problem": None, "costs": [[1]]}, "this is a problem file"),
        ({"problem": ["tiny.json", "gone.toml"]}, "gone.toml: cannot read"),
        ({"jobs": 2}, "give --jobs to the command"),
        ({"phase-scale": 1, "phase_scale": 2}, "given twice"),
        ({"depth": []}, "empty list"),
        ({"depth": [1, 0]}, "depth cannot be below 1"),
        ({"ansatz": ["chain-xy", "chain"]}, "ansatz must be one of"),
        ({"spread": [0, -1]}, "spread cannot be negative"),
        ({"penalty_method": "guess"}, "penalty method must be one of"),
        ({"start_roster": "10|01"}, "roster"),
        ({"device": "willow"}, "there is no device 'willow'"),
        ({"exclude": "99,99"}, "no qubit at row 99"),
        ({"noise": "device"}, "needs a circuit"),
        ({"noise_scale": [1, 0.5]}, "needs noise to scale"),
        ({"evolution": None, "noise": ["none", "device"], "noise_scale": [1, -1]}, "negative"),
        ({"coverage": [1, 0, 1]}, r"write \[\[1, 2, 1\]\]"),
        ({"origin": [4, 5]}, r"write \[\[4, 5\]\]"),
    ],
)
def test_mistakes_are_refused_with_the_name_of_the_file(tmp_path, keys, message):
    with pytest.raises(RosterError, match=rf"study\.toml: .*{message}"):
        read_study(write_study(tmp_path, **keys))


def test_too_many_points_are_refused_before_they_are_listed(tmp_path):
    many = list(range(1, 1001))
    with pytest.raises(TooLargeError, match="1,000,000,000,000 points"):
        read_study(write_study(tmp_path, seed=many, shots=many, spread=many, depth=many))


@pytest.mark.parametrize("key", [*KEYS, "ensemble"])
def test_any_toml_value_is_read_or_refused(tmp_path, key):
    spec = write_study(tmp_path, **{key: None})
    text = spec.read_text()
    values = ["nan", "-inf", "-1", "1.5", "true", '""', '"\\u0000"', "2026-01-05", "1" + "0" * 400]
    for value in [*values, "[[]]", "[[[1]]]", "{}", "{a = [1]}", "[[07:30:00]]"]:
        spec.write_text(f"{text}\n{key} = {value}")
        try:
            assert len(read_study(spec).points) == 1
        except RosterError as error:
            assert str(error).startswith(str(spec)), value


@pytest.mark.parametrize(("name", "points"), [("quick", 8), ("willow", 72), ("scaling", 60)])
def test_the_shipped_studies_are_valid(name, points):
    assert len(read_study(EXAMPLES / f"{name}-study.toml").points) == points


def test_leave_and_initial_angles_are_read_beside_the_study_file(tmp_path):
    spec = write_study(tmp_path, leave="leave.csv", initial_angles="a.json", graph="1-3,2-3")
    (tmp_path / "leave.csv").write_text("name,first,last\nW1,D1,D2\n")
    (tmp_path / "a.json").write_text('{"gamma_1": 0.5, "beta_1": 0.25}')
    (point,) = read_study(spec).points
    assert point.problem.unavailable == {(0, 0), (0, 1)}
    assert point.options["initial_angles"].betas == (0.25,)


def test_a_case_file_is_read_beside_the_study_file(tmp_path):
    (tmp_path / "week.nsp").write_text(WEEK)
    (tmp_path / "one.gen").write_text(CASE)
    spec = write_study(tmp_path, problem="week.nsp", case="one.gen", evolution=None)
    (point,) = read_study(spec).points
    assert point.problem == load_problem(tmp_path / "week.nsp", case=tmp_path / "one.gen")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (["a.toml"], "or a dict"),
        ({"problem": TINY, "objective": CVaR()}, "objective must be text"),
        ({"problem": TINY, "days": 2}, "set it in the Problem"),
        ({"problem": TINY, "seed": range(10**30)}, "over 10,000 values"),
        ({"problem": TINY, "rounds": 2}, "add --method windows"),
    ],
)
def test_mistakes_in_a_dict_are_refused(spec, message):
    with pytest.raises(RosterError, match=message):
        read_study(spec)


def test_a_case_is_looked_for_beside_the_study_file(tmp_path):
    (tmp_path / "rotas").mkdir()
    (tmp_path / "rotas" / "a.nsp").write_text("2 2 2\n1 0\n1 0\n1 2 3 4\n4 3 2 1\n")
    (tmp_path / "a.gen").write_text("2 2\n1 1\n1 2\n1 2 0 2\n1 2 0 2\n")
    (point,) = read_study(write_study(tmp_path, problem="rotas/a.nsp", case="a.gen")).points
    assert point.problem.limits
