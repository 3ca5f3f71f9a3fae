"""``ridgewise inspect``."""

import shlex
from dataclasses import asdict, replace

from ..api.inspecting import inspect
from ..files.options import ReadOptions, as_tuple
from ..layouts import opening
from ..layouts.layout import Roles
from ..notes import worded
from ..report.as_json import strict_json
from ..sources.source import open_source
from .flags import Typed
from .running import file_options, show, tell_written, working
from .values import listed


def read_options(typed: Typed) -> ReadOptions:
    # A name may hold a comma, so until the headers are known, both readings count.
    ids = [text for role in ("evaluator", "object", "facets") for text in as_tuple(typed.values.get(role))]
    options = Roles(facets=[*ids, *listed(ids)]).read_options(file_options(typed))
    layout = opening.given_layout(typed.arguments("fit").get("layout"), Roles())
    return opening.read_options(Roles(), layout, options)


def run(typed: Typed) -> None:
    door = typed.arguments("door")
    with working(typed.command("ratings", without=("save", "json"))):
        source = open_source(door["file"], read_options(typed))
        found = inspect(source, **typed.arguments("fit", source.sample.columns))
        if "save" in door:
            found.save(door["save"])
    found = replace(found, files=shlex.join(door["file"]))
    notes = [worded(note, "command") for note in found.notes]
    content = {"layout": asdict(found.layout), "rows": found.rows, "notes": notes, "command": found.command}
    show(f"{strict_json(content) if 'json' in door else found}\n")
    if "save" in door:
        tell_written(door["save"])
