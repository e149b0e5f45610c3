"""A command's JSON output as tables and sentences, for the terminal, a notebook and the report.

Both methods of `solve`, `decode` and `compile` take this one path. A part is there when its keys
are, so a run of an earlier format shows what it holds.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cirq_roster.display import html_note, html_table
from cirq_roster.formats.calendar import Calendar
from cirq_roster.problem.model import Problem
from cirq_roster.problem.roster import parse_roster
from cirq_roster.report.formatting import (
    METRIC_LABELS,
    Summary,
    cost_text,
    counted,
    metric_text,
    number_text,
)

FEW_SHOTS = 100
"""From about so many shots, uniform draws solve a window of the default size outright."""

COLUMNS = {
    "uniform": ("Uniform", "valid rosters drawn at random"),
    "greedy": ("Greedy", "days in random order, each given its cheapest free workers"),
    "gamma_zero.ideal": ("Gamma 0", "the same circuit blind to the costs, without noise"),
    "ideal": ("Ideal", "the circuit without noise"),
    "sampled": ("Sampled", "the shots"),
    "extrapolated": ("Extrapolated", "to zero noise, from those shots and a folded circuit's"),
    "noisy": ("Noisy", "shots under simulated noise, none discarded or corrected"),
    "gamma_zero.noisy": ("Gamma 0, noisy", "the blind circuit under the same noise"),
    "repaired": ("Repaired", "every noisy shot, moved to a nearest valid roster"),
    "gamma_zero.repaired": ("Gamma 0, repaired", "the blind circuit's noisy shots, repaired alike"),
    "repaired_random": ("Random, repaired", "random bits, repaired alike"),
}
"""The sets of metrics that a result can hold: their headings, and what they are of."""
_EFFECT_METRICS = ("p_opt", "p_full", "enrichment", "gain")
_SOURCES = {"two_qubit_gates": "two-qubit gates", "one_qubit_gates": "one-qubit gates"}
_SHOWN = ("comparison", "roster", "changes", "metrics")


class Part(NamedTuple):
    """A section of a result: a table with its header first, a list, and sentences below them."""

    name: str
    title: str
    rows: Sequence[Sequence[str]] = ()
    items: Sequence[str] = ()
    notes: Sequence[str] = ()


def result_parts(problem: Problem, result: Summary, sign: str = "+/-") -> list[Part]:
    """The parts in the order of reading. The one named `roster` is the calendar's place."""
    parts = []
    if "roster" in result:
        parts += [_comparison(result, sign), roster_part(problem, result), _changes(result)]
    if "sampled" in result:
        parts.append(_metrics(result, sign))
    if "noisy" in result:
        parts.append(_noise(result["noisy"], sign))
    parts.append(Part("training", "Training", notes=list(_training_notes(result))))
    if result.get("circuit"):
        parts.append(Part("circuit", "Circuit and chip", notes=circuit_notes(result["circuit"])))
    return [part for part in (*parts, rules_part(problem)) if any(part[2:])]


def size_text(problem: Problem) -> str:
    size = f"{counted(problem.num_workers, 'worker')} by {counted(problem.num_days, 'day')}"
    return f"{size} of {counted(len(problem.shifts), 'shift')}" if problem.shifts else size


def rules_part(problem: Problem) -> Part:
    return Part("rules", "Rules in force", items=problem.rules_in_force())


def roster_part(problem: Problem, result: Summary) -> Part:
    """What stands below the calendar: the cost, and the duties that nobody works."""
    if result["optimal_cost"] is None:
        optimum = "no optimum is known"
    else:
        kind = "exact optimum" if result["optimal_proven"] else "best known"
        optimum = f"{kind} {cost_text(result['optimal_cost'])}"
    if result["roster"] is None:
        return Part("roster", "Roster", notes=[f"No shot was a valid roster; {optimum}."])
    notes = [f"Cost {cost_text(result['cost'])}; {optimum}."]
    return Part("roster", "Roster", notes=notes + shortfall_notes(problem, result["roster"]))


def shortfall_notes(problem: Problem, roster: str) -> list[str]:
    short = problem.shortfall(roster)
    if not short.duties:
        return []
    where = ", ".join(f"{missing} on {column}" for column, missing in short.columns.items())
    price = f", at a price of {cost_text(short.cost)}" if short.cost else ""
    return [f"Shortfall{price}: {where}."]


def _comparison(result: Summary, sign: str) -> Part:
    """The best roster of each search, beside the baselines and the optimum."""
    optimum, windows = result["optimal_cost"], result.get("windows")
    mean = (windows or result["uniform"])["mean_cost"]

    def row(name: str, cost: float | None, *shots: int | None, text: str = "") -> list[str]:
        gap = ""
        if cost is not None and mean is not None:
            gap = f"{(cost - optimum) / (mean - optimum) if mean > optimum else 0:z.2%}"
        counts = ["" if count is None else f"{count:,}" for count in (*shots, None, None)]
        return [name, text or ("none valid" if cost is None else cost_text(cost)), gap, *counts[:2]]

    rows = [["", "Cost", "Gap", "Shots to it", "Shots in all"]]
    if windows:
        searches = {"Circuits": {**windows, **result}, "Control: uniform draws": windows["control"]}
        rows += [row(k, x["cost"], shots_to_best(x), x["shots"]) for k, x in searches.items()]
    else:
        rows.append(row("Best shot", result["cost"], None, result["sampled"]["shots"]))
    if noisy := result.get("noisy"):
        name = "Best noisy shot" + ", repaired" * bool(noisy.get("repaired_random"))
        rows.append(row(name, noisy["cost"], None, noisy.get("shots")))
    if best := result.get("greedy_best"):
        rows.append(row("Greedy, best draw", best["cost"], None, best["draws"]))
    if greedy := result.get("greedy"):
        text = metric_text(greedy, "mean_cost", sign)
        rows.append(row("Greedy, on average", greedy["mean_cost"], text=text))
    if windows:
        rows.append(row("First roster", windows["start_cost"]))
    elif anchor := result.get("anchor"):
        rows.append(row("Anchor", anchor["cost"]))
    rows.append(
        row("Exact optimum" if result["optimal_proven"] else "Exact solver's best", optimum)
    )
    if not result["optimal_proven"] and result.get("optimal_bound") is not None:
        rows.append(row("Its bound", result["optimal_bound"]))
    notes = list(_search_notes(windows)) if windows else []
    if mean is not None:
        estimated = ", which is estimated" if windows and not windows["mean_cost_exact"] else ""
        way = "the share of the way from the optimum to the mean cost of valid rosters"
        notes.append(f"The gap is {way}{estimated}.")
        # High prices raise the mean, and so make every gap look small.
        if (
            result["cost"] is not None
            and 0 < optimum * 1.001 < result["cost"]
            and mean > 2 * optimum
        ):
            notes.append(
                f"The roster costs {result['cost'] / optimum - 1:.1%} more than the optimum."
            )
    used = [k for k in range(len(rows[0])) if any(row[k] for row in rows[1:])]
    return Part("comparison", "Comparison", [[row[k] for k in used] for row in rows], notes=notes)


def shots_to_best(search: Summary) -> int:
    """The shots after which a search first held its best cost. Format 2 has only the history."""
    if (shots := search.get("shots_to_best")) is None:
        shots, _ = min(search["history"], key=lambda point: point[1])
    return int(shots)


def _search_notes(windows: Summary) -> Iterator[str]:
    workers, columns = windows["shape"]
    yield (
        f"{counted(windows['sampled'], 'window')} of up to {workers} by {columns} in "
        f"{counted(windows['rounds'], 'round')}, with {counted(windows['shots_each'], 'shot')} "
        f"each from {windows['simulator']}; {windows['gained']:,} beat the roster before."
    )
    if windows["circuits"]:
        circuits = counted(windows["circuits"], "circuit")
        yield f"They shared {circuits} of up to {windows['most_qubits']} qubits."
    if windows["valid_shots"] < windows["shots"]:
        yield f"{windows['valid_shots'] / windows['shots']:.1%} of the shots were valid."
    if windows["shots_each"] >= FEW_SHOTS:
        yield "With so many shots, uniform draws solve a small window outright."
    yield from windows.get("notes", ())


def _changes(result: Summary) -> Part:
    """The duties that differ from those of the roster that was to be kept."""
    if (changes := result.get("changes")) is None:
        return Part("changes", "Changes")
    rows = [[x["day"], x["from"] or "nobody", x["to"] or "nobody"] for x in changes]
    keep = result["keep"]
    notes = [
        f"Duties moved from the roster that was kept: {keep['moved']:,}.",
        f"Each costs {cost_text(keep['change_cost'])}, which the costs above include."
        if keep["fewest"] is None
        else f"The exact solver moves {keep['fewest']:,}; the baselines pay for each one more.",
    ]
    return Part("changes", "Changes", rows and [["Duty", "Was", "Is"], *rows], notes=notes)


def _metrics(result: Summary, sign: str) -> Part:
    blind = {f"gamma_zero.{key}": x for key, x in (result.get("gamma_zero") or {}).items()}
    result = {**result, **blind}
    keys, sampled = [key for key in COLUMNS if result.get(key)], result["sampled"]
    rows = [
        [label, *(metric_text(result[key], metric, sign) for key in keys)]
        for metric, label in METRIC_LABELS.items()
        if any(result[key].get(metric) is not None for key in keys)
    ]
    meanings = {key: COLUMNS[key][1] for key in keys}
    source = "" if sampled["simulator"] == "measured" else f" from {sampled['simulator']}"
    meanings["sampled"] = counted(sampled["shots"], "shot") + source
    if is_repaired := "shots" in result.get("repaired", ()):
        meanings["repaired"] = "every sampled shot, moved to a nearest valid roster"
    notes = [f"{COLUMNS[key][0]}: {meaning}." for key, meaning in meanings.items()]
    if (gain := (result.get("anchor") or {}).get("gain")) is not None:
        notes.append(f"The anchor, where the circuit starts, has a gain of {gain:z.3f} itself.")
    if cut := result.get("truncation"):
        weight = cut["discarded_weight"]
        notes.append(f"Matrix product state: bond {cut['bond']}, discarded weight {weight:.1g}.")
    if sampled["discarded"]:
        rules = ", ".join(f"{rule} {n:,}" for rule, n in sampled["broken"].items() if n)
        fate, shots = "Invalid as read" if is_repaired else "Discarded", sampled["discarded"]
        notes.append(f"{fate}: {counted(shots, 'shot')}. The rules that they broke: {rules}.")
    header = ["", *(COLUMNS[key][0] for key in keys)]
    return Part("metrics", "Metrics", [header, *rows], notes=notes)


def _noise(noisy: Summary, sign: str) -> Part:
    effects = noisy["effects"]
    keys = [key for key in _EFFECT_METRICS if any(x.get(key) is not None for x in effects)]
    rows = [[x["step"], *(metric_text(x, key, sign) for key in keys)] for x in effects]
    scale = f" times {noisy['noise_scale']:g}" if noisy["noise_scale"] != 1 else ""
    if noisy["trajectories"]:
        scale += f", over {noisy['trajectories']:,} trajectories"
    kept = "every shot is" if noisy["kept"] == 1 else f"{noisy['kept']:.1%} of the shots are"
    notes = [f"Noise: {noisy['noise']}{scale}; {kept} kept."]
    if any(effect["step"] == "extrapolate" for effect in effects):
        notes.append("The step extrapolate estimates the figures at zero noise; no shot has them.")
    header = ["After", *(METRIC_LABELS[key] for key in keys)]
    return Part("noise", "Under noise", [header, *rows], notes=[*notes, noisy["verdict"]])


def _training_notes(result: Summary) -> Iterator[str]:
    if how := (result.get("training") or {}).get("how"):
        yield how if "windows" in result else f"Angles: {how}"
    if not (tuned := result.get("shot_training")):
        return
    before, after = number_text(tuned["start_value"]), number_text(tuned["value"])
    if tuned["value"] is None:
        outcome = "saw no valid shot, and kept its starting angles"
    elif tuned["value"] == tuned["start_value"]:
        outcome = f"found no better angles than its start, at an objective of {before}"
    else:
        outcome = f"took the objective from {before} to {after}"
    yield f"Training on {tuned['shots']:,} shots {outcome}."


def circuit_notes(circuit: Summary) -> list[str]:
    duration, fidelity = circuit.get("duration_us"), circuit["estimated_fidelity"]
    routed = ", routed" if circuit["routed"] else ""
    notes = [
        f"Circuit: {counted(circuit['qubits'], 'qubit')} of {circuit['device']}{routed}; "
        f"{counted(circuit['two_qubit_gates'], circuit['gate'] + ' gate')} at two-qubit depth "
        f"{circuit['two_qubit_depth']:,}"
        + (f", in {duration:.3g} microseconds." if duration else "."),
        f"The start takes {circuit['start_two_qubit_gates']:,} and a layer at most "
        f"{circuit['layer_two_qubit_gates']:,}. Estimated fidelity: "
        + ("unknown, as the gate has no calibration." if fidelity is None else f"{fidelity:.3g}."),
    ]
    for kind, shares in budget_shares(circuit).items():
        listed = ", ".join(f"{name} {share:.0%}" for name, share in shares.items())
        notes.append(f"Error by {kind}: {listed}.")
    return notes


def budget_shares(circuit: Summary) -> dict[str, dict[str, float]]:
    """The error budget by source and by stage, each as shares of 1. Empty where there is none."""
    return {
        kind.removesuffix("s"): {
            _SOURCES.get(name, name.replace("_", " ")): loss / total
            for name, loss in losses.items()
        }
        for kind, losses in (circuit.get("error_budget") or {}).items()
        if (total := math.fsum(losses.values()))
    }


def result_html(problem: Problem, result: Summary) -> str:
    """`result` is the JSON output of `solve`, by either method, or of `decode`."""
    html = []
    for name, title, rows, _, notes in result_parts(problem, result, "±"):
        if name == "roster" and result["roster"]:
            entries = Calendar.of(problem, parse_roster(problem, result["roster"])).entries
            marks = zip(problem.workers, entries, strict=True)
            rows = [["", *problem.days], *([who, *(x.mark for x in row)] for who, row in marks)]
        if name in _SHOWN:
            html += [html_table(title, rows[0], rows[1:])] if rows else []
            html.append(html_note(" ".join(notes)))
    return "".join(html + [html_note(f"Warning: {text}") for text in result.get("warnings", ())])
