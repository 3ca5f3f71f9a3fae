"""What ``ratings`` and ``regress`` do round their fit."""

from collections.abc import Callable
from pathlib import Path

from ..files.options import ReadOptions
from ..progress import announce
from ..report.as_json import result_content, strict_json
from ..report.export import write_tables
from ..report.html import write_report
from ..report.remedies import remedy_command
from ..report.shown import Showing
from ..report.staging import Staging
from ..report.text import summary
from ..report.wording import printable
from ..sources.source import Source, open_source
from ..storage.archive import write_model
from .flags import Typed
from .running import file_options, show, tell, tell_written, working

_WRITERS = {"report": write_report, "out": write_tables, "save": write_model}


def fit_and_show(
    typed: Typed, fit: Callable[[Typed, Source], Showing], read_options: Callable[[Typed], ReadOptions] = file_options
) -> None:
    """Open the file, fit, write every output or none, and print."""
    door, command = typed.arguments("door"), typed.command()
    outputs: dict[str, Path] = {name: door[name] for name in _WRITERS if name in door}
    other_inputs = [path for name, path in typed.values.items() if isinstance(path, Path) and name not in outputs]
    with working(command):
        announce("Reading")
        source = open_source(door["file"], read_options(typed), door.get("batch_rows"), door.get("scheduler"))
        with Staging([*source.paths, *other_inputs], door["file"] == ["-"]) as staging:
            for name, path in outputs.items():  # before the work, not after it
                if name != "out" or path.suffix.lower() == ".xlsx":
                    staging.check(path)
            announce("Fitting")
            showing = fit(typed, source)
            for tables in showing.members.values():
                tables.provenance.settings.update(command.as_settings())
            for name, path in outputs.items():
                announce(f"Writing {printable(path)}")
                _WRITERS[name](showing, path, staging)
            text = strict_json(result_content(showing)) if "json" in door else summary(showing, with_notes=False)
    show(text + "\n")
    tell(showing.remarks)
    for path in outputs.values():
        tell_written(path)
    tell(showing.warnings, "Warning")  # last, where a terminal still shows them
    tell(dict.fromkeys(filter(None, map(remedy_command, showing.members.values()))), "Run")
