"""The page of one run of `solve`, by either method, or of `compile` or `decode`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cirq_roster.formats.calendar import Calendar
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import parse_roster
from cirq_roster.report import search_plot
from cirq_roster.report.formatting import Summary, cost_text
from cirq_roster.report.page import render_page
from cirq_roster.report.summary import budget_shares, result_parts, size_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from cirq_roster.analysis.noisy_result import NoisyResult
    from cirq_roster.ansatz.mixers import Ansatz
    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.simulation.subspace.basis import Distribution
    from cirq_roster.training.optimiser import Training

REPORT = "report.html"
CALENDAR_WIDTH = 96
"""The characters of days that a page holds across: a month of dates, or a week of long names."""
MOST_COLUMNS = 7
CAPTIONS = {
    "costs": "The costs of the valid shots, from the optimum on the left to the dearest roster.",
    "cumulative": "Out of all shots. A curve ends at P_full: the other shots break a rule.",
    "depths": "The best objective at each depth, without noise.",
    "trace": "The lowest objective after each evaluation.",
    "budget": "Where the estimated fidelity goes, as shares of minus its logarithm.",
    "block": "The first exchanges of the mixer's first block. Each turns by β between two ways to "
    "share the boxed duties, if both workers are off on the ringed ones.",
    "chip": "The device. The rota uses the ringed qubits on green.",
    "readout": "Those qubits up close, with the worker and duty that are measured on each. Workers "
    "may change places while the circuit runs.",
}
_METRICS_KEY = (
    "P_opt is the chance of an optimal roster, and P_full of a valid one. Enrichment is P_opt over "
    "uniform sampling's. The score is 1 if optimal, and 0 if dearest or invalid. The mean cost is "
    "over all shots. Gain is the valid shots' share of the way from the mean cost of valid rosters "
    "to the optimum. ± is one standard error."
)
# The angles have a table of their own, and the others grow with the rota.
_UNLISTED = ("angles", "initial_angles", "pair_order", "blocks", "start_weights", "start_roster")


def run_report(
    problem: Problem,
    record: Summary,
    *,
    ansatz: "Ansatz | None" = None,
    native: "NativeCircuit | None" = None,
    distribution: "Distribution | None" = None,
    noisy: "NoisyResult | None" = None,
    training: "Training | None" = None,
    measured: Mapping[str, int] | None = None,
) -> bytes:
    """The page for `record`, the content of `result.json`. The other arguments give its plots."""
    sections = {part.name: part for part in result_parts(problem, record, "±")}
    plots: dict[str, dict[str, Figure]] = {}
    if metrics := sections.get("metrics"):
        notes = [*metrics.notes, _METRICS_KEY]
        if ansatz is not None and distribution is not None:
            plots["metrics"], note = _cost_plots(ansatz, distribution, noisy, measured)
            notes += [note] * bool(note)
        sections["metrics"] = metrics._replace(notes=notes)
    if ansatz is not None and training is not None:
        plots["training"] = dict(_training_plots(ansatz, training))
    if native is not None:
        plots["circuit"] = dict(_circuit_plots(problem, record["circuit"], native, ansatz))
    roster = record.get("roster") or record.get("optimal_roster")
    return render_page(
        "run.html",
        title=problem.name or "Duty roster",
        size=size_text(problem),
        problem=problem,
        run=record,
        sections=sections.values(),
        calendar=roster and Calendar.of(problem, parse_roster(problem, roster)),
        search="windows" in record and search_plot.search_drawing(record),
        plots=plots,
        angles=_angle_rows(record.get("angles") or {}),
        job_ids=record.get("job_ids") or record.get("windows", {}).get("job_ids"),
        settings=_settings_rows(record),
        CAPTIONS=CAPTIONS,
        CALENDAR_WIDTH=CALENDAR_WIDTH,
        plot=search_plot,
        tables=_tables,
    )


def _tables(rows: Sequence[Sequence[str]]) -> Iterator[tuple[list[str], list[list[str]]]]:
    """The header and the rows of a table; of two, if a page does not hold its columns."""
    columns = len(rows[0]) - 1
    across = columns if columns <= MOST_COLUMNS else -(-columns // 2)
    for first in range(1, columns + 1, across):
        header, *body = ([row[0], *row[first : first + across]] for row in rows)
        yield header, body


def _cost_plots(
    ansatz: "Ansatz",
    distribution: "Distribution",
    noisy: "NoisyResult | None",
    measured: Mapping[str, int] | None,
) -> "tuple[dict[str, Figure], str]":
    """The plots of the shots' costs, and a note on what they leave out."""
    from cirq_roster.report.run_plots import cost_figure, cost_histogram, cumulative_figure

    problem, colour = ansatz.problem, _colour(ansatz)
    is_barred = bool(ansatz.sector and ansatz.sector.unavailable > problem.unavailable)
    if not (histogram := cost_histogram(distribution, noisy, measured)):
        rosters = "roster that the circuit can reach" if is_barred else "valid roster"
        cost = cost_text(reference(problem).optimal_cost)
        return {}, f"Every {rosters} costs {cost}, so there is no spread of costs to draw."
    note = "Both plots leave out the rosters with a cost that the circuit takes as unavailable."
    figures = cost_figure(histogram, colour), cumulative_figure(histogram, colour)
    return dict(zip(("costs", "cumulative"), figures, strict=True)), note * is_barred


def _training_plots(ansatz: "Ansatz", training: "Training") -> "Iterator[tuple[str, Figure]]":
    from cirq_roster.report.run_plots import depth_figure, trace_figure

    if len(training.stages) > 1:
        optimum = reference(ansatz.problem).optimal_cost
        yield "depths", depth_figure(training, optimum, _colour(ansatz))
    if len(set(training.trace)) > 1:
        yield "trace", trace_figure(training, _colour(ansatz))


def _circuit_plots(
    problem: Problem, circuit: Summary, native: "NativeCircuit", ansatz: "Ansatz | None"
) -> "Iterator[tuple[str, Figure]]":
    from cirq_roster.report.diagrams import block_figure, chip_figure
    from cirq_roster.report.run_plots import budget_figure, readout_figure

    if shares := budget_shares(circuit):
        yield "budget", budget_figure(shares)
    if ansatz and (block := next((block for block in ansatz.blocks if block.exchanges), None)):
        yield "block", block_figure(problem, block, _colour(ansatz))
    # A qubit of the whole chip has no room for a name, so the names stand in the close-up.
    yield "chip", chip_figure(native.device, native)
    yield "readout", readout_figure(native, problem)


def _colour(ansatz: "Ansatz") -> str:
    from cirq_roster.report.figures import COLOURS, OWN

    return COLOURS.get(ansatz.name, OWN)


def _angle_rows(angles: Mapping[str, float]) -> list[list[str]]:
    """A header of the symbols' names without the layer, and a row for each layer."""
    layers: dict[str, dict[str, str]] = {}
    for symbol, value in angles.items():
        name, layer, *pair = symbol.split("_")
        layers.setdefault(layer, {})[f"{name} {'-'.join(pair)}".strip()] = cost_text(value)
    rows = [[layer, *values.values()] for layer, values in layers.items()]
    return rows and [["Layer", *layers[rows[0][0]]], *rows]


def _settings_rows(record: Summary) -> list[tuple[str, str]]:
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
