"""The page of one run of `solve`, `compile` or `decode`."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from cirq_roster.ansatz.mixers import Ansatz
from cirq_roster.options.running import SIMULATORS
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.report.formatting import (
    EFFECT_METRICS,
    Summary,
    cost_text,
    metric_columns,
    tuning_text,
)
from cirq_roster.report.page import render_page
from cirq_roster.report.rosters import days_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cirq_roster.analysis.noisy_result import NoisyResult
    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.simulation.subspace.distribution import Distribution
    from cirq_roster.training.optimiser import Training

REPORT = "report.html"
DAYS_ACROSS, SHORT_NAME = 14, 5
"""A roster is cut into tables of so many days, which a page holds; of half, if names are longer."""
# The angles have a table of their own, and the others grow with the rota.
_UNLISTED = ("angles", "initial_angles", "pair_order", "blocks", "start_weights")


def run_report(
    problem: Problem,
    record: Summary,
    *,
    ansatz: Ansatz | None = None,
    native: "NativeCircuit | None" = None,
    distribution: "Distribution | None" = None,
    noisy: "NoisyResult | None" = None,
    training: "Training | None" = None,
    measured: Mapping[str, int] | None = None,
) -> bytes:
    """The page for `record`, the content of `result.json`. The other arguments give its plots."""
    plots: dict[str, Figure] = {}
    if ansatz is not None:
        plots.update(_result_plots(ansatz, distribution, noisy, training, measured))
    if native is not None:
        plots.update(_chip_plots(native, problem))
    return render_page(
        "run.html",
        title=problem.name or "Duty roster",
        problem=problem,
        run=record,
        roster=roster_table(problem, record) if "roster" in record else None,
        columns=metric_columns(record),
        effect_metrics=EFFECT_METRICS,
        plots=plots,
        barred=bool(ansatz and ansatz.sector and ansatz.sector.unavailable > problem.unavailable),
        has_distribution=distribution is not None,
        angles=_layers(record.get("angles") or {}),
        tuning=tuning_text(record["shot_training"]) if "shot_training" in record else None,
        simulated=record.get("sampled", {}).get("simulator") in SIMULATORS,
        repaired="shots" in record.get("repaired", ()),
        settings=settings_rows(record),
    )


def roster_table(problem: Problem, record: Summary) -> dict[str, Any]:
    """What `roster.html` shows: the run's roster, or the classical solver's where it has none."""
    rows = days_of(problem, record["roster"] or record["optimal_roster"])
    days, shifts = range(problem.num_days), len(problem.shifts) or 1
    short = max(map(len, problem.days + problem.shifts)) <= SHORT_NAME
    across = DAYS_ACROSS if short else DAYS_ACROSS // 2
    excess = None if record["cost"] is None else record["cost"] - record["optimal_cost"]
    return {
        "rows": rows,
        "duties": [sum(day.on_duty for day in row) for row in rows],
        "coverage": [problem.coverage[day * shifts : (day + 1) * shifts] for day in days],
        "blocks": [days[first : first + across] for first in days[::across]],
        "excess": 0 if excess and abs(excess) <= reference(problem).tolerance else excess,
    }


def _result_plots(
    ansatz: Ansatz,
    distribution: "Distribution | None",
    noisy: "NoisyResult | None",
    training: "Training | None",
    measured: Mapping[str, int] | None,
) -> "Iterator[tuple[str, Figure]]":
    from cirq_roster.report import run_plots
    from cirq_roster.report.diagrams import block_figure
    from cirq_roster.report.figures import COLOURS, OWN

    colour = COLOURS.get(ansatz.name, OWN)
    if block := next((block for block in ansatz.blocks if block.exchanges), None):
        yield "block", block_figure(ansatz.problem, block, colour)
    if distribution is not None and (
        histogram := run_plots.cost_histogram(distribution, noisy, measured)
    ):
        yield "costs", run_plots.cost_figure(histogram, colour)
        yield "cumulative", run_plots.cumulative_figure(histogram, colour)
    if training is not None and len(training.stages) > 1:
        optimum = reference(ansatz.problem).optimal_cost
        yield "depths", run_plots.depth_figure(training, optimum, colour)
    if training is not None and len(set(training.trace)) > 1:
        yield "trace", run_plots.trace_figure(training, colour)


def _layers(angles: Mapping[str, float]) -> list[dict[str, float]]:
    """Each layer's angles, by their symbols' names without the layer."""
    layers: dict[str, dict[str, float]] = {}
    for symbol, value in angles.items():
        name, layer, *pair = symbol.split("_")
        layers.setdefault(layer, {})[f"{name} {'-'.join(pair)}".strip()] = value
    return list(layers.values())


def _chip_plots(native: "NativeCircuit", problem: Problem) -> "Iterator[tuple[str, Figure]]":
    from cirq_roster.report.chip import chip_figure
    from cirq_roster.report.run_plots import readout_figure

    # A qubit of the whole chip has no room for a name, so the names stand in the close-up.
    yield "chip", chip_figure(native.device, native)
    yield "readout", readout_figure(native, problem)


def settings_rows(record: Summary) -> list[tuple[str, str]]:
    """The options that were set, each with its value as text."""
    listed = {key: value for key, value in record["settings"].items() if key not in _UNLISTED}
    if isinstance(pairs := listed.get("graph"), list | tuple):
        listed["graph"] = ", ".join(f"{u + 1}-{v + 1}" for u, v in pairs)
    return list(_settings(listed))


def _settings(settings: Summary, group: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _settings(value, f"{key}: ")
        elif value is not None and value != []:
            yield group + key, _value_text(value)


def _value_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list | tuple):
        return " ".join(map(_value_text, value))
    return cost_text(value) if isinstance(value, float) else str(value)
