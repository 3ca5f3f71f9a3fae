"""A typer command made from a record of options, and what was typed for it."""

import shlex
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib import import_module
from inspect import Parameter, Signature
from pathlib import Path

import typer

from ..errors import RidgewiseError
from ..options.command import Command
from ..options.record import POSITIONAL, Arguments, Kind, Option, Record, Use
from .help import grouped_help
from .values import parsed

# What typer makes of each kind. A flag whose type is a list may be repeated.
_TYPES: dict[Kind, type] = {
    "switch": bool,
    "off": bool,
    "text": str,
    "path": Path,
    "count": int,
    "number": float,
    "numbers": str,
    "list": list[str],
    "columns": list[str],
    "id": str,
    "labels": list[str],
    "weights": list[str],
    "texts": list[str],
}


def _as_typed(flag: str, value: object) -> list[str]:
    if isinstance(value, list):
        return [word for each in value for word in _as_typed(flag, each)]
    if value is True:
        return [flag]
    return [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]


@dataclass(frozen=True)
class Typed:
    """What the user typed. An option that was not is absent, so that defaults live in the functions alone."""

    record: Record
    values: Mapping[str, object]  # by the option's name

    def _options(self) -> list[Option]:
        return [option for option in self.record if option.name in self.values]

    def arguments(self, use: Use, headers: Collection[str] = ()) -> Arguments:
        """Return those of one use, by keyword. ``headers`` tell a comma within a name from one between names."""
        found: Arguments = {}
        for option in self._options():
            if option.use != use:
                continue
            if option.keyword in found:
                *others, last = (each.flag for each in self.record.setting(option.keyword))
                raise RidgewiseError(f"Give only one of {', '.join(others)} and {last}.", argument=option.keyword)
            found[option.keyword] = parsed(option, self.values[option.name], headers)
        return self.record.spelt(found)

    def command(self, name: str = "", without: Collection[str] = ()) -> Command:
        """Return the command that was typed, or the same words after another command's ``name``."""
        words, flags = ["ridgewise", name or self.record.name], {}
        for option in self._options():
            value = self.values[option.name]
            if option in self.record.groups.get(POSITIONAL, ()):
                words += value if isinstance(value, list) else [str(value)]
            elif option.name not in without:
                flags[option.keyword] = shlex.join(_as_typed(option.flag, value))
        return Command(shlex.join(words), flags)


def _parameter(option: Option, is_positional: bool) -> Parameter:
    kind = _TYPES[option.kind]
    default = ... if option.required else False if kind is bool else None
    if is_positional:
        declared = typer.Argument(default, help=option.help, metavar=option.metavar)
    else:
        metavar = option.metavar or None
        declared = typer.Option(default, option.flag, help=option.help, metavar=metavar, show_default=False)
    return Parameter(option.name, Parameter.KEYWORD_ONLY, default=declared, annotation=kind)


def add_command(app: typer.Typer, record: Record) -> None:
    """The command is ``run`` in the module of its name, which is imported only then."""

    def command(**values: object) -> None:
        given = {name: value for name, value in values.items() if value not in (None, []) and value is not False}
        import_module(f".{record.name}", __package__).run(Typed(record, given))

    # Typer learns of a command's flags from its function's signature.
    parameters = [
        _parameter(option, heading == POSITIONAL) for heading in record.groups for option in record.groups[heading]
    ]
    vars(command)["__signature__"] = Signature(parameters)
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(record.name, cls=grouped_help(record), help=record.summary)(command)
