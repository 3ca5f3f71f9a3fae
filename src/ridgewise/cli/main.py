"""The entry point. Commands import the heavy libraries only when they run."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from ..options.others import APP, DESIGN, PREDICT
from ..options.ratings import INSPECT, RATINGS
from ..options.regression import REGRESS
from ..version import __version__
from .flags import add_command

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,  # so that brackets in a user's words are never markup
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for record in (APP, RATINGS, INSPECT, REGRESS, PREDICT, DESIGN):
    add_command(app, record)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"ridgewise {__version__}")
        raise typer.Exit


@app.callback()
def _overview(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """Shrinkage estimation that tunes itself and shows its work."""


def main() -> None:
    atexit.register(gc.freeze)  # collecting the libraries' objects at exit takes a fifth of a short run
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a narrow console must not turn a name into a crash
            is_data = stream is sys.stdout and not stream.isatty()  # a pipe's code page would mangle names
            stream.reconfigure(encoding="utf-8" if is_data else None, errors="backslashreplace")
    app(prog_name="ridgewise", windows_expand_args=False)  # globs, and the * of formulas and patterns, are ours
