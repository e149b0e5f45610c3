"""The options that several commands share, each declared once.

Defaults live with the workflows: an option that the user leaves out is not passed on.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Flag = inspect.Parameter


def _flag(name: str, kind: Any, metavar: str | None, text: str, default: str = "") -> Flag:
    spelling = "--" + name.replace("_", "-")
    option = typer.Option(
        f"{spelling}/--no-{spelling[2:]}" if kind is bool and default else spelling,
        metavar=metavar,
        help=f"{text} Default: {default}." if default else text,
        show_default=False,
    )
    return Flag(name, Flag.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option])


ANSATZ = [
    _flag("ansatz", str, "NAME", "guarded-xy, chain-xy, coverage-xy or penalty-x.", "guarded-xy"),
    _flag("graph", str, "NAME", "Who exchanges duties: complete, ring or line.", "complete"),
    _flag("tight", bool, None, "The tight-pattern exchanges of guarded-xy.", "on"),
    _flag("start", str, "NAME", "uniform, or localized on one roster.", "uniform"),
    _flag("start_roster", str, "BITS", "That roster, as in 0101|0010|1001|0100.", "a greedy one"),
    _flag("spread", int, "N", "Mixer-only layers after the start.", "0"),
    _flag("phase_scale", float, "S", "A factor on the phase Hamiltonian.", "1"),
    _flag("penalty_coverage", float, "A", "The weight of missed coverage.", "calibrated"),
    _flag("penalty_consecutive", float, "B", "The weight of the other rules.", "calibrated"),
    _flag("penalty_threshold", str, "NAME", "Calibrate halfway to the mean or max cost.", "mean"),
    _flag("penalty_method", str, "NAME", "auto, enumeration or cp-sat.", "auto"),
    _flag("penalty_time_limit", float, "SECONDS", "The time for calibration by CP-SAT.", "6"),
]
DEVICE = [_flag("device", str, "NAME|FILE", "See the command `devices`.", "willow_pink")]
CIRCUIT = [
    _flag("depth", int, "P", "QAOA layers.", "3"),
    _flag("angles", Path, "FILE", "Take the angles, and so the depth, from an angles.json."),
    *DEVICE,
    _flag("gate", str, "NAME", "cz, sqrt-iswap or sycamore.", "one that the device calibrates"),
    _flag("exclude", list[str], "ROW,COLUMN", "A qubit to keep off. May be repeated."),
    _flag("origin", str, "ROW,COLUMN", "Pin the block's first corner.", "the best place"),
    _flag("shots", int, "N", "Repetitions of the circuit.", "4000"),
    _flag(
        "mitigation",
        str,
        "STEPS",
        "none, or any of postselect,readout,decouple,twirl.",
        "postselect",
    ),
]
SEED = [_flag("seed", int, "N", "The same seed repeats a result.", "0")]
RUN = [
    _flag("objective", str, "NAME", "expectation or cvar.", "expectation"),
    _flag("alpha", float, "SHARE", "The cheapest share that cvar averages.", "0.2"),
    _flag("evolution", str, "NAME", "circuit, or exact as in the paper (no circuit).", "circuit"),
    _flag("simulator", str, "NAME", "auto (qsim up to 24 qubits), qsim or subspace.", "auto"),
    *SEED,
    _flag(
        "noise", str, "MODEL", "device, depolarizing:P, damping:P, readout:P; join with +.", "none"
    ),
    _flag("noise_scale", float, "FACTOR", "A factor on every error rate.", "1"),
    _flag("trajectories", int, "N", "More give smaller noisy error bars.", "by circuit size"),
    _flag("train_shots", int, "BUDGET", "Go on to train from this many shots, noise included."),
    _flag("allow_long", bool, None, "Start a noisy run even if it would take over an hour."),
]
READING = [
    _flag("coverage", str, "N,N,...", "Workers on duty each day; one number serves every day."),
    _flag("shift", str, "K", "The shift of an NSPLib file, from 1."),
    _flag("workers", str, "WHICH", "Keep the first N workers, a range such as 2-5, or names."),
    _flag("days", str, "WHICH", "Keep some days, likewise."),
    _flag("rest_days", str, "N", "Free days after each duty.", "the file's, or 1"),
    _flag("balance", str, "WEIGHT", "The cost of an uneven share of duties."),
    _flag("target_duties", str, "N,N,...", "Duties for each worker.", "the even share"),
    _flag("marks", str, "WORD=COST,...", "What a table's words mean, as in OK=0,blank=x."),
    _flag("ignore", str, "NAMES", "Rows or columns of a table to leave out."),
    _flag("layout", str, "NAME", "workers-down or days-down, where a table leaves doubt."),
    _flag("date_order", str, "ORDER", "dmy or mdy, likewise."),
    _flag("decimal", str, "MARK", "point or comma, likewise."),
    _flag("sheet", str, "NAME", "The worksheet of a workbook."),
    _flag("encoding", str, "NAME", "The code page of a text file, such as cp1251."),
]

ProblemFile = Annotated[
    Path, typer.Argument(metavar="PROBLEM", help="A TOML, JSON, CSV, TSV, xlsx or NSPLib file.")
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the files here.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def with_flags(*groups: list[Flag]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options. Those that the user sets arrive in its `**options`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        flags = [flag for group in groups for flag in group]

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            command(**{name: value for name, value in arguments.items() if value is not None})

        vars(run)["__signature__"] = inspect.Signature(own + flags)
        run.__annotations__ = {p.name: p.annotation for p in own + flags}
        return run

    return decorate
