"""What a run directory records, and how this release and later ones read it."""

import json
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cirq_roster.analysis.baselines import greedy_metrics
from cirq_roster.analysis.estimates import ShotSummary
from cirq_roster.analysis.metrics import uniform_metrics
from cirq_roster.ansatz.angles import Angles
from cirq_roster.errors import RosterError
from cirq_roster.formats.documents import read_json
from cirq_roster.formats.roster_workbook import roster_xlsx
from cirq_roster.formats.writers import roster_csv
from cirq_roster.problem.exact.reference import reference
from cirq_roster.problem.model import Problem, stored_keys
from cirq_roster.problem.roster import parse_roster
from cirq_roster.report.summary import result_html
from cirq_roster.workflows.store.directory import RESULT, check_run_directory, write_run_directory
from cirq_roster.workflows.store.journal import ENTRIES, JOURNALS

if TYPE_CHECKING:
    import cirq

    from cirq_roster.compiler.native import NativeCircuit

FORMAT_VERSION = 2
COUNTS, NOISY_COUNTS = "counts.json", "noisy-counts.json"
CIRCUIT, DETAILS = "circuit.json", "details.json"
RECORD_KEYS = ("format_version", "command", "problem", "settings", "versions", "files")
"""What `result.json` holds beside the JSON output."""

_LIBRARIES = (
    "cirq-roster",
    "cirq-core",
    "cirq-google",
    "qsimcirq",
    "numpy",
    "scipy",
    "sympy",
    "numba",
    "ortools",
)


def baseline(problem: Problem) -> dict[str, Any]:
    """The exact optimum, uniform sampling and the greedy, which stand beside every result."""
    exact, greedy = reference(problem), greedy_metrics(problem)
    return {
        "optimal_cost": exact.optimal_cost,
        "optimal_roster": exact.optimal_roster,
        "optimal_proven": exact.proven,
        "optimal_bound": exact.bound,
        "uniform": uniform_metrics(problem).to_dict(),
        "greedy": greedy and greedy.to_dict(),
    }


def record(
    command: str, summary: Mapping[str, Any], problem: Problem, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """The content of `result.json`; `summary` is the command's JSON output."""
    return {
        "format_version": FORMAT_VERSION,
        "command": command,
        **summary,
        "problem": stored_keys(problem),
        "settings": dict(settings),
        "versions": {name: version(name) for name in _LIBRARIES},
    }


def roster_files(problem: Problem, roster: str | None, stem: str = "roster") -> dict[str, bytes]:
    if roster is None:
        return {}
    bits = parse_roster(problem, roster)
    return {f"{stem}.csv": roster_csv(problem, bits), f"{stem}.xlsx": roster_xlsx(problem, bits)}


def counts_file(counts: Mapping[str, int], name: str = COUNTS) -> dict[str, bytes]:
    return {name: json.dumps(counts, indent=0).encode() + b"\n"}


def details_file(details: Mapping[str, Any]) -> dict[str, bytes]:
    """What `load_run` needs beyond `result.json`, and would crowd it."""
    return {DETAILS: json.dumps(details, allow_nan=False, separators=(",", ":")).encode()}


def optimum_files(problem: Problem) -> dict[str, bytes]:
    """The exact solver's roster, for whoever keeps the rota."""
    return roster_files(problem, reference(problem).optimal_roster, "optimum")


def write_run(
    out: str | PathLike[str], content: Mapping[str, Any], files: Mapping[str, bytes]
) -> None:
    write_run_directory(out, {**files, RESULT: json.dumps(content, allow_nan=False).encode()})


def check_no_circuit(out: str | PathLike[str], command: str) -> None:
    """A command that builds no circuit must not replace a run that holds one."""
    check_run_directory(out)
    if (Path(out) / CIRCUIT).exists():
        raise RosterError(
            f"{out} holds a circuit, which {command} would remove; choose another --out"
        )


def read_run(folder: str | PathLike[str]) -> tuple[Problem, dict[str, Any]]:
    """The rota of a run directory, and its whole record."""
    path = Path(folder) / RESULT
    if not path.is_file() and (journals := sorted(Path(folder).glob(f"{JOURNALS}/*/{ENTRIES}"))):
        raise RosterError(
            f"the run in {folder} is unfinished; make the same call again to go on from "
            f"{journals[0]}"
        )
    if not path.is_file():
        raise RosterError(
            f"{folder} is not a run directory: it has no {RESULT}. Write one with --out"
        )
    content = read_json(path, 64 * 2**20)
    written = content.get("format_version") if isinstance(content, dict) else None
    if type(written) is not int or not isinstance(content.get("problem"), dict):
        raise RosterError(f"{path}: not the record of a run; it lacks format_version or problem")
    if written > FORMAT_VERSION:
        raise RosterError(
            f"{path}: format version {written} is newer than this release reads "
            f"({FORMAT_VERSION}); upgrade cirq-roster"
        )
    try:
        return Problem(**content["problem"]), content
    except (RosterError, TypeError) as error:
        raise RosterError(f"{path}: its problem is damaged: {error}") from None


@dataclass(frozen=True, eq=False)
class SavedRun:
    """The record and files of any command. An attribute is None where there is no such thing."""

    problem: Problem = field(repr=False)
    record: dict[str, Any] = field(repr=False)
    files: dict[str, bytes] = field(repr=False)

    @property
    def roster(self) -> str | None:
        return self.record.get("roster")

    @property
    def cost(self) -> float | None:
        return self.record.get("cost")

    @property
    def angles(self) -> Angles | None:
        return Angles.from_dict(values) if (values := self.record.get("angles")) else None

    @property
    def counts(self) -> dict[str, int] | None:
        return self.parsed(COUNTS)

    @property
    def sampled(self) -> ShotSummary | None:
        best = self.details.get("sampled", self.record)
        values = self.record.get("sampled")
        return values and ShotSummary.from_dict(values, best["roster"], best["cost"])

    @property
    def repaired(self) -> ShotSummary | None:
        """Where only simulated noisy shots were repaired, the record has no count of shots."""
        values = self.record.get("repaired", {})
        return ShotSummary.from_dict(values, self.roster, self.cost) if "shots" in values else None

    @cached_property
    def circuit(self) -> "cirq.Circuit | None":
        return _circuit(self.files[CIRCUIT], CIRCUIT) if CIRCUIT in self.files else None

    @cached_property
    def native(self) -> "NativeCircuit | None":
        from cirq_roster.compiler.native import NativeCircuit

        values, plain = self.details.get("native"), self.details.get("without_pulses")
        circuit = _circuit(json.dumps(plain).encode(), DETAILS) if plain else self.circuit
        return NativeCircuit.from_dict(circuit, values) if values and circuit else None

    @cached_property
    def details(self) -> dict[str, Any]:
        return self.parsed(DETAILS) or {}

    def parsed(self, name: str) -> Any:
        return json.loads(self.files[name]) if name in self.files else None

    def to_dict(self) -> dict[str, Any]:
        """The JSON output of the command."""
        return deepcopy({key: x for key, x in self.record.items() if key not in RECORD_KEYS})

    def _repr_html_(self) -> str | None:
        return result_html(self.problem, self.record) if "sampled" in self.record else None

    def save(self, out: str | PathLike[str]) -> None:
        """Write the same files to the run directory `out`."""
        write_run(out, self.record, self.files)


def _circuit(text: bytes, name: str) -> "cirq.Circuit":
    import cirq

    try:
        circuit = cirq.read_json(json_text=text.decode())
    except (KeyError, TypeError, ValueError) as error:
        raise RosterError(f"the run's {name} is damaged: {error}") from None
    if not isinstance(circuit, cirq.Circuit):
        raise RosterError(f"the run's {name} holds no circuit")
    return circuit
