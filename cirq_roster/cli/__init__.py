"""The command line: options in, tables out. Heavy imports wait until a command needs them."""

import sys
from collections.abc import Sequence

from cirq_roster.cli.commands import app
from cirq_roster.cli.terminal import streams, warn
from cirq_roster.errors import RosterError


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status: 0, or 2 for bad input or a refusal."""
    with streams():
        try:
            app(
                args=list(sys.argv[1:] if arguments is None else arguments), prog_name="cirq-roster"
            )
        except RosterError as error:
            warn(str(error), "Error")
            return 2
        except SystemExit as ending:
            return int(ending.code or 0)
    return 0
