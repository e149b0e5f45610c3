import inspect
import json
import subprocess
import sys

import pytest

from cirq_roster.cli import commands
from cirq_roster.options.declaration import Options, declared
from tests.cli.running import command, command_json, write_problem
from tests.rotas import BENCHMARK_FILE, rota

METRICS = {"p_opt", "p_full", "p_cov", "p_opt_given_full", "mean_score", "mean_cost", "enrichment"}
METRICS |= {"gain"}
OPTIMUM = "0011|0100|1010|0001"


@pytest.fixture
def small(tmp_path):
    return write_problem(tmp_path, rota(3, [1, 1]))


def test_solve_prints_the_roster_beside_its_baselines():
    ending = command("solve", BENCHMARK_FILE, "--depth", 1)
    assert ending.status == 0
    for line in ("W3  on  .   on  .", "Cost 5.011797; exact optimum 5.011797.", "from qsim"):
        assert line in ending.out
    assert "P_opt           0.01389" in ending.out
    assert "16 qubits of willow_pink" in ending.out


def test_solve_json_has_the_fixed_keys_and_repeats_with_its_seed(small):
    arguments = "solve", small, "--depth", 1, "--noise", "device", "--trajectories", 64
    result = command_json(*arguments, "--seed", 5)
    assert {"roster", "cost", "optimal_cost", "angles", "circuit"} <= result.keys()
    assert result["ideal"].keys() == METRICS
    for estimate in ("sampled", "noisy"):
        assert result[estimate].keys() > METRICS == result[estimate]["stderr"].keys()
    assert (result["sampled"]["shots"], result["sampled"]["simulator"]) == (4000, "qsim")
    assert command_json(*arguments, "--seed", 5) == result != command_json(*arguments, "--seed", 6)
    assert "Noise: device" in command(*arguments).out


def test_inspect_on_the_benchmark(tmp_path):
    facts = command_json("inspect", BENCHMARK_FILE, "--graph", "ring", "--out", tmp_path / "out")
    assert (facts["feasible_count"], facts["optimal_count"], facts["components"]) == (72, 1, 5)
    assert (facts["optimal_roster"], round(facts["optimal_cost"], 6)) == (OPTIMUM, 5.011797)
    assert facts["penalties"]["coverage"] == pytest.approx(2.703661, abs=1e-6)
    assert facts["penalties"]["consecutive"] == pytest.approx(2.460466, abs=1e-6)
    assert {name: fit["kind"] for name, fit in facts["devices"].items()} == {
        "willow_pink": "block",
        "weber": "block",
        "rainbow": "routed",
    }
    assert json.loads((tmp_path / "out/result.json").read_text()).items() >= facts.items()


def test_inspect_beyond_enumeration(tmp_path):
    path = write_problem(tmp_path, rota(30, [6] * 7))
    facts = command_json("inspect", path, "--penalty-coverage", 2, "--penalty-consecutive", 1)
    assert facts["feasible_count"] == 593775 * 134596**6
    assert facts["optimal_count"] is facts["components"] is None
    assert facts["penalties"]["coverage"] == 2


def test_compile_then_decode(small, tmp_path):
    run, shots = tmp_path / "run", tmp_path / "shots.txt"
    assert command_json("compile", small, "--depth", 2, "--out", run)["circuit"]["qubits"] == 6
    shots.write_text("100|010\n100|100\n110|001\n")
    decoded = command_json("decode", run, shots)
    assert (decoded["roster"], decoded["sampled"]["discarded"]) == ("100|010", 2)
    assert command_json("decode", run, shots, "--reverse")["roster"] == "010|001"
    assert "coverage 1, rest 1" in command("decode", run, shots).out


@pytest.mark.parametrize("name", ["inspect", "decode"])
def test_a_circuit_is_never_replaced_by_a_command_that_builds_none(name, small, tmp_path):
    run, shots = tmp_path / "run", tmp_path / "shots.txt"
    command_json("compile", small, "--out", run)
    shots.write_text("100|010\n")
    ending = command(name, *{"inspect": [small], "decode": [run, shots]}[name], "--out", run)
    assert ending.status == 2
    assert "holds a circuit" in ending.err
    assert (run / "circuit.json").exists()


def test_devices_lists_and_draws():
    assert [d["qubits"] for d in command_json("devices")["devices"]] == [105, 53, 23]
    assert "o---o" in command("devices", "rainbow").out


def test_names_stay_text(tmp_path):
    names = ["<b>A</b>", "=1+1", "[red]B", "$x^$", "王芳", ":smile:", "bell\x1b[31m"]
    path = write_problem(tmp_path, rota(7, [1]).replace(workers=names, target_duties=None))
    for arguments in (["inspect"], ["solve", "--evolution", "exact", "--depth", 1]):
        out = command(*arguments, path).out
        assert all(name in out for name in names[:-1])
        assert "bell\\x1b[31m" in out


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (None, [], "cannot read"),
        ("coverage = [1", [], "TOML"),
        ("coverage = [1]\ncosts = [[1]]\ncolour = 1", [], "colour"),
        ("coverage = [1, 1]\ncosts = [[1, 2], [1]]", [], "row of W2"),
        ("coverage = [1]\ncosts = [[nan]]", [], "finite"),
        ("coverage = [1.5]\ncosts = [[1]]", [], "whole number"),
        ("coverage = [-1]\ncosts = [[1]]", [], "negative"),
        ("coverage = [2, 2]\ncosts = [[0, 0], [0, 0], [0, 0]]", [], "D1 and D2 need 4"),
        (f"coverage = {[4] * 7}\ncosts = {[[0] * 7] * 20}", ["--method", "whole"], "basis states"),
        (..., ["--depth", 0], "depth"),
        (..., ["--ansatz", "xy"], "guarded-xy, chain-xy"),
        (..., ["--alpha", 2], "alpha"),
        (..., ["--shots", 0], "shots"),
        (..., ["--shots", 10**12], "shots"),
        (..., ["--seed", -1], "seed"),
        (..., ["--noise", "loud"], "loud"),
        (..., ["--device", "toaster"], "toaster"),
        (..., ["--angles", "nowhere.json"], "nowhere.json"),
        (..., ["--evolution", "exact", "--noise", "device"], "needs a circuit"),
    ],
)
def test_bad_input_gets_status_2_and_one_message(text, arguments, message, tmp_path):
    path = BENCHMARK_FILE if text is ... else tmp_path / "rota.toml"
    if isinstance(text, str):
        path.write_text(text)
    status, out, err = command("solve", path, *arguments, "--json")
    assert (status, out) == (2, "")
    assert message in err
    assert err.count("\n") == 1


def test_compile_refuses_with_both_numbers(tmp_path):
    path = write_problem(tmp_path, rota(5, [1] * 5))
    ending = command("compile", path, "--device", "rainbow")
    assert ending.status == 2
    assert "25 qubits" in ending.err
    assert "23" in ending.err


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "cirq"}),
        (["solve", "missing.toml"], {"numba", "cirq"}),
        (["inspect", str(BENCHMARK_FILE)], {"cirq", "ortools"}),
        (["example"], {"numpy"}),
        (["check", str(BENCHMARK_FILE), OPTIMUM], {"cirq", "jinja2", "ortools", "scipy.optimize"}),
        (
            ["solve", str(BENCHMARK_FILE), "--method", "windows", "--rounds", "1", "--out", "run"],
            {"cirq", "matplotlib", "openpyxl", "ortools", "sympy"},
        ),
    ],
)
def test_slow_imports_wait_until_they_are_needed(arguments, unwanted, tmp_path):
    arguments = [str(tmp_path / word) if word == "run" else word for word in arguments]
    code = f"import sys, cirq_roster.cli as c; c.main({arguments}); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert unwanted.isdisjoint(run.stdout.splitlines()[-1].split())


def test_every_option_has_a_flag():
    groups = inspect.signature(commands.solve).parameters.values()
    known = declared(*Options.__subclasses__())
    own = "path", "out", "as_json"
    assert sorted(flag.name for flag in groups) == sorted([*known, *own])


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        (["--alpha", 0.5], "--alpha has no effect without --objective cvar."),
        (["--ansatz", "chain-xy", "--no-tight"], "--no-tight has no effect on chain-xy."),
        (["--ansatz", "penalty-x", "--graph", "ring"], "--graph has no effect on penalty-x."),
        (["--penalty-consecutive", 2], "--penalty-consecutive has no effect on guarded-xy"),
        (["--device", "weber"], "--device has no effect with --evolution exact."),
        (["--objective", "cvar", "--alpha", 0.5], None),
        (["--ansatz", "coverage-xy", "--penalty-consecutive", 2, "--graph", "ring"], None),
    ],
)
def test_an_option_without_effect_is_named(small, arguments, warning):
    ending = command("solve", small, "--evolution", "exact", "--depth", 1, *arguments)
    assert ending.status == 0
    assert f"Warning: {warning}" in ending.err if warning else "no effect" not in ending.err


def test_a_start_that_can_reach_the_optimum_is_not_called_capped():
    arguments = "--graph", "ring", "--start-roster", OPTIMUM
    (warning,) = command_json("inspect", BENCHMARK_FILE, *arguments)["warnings"]
    assert "5 components" in warning
    assert "not capped" in warning


def test_one_of_a_kind_is_singular(tmp_path):
    out = command("solve", write_problem(tmp_path, rota(1, [1])), "--shots", 1).out
    assert all(words in out for words in ("1 worker by 1 day;", "1 shot from", "1 qubit of"))


@pytest.mark.parametrize(
    ("noise", "phrases"),
    [("none", ("took the objective", "found no better")), ("readout:1", ("saw no valid shot",))],
)
def test_training_from_shots_is_reported(noise, phrases, small):
    out = command("solve", small, "--depth", 1, "--train-shots", 200, "--noise", noise).out
    assert any(phrase in out for phrase in phrases)


def test_metrics_that_pass_the_terminals_width_go_on_in_a_second_table(small, monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    out = command("solve", small, "--noise", "readout:0.1", "--mitigation", "repair").out
    rows = [line for line in out.splitlines() if line.startswith("Mean cost")]
    assert len(rows) == 2
    assert max(map(len, rows)) <= 100
    assert "".join(rows).count("+/-") == 4


def test_an_anchored_run_shows_its_controls_its_error_budget_and_extrapolation(small, tmp_path):
    options = "--start anchored --depth 2 --noise device --mitigation extrapolate --trajectories 64"
    out = command("solve", small, *options.split(), "--out", tmp_path / "run").out
    page = (tmp_path / "run/report.html").read_text(encoding="utf-8")
    for text in ("Anchor", "Greedy, best draw", "Gamma 0, noisy", "Gain", "Error by stage: start"):
        assert text in out
        assert text in page
    assert "\nextrapolate " in out
    assert '<figure id="budget"' in page
