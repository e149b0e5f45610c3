"""Resuming, growing and failing, and what the table holds."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from cirq_roster.ansatz.mixers import ChainXY, GuardedXY
from cirq_roster.engines import base
from cirq_roster.errors import RosterError
from cirq_roster.workflows.settings import read_angles
from cirq_roster.workflows.study import points, run_study
from cirq_roster.workflows.whole import solve as solving
from cirq_roster.workflows.windows.run import solve_by_windows
from tests.rotas import rota
from tests.workflows.study.studies import BASE, SAMPLE, TINY, read_rows, stamps, table, write_study

pytestmark = pytest.mark.usefixtures("no_plots", "ran")


def test_rows_are_what_solve_gives_and_share_their_training(tmp_path, monkeypatch):
    options = {"noise": "depolarizing:0.01+readout:0.02", "trajectories": 32, "shots": 200}
    options |= {"mitigation": "readout", "seed": 3}
    spec = write_study(
        tmp_path, ansatz="chain-xy", evolution=None, noise_scale=[0, 0.5], days=2, **options
    )
    trainings, train = [], base.train
    monkeypatch.setattr(points, "_trained", {})
    monkeypatch.setattr(base, "train", lambda *a, **k: trainings.append(a) or train(*a, **k))
    clean, row = run_study(spec, tmp_path / "out").rows
    assert len(trainings) == 1
    assert clean["noisy_p_opt"] == pytest.approx(clean["ideal_p_opt"], abs=1e-5)

    problem = type(TINY)(TINY.coverage[:2], [costs[:2] for costs in TINY.costs])
    alone = solving.solve(ChainXY(problem), 1, noise_scale=0.5, **options).to_dict()
    alone["mitigated"] = alone["noisy"]["effects"][-1]
    for key in alone["ideal"]:
        assert row[f"ideal_{key}"] == alone["ideal"][key]
        for source in ("sampled", "noisy", "mitigated"):
            assert row[f"{source}_{key}"] == alone[source][key]
            assert row[f"{source}_{key}_stderr"] == alone[source]["stderr"][key]
    assert row["mitigated_p_full"] > row["noisy_p_full"]
    assert row["noisy_shots_to_optimum"] == alone["noisy"]["shots_to_optimum"]
    assert row["circuit_two_qubit_gates"] == alone["circuit"]["two_qubit_gates"]
    assert (row["optimal_cost"], row["uniform_p_opt"]) == (alone["optimal_cost"], 1 / 6)
    assert float(read_rows(tmp_path / "out")[1]["noisy_p_opt"]) == row["noisy_p_opt"]


def test_a_study_grows_and_shrinks_with_its_file(tmp_path, ran):
    out = tmp_path / "out"
    run_study(write_study(tmp_path, seed=[0, 1]), out)
    small, stored = table(out), stamps(out)
    grown = run_study(write_study(tmp_path, seed=[2, 1, 0]), out)
    assert (grown.computed, grown.reused, len(ran)) == (1, 2, 3)
    assert [row["seed"] for row in read_rows(out)] == ["2", "1", "0"]
    assert stored.items() < stamps(out).items()
    run_study(write_study(tmp_path, seed=[0, 1]), out)
    assert (table(out), len(stamps(out)), len(ran)) == (small, 3, 3)


def test_rewording_or_moving_a_study_computes_nothing(tmp_path, ran):
    run_study(write_study(tmp_path / "a", seed=[0, 1]), tmp_path / "a" / "out")
    moved = (tmp_path / "a").rename(tmp_path / "b")
    (moved / "tiny.json").rename(moved / "renamed.json")
    (moved / "study.toml").write_text(
        'seed = [1, 0.0]\nshots = 2e2\nphase-scale = 1\ndepth = 1\nevolution = "exact"\n'
        'problem = ["renamed.json"]\nexclude = []'
    )
    assert run_study(moved / "study.toml", moved / "out").reused == len(ran) == 2


def test_a_changed_rota_is_computed_again(tmp_path):
    spec = write_study(tmp_path)
    (before,) = run_study(spec, tmp_path / "out").rows
    (tmp_path / "tiny.json").write_text(json.dumps(rota(3, [1, 1, 1], seed=1).to_dict()))
    (after,) = run_study(spec, tmp_path / "out").rows
    assert before["optimal_cost"] != after["optimal_cost"]


def test_failures_are_recorded_and_tried_again_after_new_points(tmp_path, ran):
    (tmp_path / "large.json").write_text(json.dumps(rota(12, [1] * 12).to_dict()))
    keys = {"problem": ["large.json", "tiny.json"], "coverage": [2, 1], "method": "whole"}
    out = tmp_path / "out"
    first = run_study(write_study(tmp_path, **keys), out)
    assert [row["status"] for row in first.rows] == ["failed", "failed", "failed", "ok"]
    assert "basis states" in first.rows[0]["error"]
    assert read_rows(out)[2]["error"] and read_rows(out)[2]["ideal_p_opt"] == ""

    failed, stored = ran[:3], stamps(out)
    second = run_study(write_study(tmp_path, seed=[0, 1], **keys), out)
    assert (second.computed, second.reused, second.failed) == (1, 1, 6)
    assert ran[8:] == failed
    assert stored.items() < stamps(out).items()


def test_an_unforeseen_error_ends_one_point_only(tmp_path, monkeypatch):
    spec, run = write_study(tmp_path, seed=[0, 1]), solving.solve_whole
    with monkeypatch.context() as patch:
        patch.setattr(
            solving, "solve_whole", lambda a, settings: 1 / settings.seed and run(a, settings)
        )
        errors = [row["error"] for row in run_study(spec, tmp_path / "out").rows]
    assert errors == ["ZeroDivisionError: division by zero", None]
    again = run_study(spec, tmp_path / "out")
    assert (again.computed, again.reused, again.failed) == (1, 1, 0)


def test_the_table_does_not_follow_the_free_memory(tmp_path, monkeypatch):
    (tmp_path / "wide.json").write_text(json.dumps(rota(6, [1] * 4).to_dict()))
    spec, tables = write_study(tmp_path, problem="wide.json", ansatz="penalty-x"), set()
    for free in (3e8, 9e8):
        monkeypatch.setattr("psutil.virtual_memory", lambda f=free: SimpleNamespace(available=f))
        assert "GB of memory" in run_study(spec, tmp_path / "out").rows[0]["error"]
        tables.add(table(tmp_path / "out"))
    assert len(tables) == 1


def test_text_in_the_table_is_no_formula(tmp_path):
    spec = write_study(tmp_path, problem="=1+1.json", tight=False, coverage=[[1, 0, 1]])
    shutil.copy(tmp_path / "tiny.json", tmp_path / "=1+1.json")
    run_study(spec, tmp_path / "out")
    (row,) = read_rows(tmp_path / "out")
    assert list(row.values())[:4] == ["'=1+1.json", "[1, 0, 1]", "guarded-xy", "false"]


@pytest.mark.parametrize(
    ("keys", "options"), [({"depth": [1, 0]}, {}), ({}, {"jobs": 0}), ({}, {"scheduler": ""})]
)
def test_a_refused_study_leaves_nothing_behind(tmp_path, ran, keys, options):
    with pytest.raises(RosterError):
        run_study(write_study(tmp_path, **keys), tmp_path / "out", **options)
    assert not ran and not (tmp_path / "out").exists()


def test_a_dict_gives_the_table_of_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_study(write_study(tmp_path, seed=[0, 1], depth=[1, 2]), "file")
    spec = BASE | {"problem": Path("tiny.json"), "seed": range(2), "depth": np.arange(1, 3)}
    run_study(spec | {"noise": None}, "dict")
    assert table(Path("dict")) == table(Path("file"))
    result = run_study(spec | {"problem": (TINY, TINY.replace(name="Ward"))}, "dict")
    assert (result.reused, result.computed) == (8, 0)
    assert {row["problem"] for row in result.rows} == {"rota (1)", "Ward"}


def test_the_rows_of_a_search_by_windows_are_what_it_gives_alone(tmp_path):
    problem = rota(5, [1] * 5)
    spec = {"problem": problem, "method": ["whole", "windows"], "rounds": [1, 3], "window": "3x3"}
    whole, same, _, row = run_study(spec | {"depth": 1, "evolution": "exact"}, tmp_path).rows
    assert (whole["point"], whole["windows_shots"]) == (same["point"], None)
    alone = solve_by_windows(problem, rounds=3, window="3x3", depth=1, evolution="exact").to_dict()
    assert (row["cost"], row["windows_gap"]) == (alone["cost"], alone["gap"])
    assert row["windows_shots"] == alone["windows"]["shots"] > 0
    assert row["control_cost"] == alone["windows"]["control"]["cost"]
    assert "Searches by windows" in (tmp_path / "report.html").read_text()


def test_repair_and_the_matrix_product_state_have_their_columns(tmp_path):
    options = {"noise": "depolarizing:0.01", "mitigation": "repair", "simulator": "mps"}
    options |= {"depth": 1, "trajectories": 32, "shots": 200}
    (row,) = run_study({"problem": TINY, **options}, tmp_path).rows
    alone = solving.solve(GuardedXY(TINY), **options).to_dict()
    assert row["repaired_p_opt"] == alone["noisy"]["effects"][-1]["p_opt"] > row["noisy_p_opt"]
    assert row["repaired_random_p_opt"] == alone["repaired_random"]["p_opt"]
    assert row["greedy_p_opt"] == alone["greedy"]["p_opt"]
    assert row["truncation_bond"] == alone["truncation"]["bond"]
    assert row["noisy_truncation_bond"] == alone["noisy"]["truncation"]["bond"]


def test_the_angles_of_a_first_release_s_run_keep_their_meaning(tmp_path):
    costs = np.array(TINY.costs)
    costs[0, 0] = 1e6
    problem, angles = TINY.replace(costs=costs), SAMPLE.parent / "run-v1" / "angles.json"
    spec = {"problem": problem, "angles": angles, "evolution": "exact"}
    (row,) = run_study(spec, tmp_path).rows
    capped, uncapped = (
        solving.solve(
            GuardedXY(problem, cap_costs=cap), angles=read_angles(angles), evolution="exact"
        )
        for cap in (True, False)
    )
    assert row["ideal_p_opt"] == uncapped.ideal.p_opt != capped.ideal.p_opt
