"""What the user chose, and the command and the Python code that repeat it."""

import shlex
from dataclasses import dataclass

from ..errors import RidgewiseError, check_choice
from ..files.options import ReadOptions
from ..options.command import Command
from ..options.record import POSITIONAL, Arguments, Option, Use
from .form import RECORDS, is_well_formed, settable


def _checked(given: object, allowed: list[Option]) -> Arguments:
    """Return the entries that say something. An empty list of facets does: it turns off a tool's own."""
    if not isinstance(given, dict):
        raise RidgewiseError("The choices must be an object.")
    found = {}
    for name, value in given.items():
        if value is None or value == "":
            continue
        check_choice("choice", name, dict.fromkeys(option.keyword for option in allowed))
        kinds = [option.kind for option in allowed if option.keyword == name and is_well_formed(option, value)]
        if not kinds:
            raise RidgewiseError(f"The choice of {name} has the wrong form.")
        if value or name == "facets" or kinds[0] in ("off", "count", "number"):
            found[name] = value
    return found


def _written(arguments: Arguments) -> list[str]:
    return [f"{name}={value!r}" for name, value in arguments.items()]


@dataclass(frozen=True)
class Choices:
    kind: str  # the command's name
    arguments: Arguments
    reading: Arguments

    @classmethod
    def of(cls, sent: object) -> "Choices":
        sent = sent if isinstance(sent, dict) else {}
        check_choice("kind", kind := sent.get("kind", ""), RECORDS)
        arguments = _checked(sent.get("arguments", {}), [each for each in settable(kind) if each.use != "read"])
        reading = _checked(sent.get("reading", {}), [each for each in settable(kind) if each.use == "read"])
        return cls(kind, RECORDS[kind].spelt(arguments), reading)

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**self.reading)

    def of_use(self, use: Use) -> Arguments:
        """Return the keywords of the function that fits, or those of the report."""
        found = {}
        for name, value in self.arguments.items():
            option = RECORDS[self.kind].setting(name)[0]
            if option.use == use:
                found[name] = value[0] if option.kind == "id" and value and len(value) == 1 else value
        return found

    @property
    def _positional(self) -> Arguments:
        options = RECORDS[self.kind].groups[POSITIONAL]
        return {option.name: self.arguments.get(option.name, "") for option in options if option.control}

    def command(self, files: list[str]) -> Command:
        start = shlex.join(["ridgewise", self.kind, *files, *self._positional.values()])
        flags = {name: value for name, value in self.arguments.items() if name not in self._positional}
        return Command(start, {}).changed(flags | self.reading)

    def python(self, files: list[str]) -> str:
        data = repr(files[0] if len(files) == 1 else files)
        if self.reading:
            ids = [name for role in ("evaluator", "object", "facets") for name in self.arguments.get(role) or ()]
            options = self.reading | ({"text": ids} if ids else {})
            data = f"rw.read_table({', '.join([data, *_written(options)])})"
        keywords = {name: value for name, value in self.of_use("fit").items() if name not in self._positional}
        given = [*map(repr, self._positional.values()), data, *_written(keywords)]
        report = ", ".join(["'report.html'", *_written(self.of_use("door"))])
        lines = ["import ridgewise as rw", "", f"result = rw.{self.kind}(", *(f"    {each}," for each in given), ")"]
        return "\n".join([*lines, f"result.report({report})"])
