"""``ridgewise inspect``."""

import shlex
from dataclasses import asdict, replace

from ..notes import worded
from .flags import Typed
from .questionnaire import read_options
from .running import show, tell_written, working


def inspect(typed: Typed) -> None:
    """Show how a questionnaire would be read: who, what, which items, and what is left out."""
    from ..api.inspecting import inspect
    from ..report.as_json import strict_json
    from ..sources.source import open_source

    door = typed.arguments("door")
    with working(typed.command("ratings", without=("save", "json"))):
        source = open_source(door["file"], read_options(typed))
        found = inspect(source, **typed.arguments("fit", source.sample.columns))
        if "save" in door:
            found.save(door["save"])
    found = replace(found, files=shlex.join(door["file"]), notes=[worded(note, "command") for note in found.notes])
    content = {"layout": asdict(found.layout), "rows": found.rows, "notes": found.notes, "command": found.command}
    show(f"{strict_json(content) if 'json' in door else found}\n")
    if "save" in door:
        tell_written(door["save"])
