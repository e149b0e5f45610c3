"""The declared options as a command's flags. One that the user leaves out is not passed on."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from cirq_roster.options.declaration import Option, declared, flag

Flag = inspect.Parameter

ProblemFile = Annotated[
    Path, typer.Argument(metavar="PROBLEM", help="A TOML, JSON, CSV, TSV, xlsx or NSPLib file.")
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write the files here.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]


def flags_of(group: type, command: str | None = None) -> list[Flag]:
    """A flag for each option of `group`, or for those that name `command`."""
    options = declared(group).items()
    return [_flag(name, o) for name, o in options if command is None or command in o.also]


def _flag(name: str, option: Option) -> Flag:
    can_be_on = option.parsed_as is bool and option.default is not False
    spelling = flag(name) + (f"/{flag(f'no_{name}')}" if can_be_on else "")
    info = typer.Option(spelling, metavar=option.metavar, help=option.help, show_default=False)
    kind: Any = option.parsed_as
    return Flag(name, Flag.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, info])


def with_flags(*groups: list[Flag]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command these options. Those that the user sets arrive in its `**options`."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        own = [p for p in inspect.signature(command).parameters.values() if p.kind != p.VAR_KEYWORD]
        flags = [each for group in groups for each in group]

        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            command(**{name: value for name, value in arguments.items() if value is not None})

        vars(run)["__signature__"] = inspect.Signature(own + flags)
        run.__annotations__ = {p.name: p.annotation for p in own + flags}
        return run

    return decorate
