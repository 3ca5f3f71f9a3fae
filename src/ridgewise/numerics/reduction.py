"""Merging the summaries of blocks of rows."""

from collections.abc import Iterable
from functools import reduce
from typing import Any


def merge(first: Any, second: Any) -> Any:
    """Combine the summaries of two sets of rows, changing neither.

    A summary is None (no rows), an object with ``merge``, a tuple or dict of summaries, or
    anything that adds.
    """
    if first is None or second is None:
        return second if first is None else first
    if hasattr(first, "merge"):
        return first.merge(second)
    if isinstance(first, tuple):
        return tuple(merge(a, b) for a, b in zip(first, second, strict=True))
    if isinstance(first, dict):
        return {key: merge(first.get(key), second.get(key)) for key in first | second}
    return first + second


def merge_all(summaries: Iterable[Any]) -> Any:
    return reduce(merge, summaries, None)
