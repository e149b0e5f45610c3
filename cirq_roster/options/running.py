"""The options that say how to train, compile and sample an ansatz, on a whole rota or windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cirq_roster.options.declaration import Option, Options

if TYPE_CHECKING:
    import cirq

    from cirq_roster.ansatz.angles import Angles
    from cirq_roster.engines.base import Engine
    from cirq_roster.simulation.noise.spec import Mitigation
    from cirq_roster.training.objectives import Objective

DEFAULT_DEPTH = 3
EVOLUTIONS = ("circuit", "exact")
SIMULATORS = ("auto", "qsim", "subspace", "mps")

_COMPILE = ("compile",)
METHODS = ("auto", "whole", "windows")
WINDOW_DEFAULTS = {"ansatz": "chain-xy", "graph": "complete", "depth": 3, "shots": 20}
"""What windows take in place of the defaults for a whole rota."""
NATIVE_DEFAULTS = WINDOW_DEFAULTS | {"graph": "line", "depth": 1}
"""The same where native circuits run, whose every gate adds noise."""


@dataclass(frozen=True, kw_only=True)
class RunOptions(Options):
    """All that follows the choice of an ansatz."""

    depth: Annotated[
        int | None, Option("P", "QAOA layers.", shown=str(DEFAULT_DEPTH), minimum=1, also=_COMPILE)
    ] = None
    objective: Annotated[
        "str | Objective", Option("NAME", "expectation or cvar.", python="Or an objective object.")
    ] = "expectation"
    alpha: Annotated[float, Option("SHARE", "The cheapest share that cvar averages.")] = 0.2
    evolution: Annotated[
        str, Option("NAME", "circuit, or exact as in the paper (no circuit).", choices=EVOLUTIONS)
    ] = "circuit"
    angles: Annotated[
        "Angles | Mapping[str, float] | str | PathLike[str] | None",
        Option(
            "FILE",
            "Take the angles, and so the depth, from an angles.json.",
            kind=Path,
            also=_COMPILE,
            python="Or `Angles`, or their `to_dict()`.",
        ),
    ] = None
    initial_angles: Annotated[
        "Angles | Mapping[str, float] | str | PathLike[str] | None",
        Option(
            "FILE",
            "Train from the angles in this angles.json, which also set the depth.",
            kind=Path,
            python="Or `Angles`, or their `to_dict()`.",
        ),
    ] = None
    device: Annotated[
        Any,
        Option(
            "NAME|FILE",
            "See the command `devices`.",
            also=("compile", "inspect"),
            python="Or anything that `load_device` takes.",
        ),
    ] = "willow_pink"
    gate: Annotated[
        str | None,
        Option(
            "NAME",
            "cz, sqrt-iswap or sycamore.",
            shown="one that the device calibrates",
            also=_COMPILE,
        ),
    ] = None
    exclude: Annotated[
        "Sequence[Any] | str",
        Option(
            "ROW,COLUMN", "A qubit to keep off. May be repeated.", kind=list[str], also=_COMPILE
        ),
    ] = ()
    origin: Annotated[
        "cirq.GridQubit | tuple[int, int] | str | None",
        Option(
            "ROW,COLUMN", "Pin the block's first corner.", shown="the best place", also=_COMPILE
        ),
    ] = None
    simulator: Annotated[
        "str | Engine",
        Option(
            "NAME",
            "auto (qsim up to 24 qubits), qsim, subspace or mps.",
            choices=SIMULATORS,
            takes_objects=True,
        ),
    ] = "auto"
    bond_limit: Annotated[
        int | None,
        Option("N", "The largest bond of mps.", shown="by the size of a site", minimum=1),
    ] = None
    shots: Annotated[int, Option("N", "Repetitions of the circuit.", minimum=1, also=_COMPILE)] = (
        4_000
    )
    seed: Annotated[
        int, Option("N", "The same seed repeats a result.", minimum=0, also=_COMPILE)
    ] = 0
    noise: Annotated[
        "str | cirq.NoiseModel | None",
        Option(
            "MODEL",
            "device, depolarizing:P, damping:P, readout:P; join with +.",
            python="Or a `cirq.NoiseModel`.",
        ),
    ] = "none"
    noise_scale: Annotated[float, Option("FACTOR", "A factor on every error rate.")] = 1.0
    mitigation: Annotated[
        "str | Mitigation | None",
        Option(
            "STEPS",
            "none, or any of postselect,readout,decouple,twirl,extrapolate,repair.",
            shown="postselect",
            also=_COMPILE,
        ),
    ] = None
    trajectories: Annotated[
        int | None,
        Option("N", "More give smaller noisy error bars.", shown="by circuit size", kind=int),
    ] = None
    train_shots: Annotated[
        int | None,
        Option("BUDGET", "Go on to train from this many shots, noise included.", minimum=1),
    ] = None
    allow_long: Annotated[
        bool, Option(None, "Start a noisy run even if it would take over an hour.")
    ] = False
    time_limit: Annotated[
        float | None,
        Option(
            "SECONDS",
            "The time for the exact solver, which then gives its best roster and a bound.",
            shown="a fixed amount of work, so that the result repeats",
            kind=float,
            also=("inspect", "check"),
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class ReplanOptions(Options):
    """The roster in hand that `solve` should change as little as it can."""

    keep: Annotated[
        str | None,
        Option("ROSTER", "Move the fewest duties of this roster, and then find the least cost."),
    ] = None
    change_cost: Annotated[
        float | None,
        Option("C", "Price each duty that --keep moves, in place of that.", kind=float),
    ] = None


@dataclass(frozen=True, kw_only=True)
class MethodOptions(Options):
    """Whether `solve` takes the whole rota or windows of it."""

    method: Annotated[
        str,
        Option(
            "NAME",
            "whole, windows, or auto: windows where the simulator cannot hold the rota.",
            choices=METHODS,
        ),
    ] = "auto"
    dry_run: Annotated[
        bool, Option(None, "Count the circuits and shots of windows, and run none.")
    ] = False


@dataclass(frozen=True, kw_only=True)
class WindowOptions(Options):
    """The size of the windows, and when to stop."""

    window: Annotated[
        str | tuple[int, int],
        Option(
            "NxC",
            "Workers by columns. Windows default to {ansatz} and {shots} shots each; as native "
            "circuits, to a {graph} and depth {depth}.".format(**NATIVE_DEFAULTS),
            python="Or a pair of numbers.",
        ),
    ] = "4x4"
    rounds: Annotated[
        int | None, Option("N", "The most rounds of windows.", shown="until none gains", minimum=1)
    ] = None
