"""A hook through which long work says where it is. Nothing listens unless the command line or the app does."""

from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple


class Progress(NamedTuple):
    """Where the work is. With a known count, ``done`` of its ``total`` pieces are finished."""

    message: str = ""
    done: int = 0
    total: int = 0


listener: ContextVar[Callable[[Progress], None] | None] = ContextVar("listener", default=None)


def announce(message: str, done: int = 0, total: int = 0) -> None:
    """Say what begins now, as in ``announce("Group 12 of 1,000", 11, 1000)``."""
    if (listen := listener.get()) is not None:
        listen(Progress(message, done, total))
