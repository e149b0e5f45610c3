"""Warnings about an ansatz: what limits its result, and the setting that lifts the limit."""

from collections.abc import Iterator
from dataclasses import replace

from cirq_roster.ansatz.mixers import Ansatz, ChainXY, GuardedXY
from cirq_roster.ansatz.penalties import Penalties
from cirq_roster.simulation.transitions import Connectivity, transition_graph


def ansatz_warnings(ansatz: Ansatz) -> list[str]:
    """What the user should know of the start and the penalties."""
    return [text for text in (ansatz.initial.note, penalty_warning(ansatz.weights)) if text]


def penalty_warning(penalties: Penalties | None) -> str | None:
    if penalties is None or penalties.proven:
        return None
    return (
        "A limit cut the penalty calibration short, so A and B are unproven: safe, but perhaps "
        "larger than needed. --penalty-time-limit gives it longer."
    )


def connectivity_warning(ansatz: Ansatz, graph: Connectivity | None) -> str | None:
    if graph is None or graph.components == 1:
        return None
    remedy = "No rule-keeping mixer connects it; --ansatz coverage-xy does, by pricing the rules."
    for options, other in _alternatives(ansatz):
        joined = transition_graph(other) if other != ansatz else None
        if joined and joined.components == 1:
            remedy = f"{options} connects it."
            break
    return (
        f"The transition graph is disconnected: it has {graph.components:,} components, which "
        f"caps P_opt at {graph.p_opt_cap:.3g} from this start, at any depth. {remedy}"
    )


def _alternatives(ansatz: Ansatz) -> Iterator[tuple[str, Ansatz]]:
    """Stronger mixers, the smallest change first."""
    if isinstance(ansatz, GuardedXY):
        yield "--tight", replace(ansatz, tight=True)
        yield "--graph complete", replace(ansatz, graph="complete")
        yield "--ansatz chain-xy", ChainXY(ansatz.problem, graph=ansatz.graph)
    if ansatz.graph != "complete":
        yield "--ansatz chain-xy --graph complete", ChainXY(ansatz.problem)
