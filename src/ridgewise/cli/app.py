"""``ridgewise app``."""

import sys

import typer

from ..app.server import serve
from ..errors import RidgewiseError
from .flags import Typed
from .running import show, tell


def _say(address: str) -> None:
    show(f"{address}\n")
    print("The app runs at that address, on this computer only. Ctrl-C stops it.", file=sys.stderr)


def run(typed: Typed) -> None:
    given = typed.arguments("fit")
    try:
        serve(given.get("file", []), given.get("port", 0), given.get("browser", True), _say)
    except RidgewiseError as error:
        tell([error.note], "Error")
        raise typer.Exit(2) from None
