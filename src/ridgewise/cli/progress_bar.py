"""Long work on a terminal: a bar where its count is known, and else a spinner."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ..progress import Progress, listener

_PATIENCE = 1.0  # seconds of work before progress shows


@contextmanager
def progress_shown() -> Iterator[None]:
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console, RenderableType
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.spinner import Spinner
    from rich.table import Table
    from rich.text import Text

    started, now, spinner = time.monotonic(), Progress("Working"), Spinner("line")

    def listen(news: Progress) -> None:
        nonlocal now
        now = news

    def line() -> RenderableType:
        elapsed = time.monotonic() - started
        if elapsed < _PATIENCE:
            return Text()
        row = Table.grid(padding=(0, 1))
        sign = ProgressBar(now.total, now.done, width=30) if now.total else spinner
        row.add_row(sign, Text(f"{now.message} ({elapsed:.0f} s)"))
        return row

    token = listener.set(listen)
    try:
        with Live(console=Console(stderr=True), get_renderable=line, transient=True, redirect_stdout=False):
            yield
    finally:
        listener.reset(token)
