"""An ansatz as JSON, and back."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from typing import Any

from cirq_roster.ansatz.exchanges import Block, Exchange
from cirq_roster.ansatz.mixers import ANSATZES, Ansatz, CustomXY
from cirq_roster.ansatz.penalties import Penalties
from cirq_roster.ansatz.starts import STARTS, start_of
from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_choice
from cirq_roster.problem.fields import require_kind
from cirq_roster.problem.model import Problem

_KINDS = {**ANSATZES, CustomXY.name: CustomXY}


def ansatz_to_dict(ansatz: Ansatz) -> dict[str, Any]:
    """All that fixes the unitary: the start as it was built, each weight, and the pairs' order."""
    names = [f.name for f in fields(ansatz) if f.name not in ("problem", "seed")]
    given = {name: getattr(ansatz, name) for name in names}
    worked_out = ansatz.initial.to_dict() | {
        "limit_weight": ansatz.prices.get("limits"),
        "penalties": ansatz.weights and ansatz.weights.to_dict(),
        "pair_order": ansatz.meetings,
    }
    if "blocks" in given:
        given["blocks"] = [asdict(block) for block in ansatz.blocks]
    return {key: _listed(x) for key, x in ({"ansatz": ansatz.name} | given | worked_out).items()}


def ansatz_from_dict(problem: Problem, settings: Mapping[str, Any]) -> Ansatz:
    """The inverse of `ansatz_to_dict`. Other keys of `settings` are passed over."""
    require_kind(settings, Mapping, "the settings of an ansatz as a table")
    kind = _KINDS[as_choice(settings.get("ansatz"), "ansatz", list(_KINDS))]
    names = {f.name for f in fields(kind) if f.init} - {"problem", "seed"}
    # Format version 1 has no such key, and its angles belong to the costs as they stand.
    arguments = {"cap_costs": False} | {key: settings[key] for key in names & settings.keys()}
    try:
        if settings.get("start", STARTS[0]) not in STARTS:
            start = start_of(settings)
            arguments |= dict.fromkeys(names & start.to_dict().keys()) | {"start": start}
        ansatz = kind(problem, **{key: _object(key, x) for key, x in arguments.items()})
    except (KeyError, TypeError) as error:
        raise RosterError(f"the settings of the ansatz are damaged: {error}") from None
    order = _listed(ansatz.meetings)
    if _listed(settings.get("pair_order", order)) != order:
        raise RosterError("the settings of the ansatz are damaged: pair_order is not its graph's")
    return ansatz


def _object(key: str, value: Any) -> Any:
    if key == "penalties" and value is not None:
        return Penalties(**value)
    if key == "blocks":
        return [Block(b["workers"], [Exchange(**e) for e in b["exchanges"]]) for b in value]
    return value


def _listed(value: Any) -> Any:
    """`value` as JSON gives it back."""
    if isinstance(value, dict):
        return {key: _listed(entry) for key, entry in value.items()}
    return [_listed(entry) for entry in value] if isinstance(value, list | tuple) else value
