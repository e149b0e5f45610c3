"""The command line: options in, tables out. Heavy imports wait until a command needs them."""

import gc
import sys
from collections.abc import Sequence

from cirq_roster.cli.commands import app
from cirq_roster.cli.terminal import streams, warn
from cirq_roster.errors import RosterError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status: 0, 1 for a breach, or 2 for bad input.

    Without `arguments` it takes the process's own, and the process is taken to end with it.
    """
    if arguments is not None:
        return _run(arguments)
    # Looking for cycles among the objects of Cirq and Numba is a third of their import, and as
    # much again when Python exits.
    gc.set_threshold(200_000, 20, 100)
    try:
        return _run(sys.argv[1:])
    finally:
        gc.freeze()


def _run(arguments: Sequence[str]) -> int:
    with streams():
        try:
            app(args=list(arguments), prog_name="cirq-roster")
        except RosterError as error:
            warn(str(error), "Error")
            return 2
        except SystemExit as ending:
            return int(ending.code or 0)
    return 0
