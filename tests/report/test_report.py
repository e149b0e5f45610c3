"""The pages of solve, compile and decode, as a browser shows them."""

import json
from pathlib import Path

import numpy as np
import pytest

import cirq_roster as cr
from cirq_roster.problem.roster import as_grid, parse_roster
from cirq_roster.report.formatting import METRIC_LABELS, cost_text, metric_text
from cirq_roster.report.page import render_page
from cirq_roster.report.run import run_report
from cirq_roster.workflows.compilation import Compilation
from cirq_roster.workflows.settings import Settings
from tests.browser import AWKWARD_NAMES, texts, visit  # noqa: F401
from tests.rotas import BENCHMARK, EXAMPLES, rota

# ruff: noqa: F811

DAYS = ["</svg><script>", 'id="a" url(#b)']
AWKWARD = cr.Problem(
    [1, 2],
    rota(6, [1, 2]).costs,
    name="</title><b>Ward</b> {{ 7*7 }}",
    workers=AWKWARD_NAMES,
    days=DAYS,
    unavailable={"=1+1": [DAYS[0]]},
    assigned={"王芳": [DAYS[0]]},
)
SMALL = rota(3, [1, 1])
ANGLES = cr.Angles([0.7], [-0.4])


def saved(result, folder):
    result.save(folder)
    return folder / "report.html"


def sections(page):
    return page.eval_on_selector_all("section", "all => all.map(section => section.id)")


def rows(page, section):
    """Each row of a section's table, by its heading."""
    cells = page.eval_on_selector_all(
        f"{section} tbody tr", "rows => rows.map(row => [...row.cells].map(x => x.textContent))"
    )
    return {name: values for name, *values in cells}


@pytest.fixture(scope="module")
def noisy():
    options = {"noise": "device", "mitigation": "postselect,readout", "trajectories": 64}
    return cr.solve(cr.GuardedXY(SMALL), 1, device="rainbow", **options)


@pytest.fixture(scope="module")
def noisy_report(noisy, tmp_path_factory):
    return saved(noisy, tmp_path_factory.mktemp("noisy"))


def test_a_noisy_run_shows_every_part_with_the_figures_of_its_record(visit, noisy_report):
    page, run = visit(noisy_report), json.loads(noisy_report.with_name("result.json").read_text())
    assert "report.html" in run["files"]
    parts = "comparison roster metrics noise training circuit rules settings"
    assert sections(page) == parts.split()
    comparison = rows(page, "#comparison")
    assert comparison["Best shot"][0] == cost_text(run["cost"])
    assert comparison["Exact optimum"][0] == cost_text(run["optimal_cost"])
    assert texts(page, "#metrics td") == [
        metric_text(run[column], key, "±")
        for key in METRIC_LABELS
        for column in ("uniform", "greedy", "ideal", "sampled", "noisy")
    ]
    assert run["noisy"]["verdict"] in page.inner_text("#noise")
    assert texts(page, "#noise tbody th") == ["unmitigated", "readout", "postselect"]
    assert {"Uniform", "Ideal", "Noisy"} <= set(texts(page, "#costs text"))
    assert f"two-qubit depth {run['circuit']['two_qubit_depth']}" in page.inner_text("#circuit")
    assert texts(page, "#rules li") == SMALL.rules_in_force()
    assert texts(page, "#settings td") == [cost_text(angle) for angle in run["angles"].values()]
    assert set(run["versions"].values()) <= set(texts(page, "#settings dd"))
    assert "β" in texts(page, "#block text")
    assert (page.locator("#depths").count(), page.locator("#trace").count()) == (0, 1)
    assert "No quantum advantage is claimed" in page.inner_text("footer")


def test_the_page_fits_a_phone_and_a_sheet_of_paper(visit, noisy_report):
    visit(noisy_report, width=340)
    page = visit(noisy_report, width=680)
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 680


def test_the_page_forbids_scripts(visit, noisy_report):
    with pytest.raises(Exception, match="Content Security Policy"):
        visit(noisy_report).add_script_tag(content="document.title = 'changed'")


def test_the_same_result_gives_the_same_bytes(noisy, noisy_report, tmp_path):
    assert saved(noisy, tmp_path).read_bytes() == noisy_report.read_bytes()


def test_names_appear_as_typed_in_the_table_and_on_the_chip(visit, tmp_path):
    result = cr.solve(cr.GuardedXY(AWKWARD), angles=ANGLES)
    page = visit(saved(result, tmp_path))
    assert page.title() == page.inner_text("h1") == AWKWARD.name
    assert texts(page, "#roster tbody th") == AWKWARD_NAMES
    assert texts(page, "#roster thead th") == DAYS
    assert {*AWKWARD_NAMES, *DAYS} <= set(texts(page, "#readout text"))
    assert "training" not in sections(page)
    kinds = page.eval_on_selector_all(
        "#roster tbody td:not(.total)", "cells => cells.map(cell => cell.className)"
    )
    expected = np.where(as_grid(AWKWARD, parse_roster(AWKWARD, result.roster)), "duty", "off")
    expected = expected.astype(object)
    expected[1, 0], expected[5, 0] = "unavailable", "assigned"
    assert kinds == expected.ravel().tolist()


def test_a_baseline_without_a_circuit_shows_its_warning_and_broken_rules(visit, tmp_path):
    result = cr.solve(cr.PenaltyX(SMALL), angles=ANGLES, evolution="exact")
    page = visit(saved(result, tmp_path))
    assert sections(page) == ["comparison", "roster", "metrics", "rules", "settings"]
    assert texts(page, "#comparison .warning") == [f"Warning. {text}" for text in result.warnings]
    assert f"coverage {result.sampled.broken['coverage']:,}" in page.inner_text("#metrics")


@pytest.mark.parametrize("problem", [cr.Problem([1, 1], np.ones((3, 2))), rota(2, [2])])
def test_tied_costs_and_a_single_roster_need_no_histogram(problem, tmp_path):
    result = cr.solve(cr.GuardedXY(problem), 1, evolution="exact")
    html = saved(result, tmp_path).read_text(encoding="utf-8")
    assert f"Every valid roster costs {cost_text(result.cost)}," in html
    assert 'id="costs"' not in html


def test_compile_shows_the_circuit_and_the_chip(visit, tmp_path):
    settings = Settings(depth=1, device="rainbow")
    compiled = Compilation.of(cr.GuardedXY(rota(2, [1] * 7)), settings)
    page = visit(saved(compiled, tmp_path))
    assert sections(page) == ["circuit", "rules", "settings"]
    assert "of rainbow, routed" in page.inner_text("#circuit")
    assert texts(page, "#readout text").count("W2") == 7


def test_decode_shows_the_best_shot_and_what_the_others_broke(visit, tmp_path):
    shots = [parse_roster(BENCHMARK, "1100|0010|1100|0010"), np.zeros(16, dtype=np.uint8)]
    decoded = cr.decode(BENCHMARK, np.array(shots))
    page = visit(saved(decoded, tmp_path))
    assert sections(page) == ["comparison", "roster", "metrics", "rules", "settings"]
    exact = cr.reference(BENCHMARK)
    gap = (decoded.cost - exact.optimal_cost) / (exact.mean_cost - exact.optimal_cost)
    assert gap > 0
    assert rows(page, "#comparison")["Best shot"] == [cost_text(decoded.cost), f"{gap:.2%}", "2"]
    assert "The rules that they broke: coverage 1." in page.inner_text("#metrics")


def test_a_long_rota_with_no_valid_shot_shows_the_classical_roster(visit, tmp_path):
    problem = rota(2, [1] * 30).replace(workers=["A" * 200, "B\x1b[31m"])
    page = visit(saved(cr.decode(problem, np.zeros((3, 60), dtype=np.uint8)), tmp_path), width=340)
    assert "No shot was a valid roster" in page.inner_text("#roster")
    assert rows(page, "#comparison")["Best shot"][0] == "none valid"
    assert texts(page, "#roster thead th") == list(problem.days)
    assert texts(page, "#roster tbody th") == ["A" * 200, r"B\x1b[31m"] * 2
    assert page.locator("td.duty").count() == 30


def test_a_page_escapes_its_values_without_a_browser():
    html = render_page("base.html", title="<b>{{ 7*7 }}\ud800").decode()
    assert r"<h1>&lt;b&gt;{{ 7*7 }}\ud800</h1>" in html
    assert "default-src 'none'" in html


def test_every_column_of_a_samplers_repaired_run_is_in_view(visit, tmp_path):
    problem = rota(3, [1, 1], limits=[{"workers": ["W1", "W2"], "max": 1}])
    sampler = cr.NoisySampler("readout:0.1", seed=0)
    options = {"noise": "readout:0.1", "mitigation": "repair", "shots": 200}
    ansatz = cr.ChainXY(problem, graph=[(0, 2), (1, 2)])
    page = visit(saved(cr.solve(ansatz, angles=ANGLES, sampler=sampler, **options), tmp_path))
    assert len(texts(page, "#metrics thead th")) == 8
    assert page.eval_on_selector("#metrics .scroll", "e => e.scrollWidth <= e.clientWidth")
    assert "Invalid as read" in page.inner_text("#metrics")
    assert "Sampled" in page.text_content("#cumulative")
    assert "1-3, 2-3" in texts(page, "#settings dd")
    assert "W1 and W2" in page.inner_text("#rules")


def test_a_month_opens_with_the_comparison_and_has_a_calendar_on_one_page(visit, tmp_path):
    problem = cr.load_problem(EXAMPLES / "month.csv")
    result = cr.solve_by_windows(problem, rounds=2, angles=ANGLES)
    page, windows = visit(saved(result, tmp_path)), result.to_dict()["windows"]
    assert sections(page)[:2] == ["comparison", "roster"]
    to_best = next(shots for shots, cost in windows["history"] if cost == result.cost)
    assert rows(page, "#comparison")["Circuits"] == [
        cost_text(result.cost),
        f"{result.gap:.2%}",
        f"{to_best:,}",
        f"{windows['shots']:,}",
    ]
    assert f"circuits: {cost_text(result.cost)} after {to_best:,} shots" in texts(
        page, "#search text"
    )
    assert texts(page, "#roster .month") == ["Jun 2027", "Jul 2027"]
    assert texts(page, "#roster .weekday") == ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"] * 4
    grid = as_grid(problem, parse_roster(problem, result.roster))
    assert texts(page, "#roster tbody .total") == list(map(str, grid.sum(axis=1)))
    assert page.locator("td.unavailable").count() == len(problem.unavailable)
    assert page.eval_on_selector("#roster .scroll", "e => e.scrollWidth <= e.clientWidth")


@pytest.mark.parametrize("name", ["run-v1", "run-v2"])
def test_a_run_of_an_earlier_format_still_shows(name):
    run = cr.load_run(folder := Path(__file__).parents[1] / "samples" / name)
    record = json.loads((folder / "result.json").read_text())
    problem = cr.Problem(**record["problem"])
    for text in (run._repr_html_(), run_report(problem, record).decode()):
        assert f"Cost {cost_text(run.cost)}; exact optimum" in text


def test_a_gap_that_a_high_price_makes_small_stands_beside_the_excess_in_cost():
    problem = cr.Problem([1], [[10], [11], [1000]])
    assert "costs 10.0% more" in cr.decode(problem, np.array([[0, 1, 0]]))._repr_html_()
    assert "more than the optimum" not in cr.decode(problem, np.array([[1, 0, 0]]))._repr_html_()
