import csv
import statistics

import numpy as np
import pytest
from defusedxml import ElementTree

from cirq_roster.errors import RosterError
from cirq_roster.problem.random import random_problem
from cirq_roster.workflows.study import run_study
from cirq_roster.workflows.study.spec import read_study

SIZES = {"sizes": ["3x3", "4x3"], "rotas": 2}
QUICK = {"evolution": "exact", "depth": 1, "shots": 100}


def test_each_size_gets_seeded_rotas_with_the_coverage_repeated():
    study = read_study({"ensemble": SIZES | {"coverage": [2, 1], "first-seed": 5}, "balance": 1})
    assert study.swept == ("size", "rota")
    assert [point.problem for point in study.points] == [
        random_problem(workers, [2, 1, 2], seed=seed, balance=1)
        for workers in (3, 4)
        for seed in (5, 6)
    ]


def test_a_day_s_coverage_serves_each_of_its_shifts():
    rules = {"shifts": ["day", "night"], "limits": [{"max": 2}]}
    (point,) = read_study({"ensemble": {"sizes": "4x2", "rotas": 1} | rules}).points
    assert point.problem == random_problem(4, [[1, 1], [1, 1]], **rules)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ensemble": ["3x3"]}, "a table with sizes"),
        ({"ensemble": {"sizes": [12]}}, "workers by days"),
        ({"ensemble": {"sizes": "0x3"}}, "at least one worker"),
        ({"ensemble": {"sizes": "999999x999999"}}, "the limit is"),
        ({"ensemble": SIZES | {"rotas": 0}}, "rotas cannot be below 1"),
        ({"ensemble": SIZES | {"rotas": 10**9}}, "the limit is"),
        ({"ensemble": SIZES | {"mirrored": "yes"}}, "mirrored"),
        ({"ensemble": SIZES | {"rota": 3}}, "ensemble: .*did you mean rotas"),
        ({"ensemble": SIZES | {"coverage": []}}, "coverage is empty"),
        ({"ensemble": SIZES | {"coverage": "many"}}, "coverage"),
        ({"ensemble": SIZES, "coverage": 1}, r"move it below \[ensemble\]"),
        ({"ensemble": SIZES, "problem": "a.toml"}, "leave one of them out"),
    ],
)
def test_mistakes_are_refused(keys, message):
    with pytest.raises(RosterError, match=message):
        read_study(keys)


@pytest.mark.usefixtures("no_plots")
def test_a_larger_ensemble_reuses_the_points_of_a_smaller_one(tmp_path, ran):
    run_study({"ensemble": SIZES, **QUICK}, tmp_path)
    grown = run_study({"ensemble": {"sizes": ["1x2", "4x3"], "rotas": 3}, **QUICK}, tmp_path)
    assert (grown.reused, grown.computed, grown.failed, len(ran)) == (2, 1, 3, 8)


@pytest.mark.usefixtures("ran")
def test_each_plot_is_also_a_vector_file_with_its_data(tmp_path):
    rows = run_study({"ensemble": SIZES, **QUICK}, tmp_path).rows
    plots = tmp_path / "plots"
    assert {file.name for file in plots.iterdir()} == {
        f"scaling-{metric}.{kind}"
        for metric in ("enrichment", "p-opt", "gain", "mean-score", "mean-cost")
        for kind in ("png", "svg", "csv")
    }
    picture = ElementTree.parse(plots / "scaling-p-opt.svg")
    assert {"greedy", "uniform sampling", "4x3"} <= set(picture.getroot().itertext())
    with (plots / "scaling-p-opt.csv").open(encoding="utf-8-sig", newline="") as file:
        data = {(row["series"], row["qubits"]): row for row in csv.DictReader(file)}
    for series, source in {"circuit": "ideal", "greedy": "greedy"}.items():
        values = [row[f"{source}_p_opt"] for row in rows if row["cells"] == 12]
        assert float(data[series, "12"]["mean"]) == pytest.approx(statistics.fmean(values))
        assert float(data[series, "12"]["deviation"]) == pytest.approx(statistics.stdev(values))


def test_no_two_runs_of_one_size_share_their_random_numbers():
    points = read_study({"ensemble": {"sizes": "3x3", "rotas": 3}, "seed": [0, 1]}).points
    assert len({point.options["seed"] for point in points}) == 6


@pytest.mark.usefixtures("no_plots", "ran")
def test_a_mirror_image_has_the_same_anchor_and_the_opposite_luck(tmp_path):
    ensemble = {"sizes": "4x2", "rotas": 1, "shifts": ["day", "night"], "mirrored": True}
    spec = {"ensemble": ensemble, "start": "anchored", **QUICK, "depth": 2}
    first, second = (point.problem for point in read_study(spec).points)
    assert np.add(first.costs, second.costs) == pytest.approx(2)
    plain, mirror = run_study(spec, tmp_path).rows
    assert (plain["mirror"], mirror["mirror"]) == (False, True)
    assert plain["anchor_cost"] + mirror["anchor_cost"] == pytest.approx(2 * 4)
    assert plain["anchor_gain"] * mirror["anchor_gain"] < 0
    assert all(row["ideal_gain"] >= row["gamma_zero_ideal_gain"] - 1e-9 for row in (plain, mirror))
