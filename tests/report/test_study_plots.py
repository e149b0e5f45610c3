"""A study's plots and page, from rows whose figures are easy to tell apart."""

from itertools import product

import pytest

from cirq_roster.report.figures import COLOURS
from cirq_roster.report.study_plots import study_page, study_plots
from cirq_roster.report.study_series import averaged
from cirq_roster.workflows.study.sweep import _figures
from tests.browser import AWKWARD_NAMES, texts, visit  # noqa: F401


def rows_of(noisy=True, **sweeps):
    """Row k has a P_opt of (k + 1) / 1000 under noise, and ten times that without."""
    rows = []
    for k, values in enumerate(product(*sweeps.values()), 1):
        row = {"problem": "a.toml", "ansatz": "guarded-xy", "depth": 1, "status": "ok"}
        row |= dict(zip(sweeps, values, strict=True)) | _figures(None) | {"point": k}
        row |= {"uniform_p_opt": 0.004, "uniform_mean_score": 0.5, "uniform_shots_to_optimum": 9}
        row |= {"ideal_p_opt": k / 100, "ideal_p_full": 1.0, "ideal_mean_score": 0.7}
        if noisy:
            row |= {"noisy_p_opt": k / 1000, "noisy_p_opt_stderr": 0.0003, "noisy_p_full": 0.5}
            row |= {"noisy_p_opt_given_full": k / 500}
        rows.append(row)
    return rows


def curves(panel):
    return {c.get_label(): c.lines[0].get_xydata().tolist() for c in panel.containers}


def test_each_ansatz_is_a_series_against_depth_and_against_noise():
    sweeps = {"ansatz": ["chain-xy", "penalty-x"], "depth": [2, 1], "noise_scale": [1, 0.1, 0]}
    by_depth, by_noise = study_plots(rows_of(**sweeps), list(sweeps))
    assert (by_depth.name, by_noise.name) == ("by-depth", "by-noise-scale")
    panel = by_depth.figure.axes[1]
    assert panel.get_title() == "noise scale = 0.1"
    assert curves(panel) == {
        "chain-xy": [[1, 0.005], [2, 0.002]],
        "penalty-x": [[1, 0.011], [2, 0.008]],
    }
    line, _, (bars,) = panel.containers[0].lines
    assert line.get_color() == COLOURS["chain-xy"]
    assert bars.get_segments()[0][:, 1] == pytest.approx([0.0047, 0.0053])
    assert panel.lines[-1].get_ydata() == [0.004, 0.004]
    panel = by_noise.figure.axes[0]
    assert curves(panel)["chain-xy"] == [[0, 0.003], [0.1, 0.002], [1, 0.001]]
    assert panel.get_xscale() == "symlog"


def test_without_noise_the_exact_figures_are_drawn_and_another_key_gives_the_series():
    sweeps = {"graph": ["ring", "line"], "phase_scale": [1, 2]}
    (plot,) = study_plots(rows_of(noisy=False, **sweeps), list(sweeps))
    assert [panel.get_ylabel() for panel in plot.figure.axes] == ["P_opt", "Mean score"]
    assert curves(plot.figure.axes[0])["graph = line"] == [[1, 0.03], [2, 0.04]]


def test_rotas_with_different_baselines_get_their_own_panels():
    rows = rows_of(noisy=False, problem=["a", "b"], depth=[1, 2])
    rows[2]["uniform_p_opt"] = rows[3]["uniform_p_opt"] = 0.1
    (plot,) = study_plots(rows, ["problem", "depth"])
    assert [panel.lines[-1].get_ydata()[0] for panel in plot.figure.axes[:2]] == [0.004, 0.1]


def test_seeds_are_averaged_with_the_larger_of_two_errors():
    rows = rows_of(seed=[0, 1])
    assert averaged(rows, "p_opt")[:2] == pytest.approx((0.0015, 0.0005))
    assert averaged([rows[0]] * 4, "p_opt")[:2] == pytest.approx((0.001, 0.00015))
    assert averaged(rows, "mean_score") is None
    (plot,) = study_plots(rows_of(depth=[1, 2], seed=[0, 1]), ["depth", "seed"])
    assert "mean over 2 seeds" in plot.caption


def test_panels_beyond_the_limit_are_counted_in_the_caption(monkeypatch):
    monkeypatch.setattr("cirq_roster.report.study_plots.MAX_FIGURES", 2)
    plots = study_plots(rows_of(noisy=False, spread=range(9), depth=[1, 2]), ["spread", "depth"])
    assert [plot.name for plot in plots] == ["by-depth", "by-depth-2"]
    assert "3 more combinations" in plots[1].caption


def test_failed_points_are_not_drawn():
    rows = rows_of(depth=[1, 2, 3])
    rows[0]["status"] = "failed"
    (plot,) = study_plots(rows, ["depth"])
    assert curves(plot.figure.axes[0]) == {"guarded-xy": [[2, 0.002], [3, 0.003]]}
    assert study_plots(rows[:1], ["depth"]) == study_plots(rows[:2], ["depth"]) == []


def test_a_single_point_gets_no_plot():
    assert study_plots(rows_of(), []) == study_plots(rows_of(seed=[0, 1]), ["seed"]) == []
    same = [row | {"point": 1} for row in rows_of(tight=[True, False])]
    assert study_plots(same, ["tight"]) == []


def test_the_data_of_a_plot_are_its_marks_and_the_greedy_stands_beside_them():
    rows = [row | {"greedy_p_opt": 0.3} for row in rows_of(depth=[1, 2])]
    (plot,) = study_plots(rows, ["depth"])
    marks = [(r["series"], r["depth"], r["mean"]) for r in plot.data if r["metric"] == "p_opt"]
    assert marks == [
        *(("guarded-xy", *dot) for dot in curves(plot.figure.axes[0])["guarded-xy"]),
        *(("uniform sampling", depth, 0.004) for depth in (1, 2)),
        *(("greedy", depth, 0.3) for depth in (1, 2)),
    ]


def test_an_ensemble_s_metrics_stand_against_qubits_with_their_spread_over_the_rotas():
    sweeps = {"size": ["4x5", "3x3"], "noise_scale": [1, 0.5], "depth": [1, 2], "rota": [0, 1]}
    rows = rows_of(**sweeps)
    for row in rows:
        row |= {"cells": 20 if row["size"] == "4x5" else 9, "optimal_cost": row["rota"]}
        row |= {"greedy_p_opt": 0.2 + 0.2 * row["rota"]}
    plots = {plot.name: plot for plot in study_plots(rows, list(sweeps))}
    assert list(plots) == ["scaling-p-opt", "scaling-p-opt-given-full", "scaling-p-full"]
    plot = plots["scaling-p-opt"]
    panel = plot.figure.axes[1]
    assert (panel.get_title(), panel.get_xlabel()) == ("noise scale = 0.5", "qubits")
    lines = {line.get_label(): line.get_xydata().ravel().tolist() for line in panel.lines}
    assert list(lines) == ["depth = 1", "depth = 2", "uniform sampling", "greedy"]
    assert lines["depth = 1"] == pytest.approx([9, 0.0135, 20, 0.0055])
    assert lines["greedy"] == pytest.approx([9, 0.3, 20, 0.3])
    band = panel.collections[0].get_paths()[0].vertices
    corners = {(9, 0.01325), (9, 0.01375), (20, 0.00525), (20, 0.00575)}
    assert set(map(tuple, band.round(9))) == corners
    assert len(plot.data) == 2 * 4 * 2
    greedy = plot.data[-1]
    assert (greedy["series"], greedy["qubits"], greedy["runs"]) == ("greedy", 20, 2)
    assert greedy["deviation"] == pytest.approx(0.02**0.5)


def test_the_gain_stands_beside_its_ideal_and_its_controls_with_mirror_images_paired():
    sweeps = {"size": ["3x3", "4x5"], "rota": [0, 1], "mirror": [False, True]}
    rows = rows_of(**sweeps)
    for row in rows:
        luck = (0.1 + 0.1 * row["rota"]) * (-1) ** row["mirror"]
        row |= {"cells": 20 if row["size"] == "4x5" else 9, "optimal_cost": row["point"]}
        row |= {"repaired_gain": 0.2 + luck, "noisy_gain": 0.25, "ideal_gain": 0.3 + luck}
        row |= {"anchor_gain": luck, "gamma_zero_repaired_gain": 0.01, "gamma_zero_ideal_gain": 1}
        row |= {"greedy_gain": 0.9, "repaired_random_gain": -0.01}
    (plot,) = (plot for plot in study_plots(rows, list(sweeps)) if plot.name == "scaling-gain")
    assert {mark["series"]: mark["mean"] for mark in plot.data} == pytest.approx(
        {
            "circuit, noisy and repaired": 0.2,
            "circuit, no noise": 0.3,
            "greedy": 0.9,
            "random bits, repaired": -0.01,
            "the anchor alone": 0,
            "anchored, gamma = 0": 0.01,
        }
    )
    assert {(mark["runs"], round(mark["stderr"], 9)) for mark in plot.data} == {(2, 0)}
    assert plot.caption.startswith("Noisy shots after repair")


def test_the_page_shows_every_point_and_keeps_names_as_text(tmp_path, visit):  # noqa: F811
    rows = rows_of(problem=[*AWKWARD_NAMES, "lost"])
    rows[-1] |= {"status": "failed", "error": "<script>alert(1)</script>"}
    plots = study_plots(rows, ["problem"])
    path = tmp_path / "report.html"
    path.write_bytes(study_page("<b>x</b>", ["problem"], ["problem"], rows, plots))
    page = visit(path, 390)
    assert texts(page, "h1") == ["Study: <b>x</b>"]
    assert texts(page, "#points tbody th") == AWKWARD_NAMES
    assert texts(page, "#points tbody td")[:2] == ["0.01", "0.00100 ± 0.00030"]
    assert texts(page, "#failed p") == ["problem = lost: <script>alert(1)</script>"]
    assert set(AWKWARD_NAMES) <= set(texts(page, "#by-problem text"))


def test_an_error_that_many_points_share_is_shown_once():
    rows = rows_of(problem=["a.toml", "lost.toml"], depth=[1, 2, 3])
    for row in rows[3:]:
        row |= {"status": "failed", "error": "no roster keeps every rule"}
    page = study_page("s", ["problem", "depth"], ["problem", "depth"], rows, []).decode()
    assert page.count("no roster keeps every rule") == 1
    assert "3 points with problem = lost.toml:" in page


def test_each_search_by_windows_stands_beside_its_own_control():
    rows = rows_of(noisy=False, rounds=[1, 2], shots=[2, 20])
    for k, row in enumerate(rows, 1):
        row |= {"windows_shots": k, "windows_gap": k / 100, "control_gap": k / 10}
    (plot,) = study_plots(rows, ["rounds", "shots"])
    panel = plot.figure.axes[0]
    assert curves(panel)["shots = 20"] == [[1, 0.02], [2, 0.04]]
    control = panel.lines[-1]
    assert control.get_label() == "control, shots = 20"
    assert control.get_xydata().tolist() == [[1, 0.2], [2, 0.4]]
