"""Constraint-preserving QAOA for duty rotas, from a spreadsheet to a native circuit and back.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported
on first use, because Cirq takes seconds to load and `cirq-roster --help` must not wait for it.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cirq_roster.ansatz.angles import Angles as Angles
    from cirq_roster.ansatz.exchanges import Block as Block
    from cirq_roster.ansatz.exchanges import Exchange as Exchange
    from cirq_roster.ansatz.hamiltonian import qubo as qubo
    from cirq_roster.ansatz.mixers import ChainXY as ChainXY
    from cirq_roster.ansatz.mixers import CoverageXY as CoverageXY
    from cirq_roster.ansatz.mixers import CustomXY as CustomXY
    from cirq_roster.ansatz.mixers import GuardedXY as GuardedXY
    from cirq_roster.ansatz.mixers import PenaltyX as PenaltyX
    from cirq_roster.ansatz.penalties import Penalties as Penalties
    from cirq_roster.ansatz.penalties import calibrate as calibrate
    from cirq_roster.circuits.gates import ExchangeGate as ExchangeGate
    from cirq_roster.circuits.gates import json_resolver as json_resolver
    from cirq_roster.circuits.qaoa import cost_operator as cost_operator
    from cirq_roster.circuits.qaoa import qaoa_circuit as qaoa_circuit
    from cirq_roster.compiler.pipeline import compile_circuit as compile_circuit
    from cirq_roster.errors import InfeasibleError as InfeasibleError
    from cirq_roster.errors import RosterError as RosterError
    from cirq_roster.errors import TooLargeError as TooLargeError
    from cirq_roster.formats.loading import load_problem as load_problem
    from cirq_roster.formats.roster_file import load_roster as load_roster
    from cirq_roster.hardware.devices import load_device as load_device
    from cirq_roster.hardware.model import DoesNotFitError as DoesNotFitError
    from cirq_roster.problem.exact.reference import reference as reference
    from cirq_roster.problem.model import Problem as Problem
    from cirq_roster.problem.random import random_problem as random_problem
    from cirq_roster.simulation.noise.sampler import NoisySampler as NoisySampler
    from cirq_roster.simulation.sampling import sample as sample
    from cirq_roster.simulation.subspace.simulator import SubspaceSimulator as SubspaceSimulator
    from cirq_roster.simulation.subspace.transitions import transition_graph as transition_graph
    from cirq_roster.training.objectives import CVaR as CVaR
    from cirq_roster.training.optimiser import train as train
    from cirq_roster.training.shots import train_from_shots as train_from_shots
    from cirq_roster.workflows.checking import check as check
    from cirq_roster.workflows.decoding import decode as decode
    from cirq_roster.workflows.reproduce import reproduce as reproduce
    from cirq_roster.workflows.saved import load_run as load_run
    from cirq_roster.workflows.study import run_study as run_study
    from cirq_roster.workflows.whole.result import Result as Result
    from cirq_roster.workflows.whole.solve import solve as solve
    from cirq_roster.workflows.windows.forecast import forecast_windows as forecast_windows
    from cirq_roster.workflows.windows.result import WindowResult as WindowResult
    from cirq_roster.workflows.windows.run import solve_by_windows as solve_by_windows

# The imports above are the one list of the names: type checkers follow them, and this reads them.
_HOMES = {
    name.name: node.module or ""
    for node in ast.walk(ast.parse(Path(__file__).read_bytes()))
    if isinstance(node, ast.ImportFrom)
    for name in node.names
    if name.asname
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("cirq-roster")
    if name == "testing":
        return import_module(f"{__name__}.testing")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
