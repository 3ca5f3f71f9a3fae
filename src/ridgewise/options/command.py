"""A command that is shown to be run again."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..notes import as_flags


@dataclass(frozen=True)
class Command:
    """It is kept in parts, so that a remedy can replace a flag without reading the line."""

    start: str  # all before the flags
    flags: Mapping[str, str]  # keyword: as it is typed in a shell

    def __str__(self) -> str:
        return " ".join(filter(None, [self.start, *self.flags.values()]))

    def changed(self, arguments: Mapping[str, object]) -> "Command":
        """Return the command with these arguments in place of any that it had. None takes one away."""
        new = {keyword: as_flags({keyword: value}) for keyword, value in arguments.items()}
        return Command(self.start, {**self.flags, **new})

    def as_settings(self) -> dict[str, object]:
        """Return what a result's provenance keeps of it."""
        return {"command": str(self), "command_parts": {"start": self.start, "flags": dict(self.flags)}}
