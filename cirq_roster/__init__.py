"""Constraint-preserving QAOA for duty rotas, from a spreadsheet to a native circuit and back.

The names below are the public interface. Each is imported on first use, because Cirq takes seconds
to load and `cirq-roster --help` must not wait for it.
"""

from importlib import import_module
from typing import Any

_EXPORTS = {
    "circuits.gates": ["ExchangeGate", "json_resolver"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
