"""Warnings: options without effect, what limits a result, and the setting that lifts the limit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from cirq_roster.ansatz.mixers import Ansatz, ChainXY, CoverageXY, CustomXY, GuardedXY, PenaltyX
from cirq_roster.ansatz.penalties import Penalties
from cirq_roster.options.declaration import flag
from cirq_roster.problem.model import Problem
from cirq_roster.workflows.settings import Settings

if TYPE_CHECKING:
    from cirq_roster.compiler.native import NativeCircuit
    from cirq_roster.simulation.subspace.transitions import Connectivity


def idle_option_warnings(options: Mapping[str, Any]) -> list[str]:
    """A line for each of these options that the others leave without effect."""
    ansatz = options.get("ansatz", GuardedXY.name)
    priced = ansatz in (CoverageXY.name, PenaltyX.name)
    trained = "angles" not in options or "train_shots" in options
    built = options.get("evolution") != "exact"
    start = options.get("start") or ("localized" if "start_roster" in options else "weighted")
    needs = [
        (["tight"], ansatz == GuardedXY.name, f"on {ansatz}"),
        (["graph", "betas"], ansatz != PenaltyX.name, f"on {ansatz}"),
        (["penalty_coverage"], ansatz == PenaltyX.name, f"on {ansatz}, which keeps coverage"),
        (
            ["penalty_consecutive", "penalty_threshold", "penalty_method", "penalty_time_limit"],
            priced,
            f"on {ansatz}, whose mixer keeps those rules",
        ),
        (
            ["temperature"],
            start == "weighted",
            f"on {'an' if start == 'anchored' else 'a'} {start} start",
        ),
        (["alpha"], options.get("objective") == "cvar", "without --objective cvar"),
        (["objective"], trained, "with --angles, as nothing is trained"),
        (["device", "gate", "exclude", "origin"], built, "with --evolution exact"),
    ]
    return [
        f"{flag(f'no_{name}' if options[name] is False else name)} has no effect {reason}."
        for names, applies, reason in needs
        for name in names
        if name in options and not applies
    ]


def run_warnings(ansatz: Ansatz, settings: Settings, *, on_sampler: bool = False) -> list[str]:
    """What the user should know of the start, the costs, the penalties and the mitigation."""
    texts = (
        ansatz.initial.note,
        _blind_warning(ansatz, settings.depth),
        outlier_warning(ansatz),
        penalty_warning(ansatz.weights),
        _noiseless_warning(settings, on_sampler),
    )
    return [text for text in texts if text]


def _blind_warning(ansatz: Ansatz, depth: int) -> str | None:
    if not ansatz.anchored or depth > 1 or ansatz.spread:
        return None
    return (
        "At depth 1 the phase falls on the anchor alone, so the costs play no part in the shots; "
        "use --depth 2 or more."
    )


def start_warning(ansatz: Ansatz, native: "NativeCircuit") -> str | None:
    """Where errors are likelier than not, and the start takes most of the error budget."""
    stages = native.error_budget["stages"] if native.error_budget else {"start": 0.0}
    if (total := sum(stages.values())) < math.log(2) or 2 * stages["start"] <= total:
        return None
    if ansatz.initial.roster is not None:
        remedy = "Each layer of --spread costs as much as any other; --start anchored needs none."
    else:
        remedy = "--start anchored needs no two-qubit gate; use it with --depth 2 or more."
    return (
        f"The start takes {stages['start'] / total:.0%} of the error budget, and the estimated "
        f"fidelity is {native.fidelity:.2g}. {remedy}"
    )


def _noiseless_warning(settings: Settings, on_sampler: bool) -> str | None:
    """Options that need noise are not refused without it, because a study may sweep the noise."""
    simulated = ["twirl", "readout"] + ["extrapolate"] * (not on_sampler)
    steps = [step for step in simulated if step in settings.mitigation.steps]
    idle = [f"--mitigation {','.join(steps)}"] * bool(steps)
    idle += ["--trajectories"] * (settings.trajectories is not None)
    if settings.noise is not None or not idle:
        return None
    return (
        f"Ignored: {' and '.join(idle)}, which only `solve --noise` uses. "
        "The circuit, its exports and its shots are unchanged."
    )


def outlier_warning(ansatz: Ansatz) -> str | None:
    barred = ansatz.offered is not ansatz.problem
    return capping_warning(ansatz.problem, ansatz.phase_problem, barred=barred)


def capping_warning(problem: Problem, capped: Problem, *, barred: bool = False) -> str | None:
    """Name the costs that the phase caps. Those of unavailable cells matter to nobody."""
    changed = np.argwhere(np.array(problem.costs) != np.array(capped.costs)).tolist()
    cells = [(n, c) for n, c in changed if (n, c) not in problem.unavailable]
    if not cells:
        return None
    n, c = max(cells, key=lambda cell: abs(problem.costs[cell[0]][cell[1]]))
    others = f", and {len(cells) - 1:,} more," if len(cells) > 1 else ""
    verb = "are" if others else "is"
    taken = "unavailable, which loses no optimum" if barred else f"{capped.costs[n][c]:.6g}"
    return (
        f"The cost {problem.costs[n][c]:,.15g} of {problem.workers[n]} on {problem.columns[c]}"
        f"{others} {verb} far from the other costs and would drown them, so the circuit takes it "
        f"as {taken}. Reported costs are your own. If it means never, mark the "
        "cell unavailable; --no-cap-costs takes it as it stands."
    )


def penalty_warning(penalties: Penalties | None) -> str | None:
    if penalties is None or penalties.proven:
        return None
    return (
        "A limit cut the penalty calibration short, so A and B are unproven: safe, but perhaps "
        "larger than needed. --penalty-time-limit gives it longer."
    )


def connectivity_warning(ansatz: Ansatz, graph: "Connectivity | None") -> str | None:
    if graph is None or graph.components == 1:
        return None
    from cirq_roster.simulation.subspace.transitions import transition_graph

    remedy = "No rule-keeping mixer connects it; --ansatz coverage-xy does, by pricing the rules."
    for options, other in _alternatives(ansatz):
        joined = transition_graph(other) if other != ansatz else None
        if joined and joined.components == 1:
            remedy = f"{options} connects it."
            break
    return (
        f"The transition graph is disconnected: it has {graph.components:,} components, "
        f"{_consequence(graph.p_opt_cap)}. {remedy}"
    )


def _consequence(cap: float) -> str:
    if cap > 1 - 1e-12:
        return "but all of this start can reach an optimum, so P_opt is not capped below 1"
    # Three digits would round a cap just below 1 up to it.
    shown = f"{cap:.3g}" if cap < 0.999 else f"{cap:.9g}"
    return f"which caps P_opt at {shown} from this start, at any depth"


def _alternatives(ansatz: Ansatz) -> Iterator[tuple[str, Ansatz]]:
    """Stronger mixers, the smallest change first."""
    if isinstance(ansatz, CoverageXY):
        yield "--graph complete", replace(ansatz, graph="complete")
        return
    if isinstance(ansatz, GuardedXY):
        yield "--tight", replace(ansatz, tight=True)
        yield "--graph complete", replace(ansatz, graph="complete")
    if not isinstance(ansatz, ChainXY):
        own = isinstance(ansatz, CustomXY)
        yield (
            "Chain-XY on the same pairs" if own else "--ansatz chain-xy",
            ChainXY(ansatz.problem, graph=ansatz.graph),
        )
    if ansatz.graph != "complete":
        yield "--ansatz chain-xy --graph complete", ChainXY(ansatz.problem)
