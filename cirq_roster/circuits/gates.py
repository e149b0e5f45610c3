"""The logical Cirq gate of an exchange. Unlike the ladder circuits, it is exact on every input."""

import re
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from typing import Any

import cirq
import numpy as np
import sympy

from cirq_roster.options.checks import as_count

_NAMESPACE = "cirq_roster"
_SYMPY_NAME = re.compile(r"'[^']*'|(?<![\w.=])([A-Za-z]\w*)(?![\w=])")
"""In the output of `srepr`: a name that is not quoted, and no keyword or its value."""


@dataclass(frozen=True)
class ExchangeGate(cirq.Gate):
    """`exp(-i beta G (|a><b| + |b><a|))` on two workers' qubits for `days` + `guards` days.

    The qubits come as (first worker, second worker) for each exchanged day, then for each guard
    day. `a` is 10 01 10 ... and `b` its complement; G projects the guard qubits on 0. With one
    day this is the paper's guarded exchange, G (XX + YY) / 2; with more, a tight or chain exchange.
    The paper is that of Gupta and Hassan (arXiv:2607.09145).

    Args:
        beta: The angle in radians, or an expression in symbols.
        days: The number of days that are exchanged.
        guards: The number of guard days.

    Raises:
        RosterError: `days` is below 1, or `guards` below 0.
    """

    beta: cirq.TParamVal
    days: int = 1
    guards: int = 0

    def __post_init__(self) -> None:
        as_count(self.days, "days", minimum=1)
        as_count(self.guards, "guards")

    def _num_qubits_(self) -> int:
        return 2 * (self.days + self.guards)

    def _is_parameterized_(self) -> bool:
        return cirq.is_parameterized(self.beta)

    def _parameter_names_(self) -> Set[str]:
        return cirq.parameter_names(self.beta)

    def _resolve_parameters_(self, resolver: cirq.ParamResolver, recursive: bool) -> "ExchangeGate":
        return replace(self, beta=cirq.resolve_parameters(self.beta, resolver, recursive))

    def __pow__(self, exponent: cirq.TParamVal) -> "ExchangeGate":
        return replace(self, beta=cirq.mul(self.beta, exponent))

    def _has_unitary_(self) -> bool:
        return not self._is_parameterized_()

    def _pattern(self) -> list[int]:
        return [(day + worker + 1) % 2 for day in range(self.days) for worker in (0, 1)]

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> np.ndarray | None:
        if self._is_parameterized_():
            return None
        a, b = (
            args.subspace_index(sum((bit ^ flip) << k for k, bit in enumerate(self._pattern())))
            for flip in (0, 1)
        )
        state, cos, sin = args.target_tensor, np.cos(float(self.beta)), np.sin(float(self.beta))
        state[a], state[b] = (
            cos * state[a] - 1j * sin * state[b],
            cos * state[b] - 1j * sin * state[a],
        )
        return state

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> cirq.OP_TREE:
        pivot, *others = qubits
        fan_out = [cirq.CNOT(pivot, qubit) for qubit in qubits[1 : 2 * self.days]]
        values = [1 - bit for bit in self._pattern()[1:]] + [0] * (2 * self.guards)
        turn = cirq.ControlledGate(cirq.rx(2 * self.beta), control_values=values)
        return [*fan_out, turn.on(*others, pivot), *fan_out]

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        swapped = [f"Ex({args.format_radians(self.beta)})", *["Ex"] * (2 * self.days - 1)]
        return (*swapped, *["(0)"] * (2 * self.guards))

    def __repr__(self) -> str:
        text = repr(self.beta)
        if isinstance(self.beta, sympy.Basic):
            text = _SYMPY_NAME.sub(
                lambda m: f"sympy.{m[1]}" if m[1] else m[0], sympy.srepr(self.beta)
            )
        return f"cirq_roster.ExchangeGate({text}, days={self.days}, guards={self.guards})"

    @classmethod
    def _json_namespace_(cls) -> str:
        return _NAMESPACE

    def _json_dict_(self) -> dict[str, Any]:
        return cirq.dataclass_json_dict(self)


def json_resolver(cirq_type: str) -> type | None:
    """For `cirq.read_json(..., resolvers=[json_resolver, *cirq.DEFAULT_RESOLVERS])`.

    Args:
        cirq_type: The type that a JSON object names.

    Returns:
        `ExchangeGate` for its own name, and None for any other.
    """
    return ExchangeGate if cirq_type == f"{_NAMESPACE}.ExchangeGate" else None
