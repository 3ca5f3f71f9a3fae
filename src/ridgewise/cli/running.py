"""What every command does round its work: reading options, progress, outputs and errors."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from ..errors import RidgewiseError, RidgewiseWarning
from ..files.options import ReadOptions
from ..layouts.layout import SeveralReadings
from ..notes import worded
from ..options.command import Command
from ..report.wording import printable
from .flags import Typed
from .progress_bar import progress_shown


@contextmanager
def working(command: Command) -> Iterator[None]:
    """Show progress on a terminal. End a user's error with one message and exit code 2, and Ctrl-C with 130.

    ``command`` is what the user typed, which each reading of an ambiguous file changes.
    """
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that being killed cleans up too
    try:
        # Warnings are printed with the result.
        with progress_shown(), warnings.catch_warnings(action="ignore", category=RidgewiseWarning):
            yield
    except SeveralReadings as question:
        ask = "If this is what you mean, run:" if len(question.readings) == 1 else "Run the one that you mean:"
        said = [question.problem, worded(question.otherwise, "command"), ask]
        tell([" ".join(filter(None, said))], "Error")
        for reading in question.readings:
            print(f"  {printable(command.changed(reading))}", file=sys.stderr)
        raise typer.Exit(2) from None
    except (RidgewiseError, MemoryError) as error:
        memory = "Out of memory. Use fewer columns, or --batch-rows."
        tell([error.note if isinstance(error, RidgewiseError) else memory], "Error")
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
        print(f"{label}: {printable(worded(note, 'command'))}", file=sys.stderr)


def tell_written(path: Path) -> None:
    print(f"Wrote {printable(path)}", file=sys.stderr)


def file_options(typed: Typed) -> ReadOptions:
    return ReadOptions(**typed.arguments("read"))
