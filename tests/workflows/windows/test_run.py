"""`solve_by_windows` on the simulator: its results, its folder, and going on after a stop."""

import json
import subprocess
import sys

import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.problem.roster import parse_roster, roster_cost, violations
from cirq_roster.workflows.windows import ledger
from tests.rotas import rota

ANGLES = cr.Angles([0.8, 1.6], [-0.8, -0.4])
WARD = rota(8, [2] * 10, unavailable={"W2": ["D3", "D4"]})
FILES = "optimum.csv optimum.xlsx report.html result.json roster.csv roster.xlsx"


def stop_at(round_number):
    def progress(phrase, done):
        if phrase.startswith(f"round {round_number},"):
            raise KeyboardInterrupt

    return progress


@pytest.mark.parametrize(
    "problem",
    [
        rota(7, [2] * 7, balance=0.5),
        rota(10, [2] * 9, rest_days=2),
        rota(7, [2] * 8, limits=[{"min": 2, "max": 3}]),
        cr.random_problem(9, [[2, 1, 1]] * 3, shifts=["early", "late", "night"]),
        rota(6, [2] * 7, rest_days=0, under_cost=1.5, runs=[{"min": 2, "max": 3}]),
    ],
    ids=["balance", "rest", "limits", "shifts", "open"],
)
def test_the_search_ends_by_itself_near_the_optimum(problem):
    result = cr.solve_by_windows(problem, angles=ANGLES)
    bits, windows = parse_roster(problem, result.roster), result.to_dict()["windows"]
    assert violations(problem, bits).feasible
    assert result.cost == pytest.approx(roster_cost(problem, bits))
    assert 0 <= result.gap <= 0.01
    assert windows["ended"] == "converged"
    assert windows["history"][0] == windows["control"]["history"][0] == [0, windows["start_cost"]]
    assert windows["history"][-1] == [20 * windows["sampled"], result.cost]
    assert windows["control"]["shots"] == windows["shots"]
    for course in windows, windows["control"]:
        first = min(course["history"], key=lambda point: point[::-1])
        assert course["shots_to_best"] == first[0] > 0


def test_the_result_does_not_depend_on_the_cores(monkeypatch):
    results = []
    for cores in 1, 2:
        monkeypatch.setattr(ledger, "thread_count", lambda cores=cores: cores)
        results.append(cr.solve_by_windows(WARD, angles=ANGLES).to_dict())
    assert results[0] == results[1]


def test_windows_that_uniform_draws_solve_are_told_of():
    few, many = (cr.solve_by_windows(WARD, angles=ANGLES, shots=s, rounds=3) for s in (1, 2000))
    assert (few.warnings, few.to_dict()["windows"]["small"]) == ((), 0)
    assert many.to_dict()["windows"]["small"] == many.to_dict()["windows"]["sampled"]
    assert "windows had no more valid rosters than shots" in many.warnings[0]


def test_the_search_begins_with_a_given_roster():
    best = cr.solve_by_windows(WARD, angles=ANGLES).roster
    summary = cr.solve_by_windows(WARD, start_roster=best, rounds=2, depth=1).to_dict()
    assert summary["roster"] == summary["windows"]["start_roster"] == best
    assert summary["windows"]["shots_to_best"] == 0


def backwards(window):
    return cr.CustomXY(window, cr.ChainXY(window, graph="line").blocks[::-1])


@pytest.mark.parametrize("options", [{"rounds": 12}, {"rounds": 2, "simulator": "qsim"}], ids=str)
def test_a_mixer_of_ones_own_takes_the_shots(options, tmp_path):
    seen = []

    def build(window):
        seen.append(window)
        return backwards(window)

    problem = WARD.replace(limits=[{"max": 3}])
    result = cr.solve_by_windows(problem, ansatz=build, angles=ANGLES, out=tmp_path, **options)
    windows = result.to_dict()["windows"]
    assert result.cost < windows["start_cost"]
    assert len(seen) >= windows["sampled"]
    assert any(window.bounds for window in seen)
    assert all(cr.Problem(**window.to_dict()).costs == window.costs for window in seen)
    assert json.loads((tmp_path / "result.json").read_text())["settings"]["ansatz"] == "custom-xy"


def test_a_cost_that_means_never_is_avoided_with_a_warning():
    costs = np.array(WARD.costs)
    costs[::2, ::3] = 99_999
    result = cr.solve_by_windows(WARD.replace(costs=costs))
    assert result.cost == pytest.approx(result.optimal_cost, rel=0.03)
    assert "far from the other costs" in result.warnings[0]


def test_repair_lets_shots_that_break_a_limit_count():
    problem = rota(8, [2] * 12, limits=[{"min": 3, "max": 3}])
    options = {"angles": ANGLES, "shots": 1, "rounds": 15, "limit_weight": 0}
    plain, repaired = (
        cr.solve_by_windows(problem, mitigation=steps, **options) for steps in ("none", "repair")
    )
    assert violations(problem, parse_roster(problem, repaired.roster)).feasible
    assert repaired.cost < plain.cost


@pytest.mark.parametrize(
    "options",
    [
        {"betas": "pair", "depth": 1},
        {"ansatz": "coverage-xy", "angles": ANGLES},
        {"ansatz": "penalty-x", "window": (3, 2), "angles": ANGLES},
        {"evolution": "exact", "objective": "cvar", "window": "3 X 2", "depth": 1},
    ],
    ids=str,
)
def test_other_ansatzes_improve_the_roster_too(options):
    summary = cr.solve_by_windows(WARD, rounds=3, **options).to_dict()
    assert summary["cost"] < summary["windows"]["start_cost"]
    assert (summary["windows"]["ended"], len(summary["windows"]["history"])) == ("rounds", 4)


@pytest.mark.parametrize("problem", [cr.Problem([1, 0], [[1, 2]]), cr.Problem([1], [[3], [3]])])
def test_a_rota_with_nothing_to_gain_takes_no_shot(problem, tmp_path):
    result = cr.solve_by_windows(problem, out=tmp_path)
    assert (result.gap, result.angles, result.to_dict()["windows"]["shots"]) == (0, None, 0)


def test_the_folder_holds_the_result_and_loads_again(tmp_path):
    result = cr.solve_by_windows(WARD.replace(name="<b>$Ward$"), rounds=5, out=tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "angles.json",
        "details.json",
        *FILES.split(),
        "search.png",
    ]
    assert cr.load_run(tmp_path).to_dict() == result.to_dict()
    page = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;$Ward$" in page
    assert "Control: uniform draws" in page
    assert "Control: uniform draws" in result._repr_html_()
    again = cr.solve_by_windows(result.problem, rounds=5, angles=tmp_path / "angles.json")
    assert again.to_dict()["windows"] == result.to_dict()["windows"]


def test_ctrl_c_leaves_the_best_roster_and_the_same_call_goes_on(tmp_path):
    options = {"rounds": 12, "angles": ANGLES, "graph": "line"}
    whole = cr.solve_by_windows(WARD, **options).to_dict()
    with pytest.raises(KeyboardInterrupt) as stop:
        cr.solve_by_windows(WARD, **options, out=tmp_path, progress=stop_at(3))
    saved = cr.load_run(tmp_path)
    assert saved.cost == stop.value.window_result.cost == whole["windows"]["history"][3][1]
    assert "interrupted" in saved.warnings[0]
    phrases = []
    resumed = cr.solve_by_windows(
        WARD, **options, out=tmp_path, progress=lambda phrase, done: phrases.append(phrase)
    )
    assert resumed.to_dict() == whole
    assert phrases[0].startswith("round 4, cost ")
    assert not (tmp_path / "journal").exists()


def test_a_run_that_is_killed_and_resumed_gives_the_result_of_one_that_was_not(tmp_path):
    script = (
        "import json, os, sys, cirq_roster as cr\n"
        "def progress(phrase, done):\n"
        "    if phrase.startswith('round 7,'):\n"
        "        os._exit(9)\n"
        "problem = cr.Problem(**json.loads(sys.argv[1]))\n"
        "cr.solve_by_windows(problem, out=sys.argv[2], progress=progress)"
    )
    command = [sys.executable, "-c", script, json.dumps(WARD.to_dict()), tmp_path]
    assert subprocess.run(command, check=False).returncode == 9
    assert len(next(tmp_path.glob("journal/*/*")).read_text().splitlines()) == 2 + 7
    assert cr.solve_by_windows(WARD, out=tmp_path).to_dict() == cr.solve_by_windows(WARD).to_dict()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": "4"}, "as in 4x4"),
        ({"window": (4, 4, 4)}, "as in 4x4"),
        ({"window": "1x4"}, "workers cannot be below 2"),
        ({"window": "4x0"}, "columns cannot be below 1"),
        ({"window": "80x100"}, "8 by 10 is too large"),
        ({"rounds": 0}, "rounds cannot be below 1"),
        ({"shots": 10**6}, "counts for each window"),
        ({"start_roster": "|".join(["11000000"] * 10)}, "start roster must keep every rule"),
        ({"ansatz": lambda window: None}, "takes a window's Problem"),
        ({"ansatz": lambda window: cr.ChainXY(WARD)}, "that very problem"),
        ({"origin": "3,3"}, "do not take --origin"),
        ({"simulator": "mps"}, "takes the whole rota"),
        ({"windows": "4x4"}, "did you mean window"),
        ({"angles": ANGLES, "depth": 3}, "for depth 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(cr.RosterError, match=message):
        cr.solve_by_windows(WARD, **options)
