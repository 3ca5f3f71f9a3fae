"""What every command does round its work: reading options, progress, outputs and errors."""

import os
import shlex
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import typer

from ..errors import RidgewiseError, RidgewiseWarning
from ..layouts.layout import SeveralReadings
from ..progress import announce
from ..report.staging import Staging
from ..report.wording import printable
from .progress_bar import progress_shown


@contextmanager
def working(command: str = "") -> Iterator[None]:
    """Show progress on a terminal. End a user's error with one message and exit code 2, and Ctrl-C with 130.

    ``command`` is what the user typed, to which the readings of an ambiguous file add their flags.
    """
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that being killed cleans up too
    try:
        # Warnings are printed with the result.
        with progress_shown(), warnings.catch_warnings(action="ignore", category=RidgewiseWarning):
            yield
    except SeveralReadings as question:
        print("Error:", "\n".join(map(printable, question.lines(command))), file=sys.stderr)
        raise typer.Exit(2) from None
    except (RidgewiseError, MemoryError) as error:
        message = "Out of memory. Use fewer columns, or --batch-rows." if isinstance(error, MemoryError) else error
        print(f"Error: {printable(message)}", file=sys.stderr)
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        raise typer.Exit(130) from None


def show(text: str) -> None:
    """Write to standard output, and end with one message if that fails, as on a full disk."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python would try again on its way out
        print(f"Error: Cannot write the output: {error.strerror or error}.", file=sys.stderr)
        raise typer.Exit(2) from None


def tell(notes: Iterable[str], label: str = "Note") -> None:
    for note in notes:
        print(f"{label}: {printable(note)}", file=sys.stderr)


@dataclass(frozen=True)
class Job:
    """What a fitting command reads and writes."""

    files: list[str]
    batch_rows: int | None
    scheduler: str | None
    report: Path | None
    out: Path | None
    save: Path | None
    as_json: bool
    other_inputs: tuple[Path | None, ...] = ()  # which no output may replace


def fit_and_show(
    job: Job, options: Callable[[], Any], fit: Callable[[Any], tuple[Any, dict[str, Any]]], command: str = ""
) -> None:
    """Open the file, fit, write every output or none, and print. ``fit`` also returns further answers."""
    from ..report.as_json import result_content, strict_json
    from ..report.export import write_tables
    from ..report.html import write_report
    from ..report.remedies import remedy_command
    from ..report.text import summary
    from ..sources.source import open_source
    from ..storage.archive import write_model

    writers = {"report": write_report, "out": write_tables, "save": write_model}
    with working(command):
        announce("Reading")
        source = open_source(job.files, options(), job.batch_rows, job.scheduler)
        outputs: dict[str, Path] = {name: path for name in writers if (path := getattr(job, name))}
        with Staging([*source.paths, *job.other_inputs], job.files == ["-"]) as staging:
            for name, path in outputs.items():  # before the work, not after it
                if name != "out" or path.suffix.lower() == ".xlsx":
                    staging.check(path)
            announce("Fitting")
            result, extras = fit(source)
            showing = replace(result._showing(), answers=extras)
            showing.first.provenance.settings["command"] = command or shlex.join(["ridgewise", *sys.argv[1:]])
            for name, path in outputs.items():
                announce(f"Writing {printable(path)}")
                writers[name](showing, path, staging)
            text = strict_json(result_content(showing)) if job.as_json else summary(showing, with_notes=False)
    show(text + "\n")
    tell(showing.remarks)
    for path in outputs.values():
        print(f"Wrote {printable(path)}", file=sys.stderr)
    tell(showing.warnings, "Warning")  # last, where a terminal still shows them
    tell(dict.fromkeys(filter(None, map(remedy_command, showing.members.values()))), "Run")
