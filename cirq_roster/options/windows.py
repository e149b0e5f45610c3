"""The options of a search window by window."""

from dataclasses import dataclass
from typing import Annotated

from cirq_roster.options.declaration import Option, Options

METHODS = ("auto", "whole", "windows")
WINDOW_DEFAULTS = {"ansatz": "chain-xy", "graph": "complete", "depth": 3, "shots": 20}
"""What windows take in place of the defaults for a whole rota."""
NATIVE_DEFAULTS = WINDOW_DEFAULTS | {"graph": "line", "depth": 1}
"""The same where native circuits run, whose every gate adds noise."""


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
