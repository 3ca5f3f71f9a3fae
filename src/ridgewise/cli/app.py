"""``ridgewise app``."""

import sys

import typer

from ..errors import RidgewiseError
from ..options.record import POSITIONAL, Option, Record
from .flags import Typed
from .running import show, tell

APP = Record(
    "app",
    {
        POSITIONAL: [Option("file", "texts", "[FILE]...", "Start with these files.")],
        "Common": [
            Option("port", "count", "N", "Listen on this port; a free one by default."),
            Option("no_browser", "off", "", "Only print the address.", sets="browser"),
        ],
    },
    ("", "tasting.csv --port 8000 --no-browser"),
)


def _say(address: str) -> None:
    show(f"{address}\n")
    print("The app runs at that address, on this computer only. Ctrl-C stops it.", file=sys.stderr)


def app(typed: Typed) -> None:
    """Open the app in a browser: drop a file, check how it was read, and get the report."""
    from ..app.server import serve

    given = typed.arguments("fit")
    try:
        serve(given.get("file", []), given.get("port", 0), given.get("browser", True), _say)
    except RidgewiseError as error:
        tell([error.note], "Error")
        raise typer.Exit(2) from None
