"""How an option is declared, and how a function comes to take groups of them.

A group is a frozen dataclass whose fields read `name: Annotated[type, Option(...)] = default`. The
command line's flags, a study's keys and the keywords that `help()` shows all follow from it.
"""

import difflib
import functools
import inspect
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import Any, ForwardRef, Self, TypeVar, cast

from cirq_roster.errors import RosterError
from cirq_roster.options.checks import as_choice, as_count, as_flag

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Option:
    """The help and the checks of one option.

    Attributes:
        metavar: What stands for its value in `--help`; None for a switch.
        text: Its help.
        shown: The default in words, where its value says too little.
        kind: What the command line parses it as; by default the type of the default, or text.
        choices: The only values that it takes.
        minimum: Makes it a whole number of at least this.
        also: The commands beside `solve` that take it, where its group does not decide that.
        python: More help, on what only Python can pass.
        takes_objects: Whether Python may pass an object in place of one of the `choices`.
        default: That of its field, which `declared` fills in.
        annotation: Likewise, its type.
    """

    metavar: str | None
    text: str
    _: KW_ONLY
    shown: str = ""
    kind: Any = None
    choices: tuple[str, ...] = ()
    minimum: int | None = None
    also: tuple[str, ...] = ()
    python: str = ""
    takes_objects: bool = False
    default: Any = None
    annotation: Any = None

    @property
    def help(self) -> str:
        shown = self.shown
        if not shown and self.default not in (None, ()) and not isinstance(self.default, bool):
            shown = f"{self.default:g}" if isinstance(self.default, float) else str(self.default)
        return f"{self.text} Default: {shown}." if shown else self.text

    @property
    def parsed_as(self) -> Any:
        if self.kind is None and self.minimum is not None:
            return int
        return self.kind or (str if self.default is None else type(self.default))

    def checked(self, value: Any, name: str) -> Any:
        if value is None and self.default is None:
            return None
        if self.choices and (isinstance(value, str) or not self.takes_objects):
            return as_choice(value, name, self.choices)
        if self.minimum is not None:
            return as_count(value, name, self.minimum)
        return as_flag(value, name) if isinstance(self.default, bool) else value


@dataclass(frozen=True, kw_only=True)
class Options:
    """A group of options. Making one runs the checks that its fields declare."""

    def __post_init__(self) -> None:
        options = declared(type(self)).items()
        self._settle(**{name: each.checked(getattr(self, name), name) for name, each in options})

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        """The group's options among those `given`. Any others are passed over."""
        return cls(**among(given, [each.name for each in fields(cls)]))

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in declared(type(self))}

    def _settle(self, **values: Any) -> None:
        """For `__post_init__`, to replace what was given by its checked form."""
        for name, value in values.items():
            object.__setattr__(self, name, value)


def declared(*groups: type) -> Mapping[str, Option]:
    """The options of these groups, by name and in order."""
    return _declared(groups)


@functools.cache
def _declared(groups: tuple[type, ...]) -> Mapping[str, Option]:
    return {
        name: replace(
            hint.__metadata__[0], default=getattr(group, name), annotation=hint.__origin__
        )
        for group in groups
        for base in reversed(group.__mro__)
        for name, hint in inspect.get_annotations(base).items()
        if hasattr(hint, "__metadata__")
    }


def among(options: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: options[name] for name in names if name in options}


def flag(keyword: str) -> str:
    """The command line's spelling of a keyword argument."""
    return "--" + keyword.replace("_", "-")


def check_names(given: Iterable[str], known: Collection[str]) -> None:
    for name in given:
        if name not in known:
            close = difflib.get_close_matches(name, known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"the options are {', '.join(known)}"
            raise RosterError(f"there is no option {name!r}; {hint}")


def takes(*groups: type) -> Callable[[Function], Function]:
    """Spell out a function's `**options` in its signature, and for `{options}` in its docstring."""

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        own = {n: p for n, p in signature.parameters.items() if p.kind != p.VAR_KEYWORD}
        options = {name: each for name, each in declared(*groups).items() if name not in own}

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            check_names(keywords, sorted([*own, *options]))
            return function(*arguments, **keywords)

        keywords = [_parameter(name, option) for name, option in options.items()]
        vars(checked)["__signature__"] = signature.replace(parameters=[*own.values(), *keywords])
        lines = "\n".join(_documented(name, option) for name, option in options.items())
        checked.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("    {options}", lines)
        return cast(Function, checked)

    return decorate


def _parameter(name: str, option: Option) -> inspect.Parameter:
    kind = option.annotation
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=option.default,
        annotation=kind.__forward_arg__ if isinstance(kind, ForwardRef) else kind,
    )


def _documented(name: str, option: Option) -> str:
    text = f"{name}: {option.help} {option.python}"
    return textwrap.fill(
        text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8, break_on_hyphens=False
    )
