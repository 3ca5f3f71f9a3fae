"""A hook through which long work says where it is. Nothing listens unless the command line does."""

from collections.abc import Callable
from contextvars import ContextVar

listener: ContextVar[Callable[[str], None] | None] = ContextVar("listener", default=None)


def announce(message: str) -> None:
    if (listen := listener.get()) is not None:
        listen(message)
