"""Merging summaries, and running blocks on several threads."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, reduce
from typing import Any, TypeVar

T = TypeVar("T")
S = TypeVar("S")

# The BLAS thread limit is global to the process, so one caller at a time may change it.
_blas_lock = threading.Lock()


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


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  # loads SciPy's own BLAS, so that the controller finds it
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_blas_thread() -> Iterator[int]:
    """Hold BLAS to one thread, and yield how many it had. Yields 1 if another caller is holding it."""
    if not _blas_lock.acquire(blocking=False):
        yield 1
        return
    try:
        threads = max((library["num_threads"] for library in _blas().info()), default=1)
        with _blas().limit(limits=1):
            yield threads
    finally:
        _blas_lock.release()


def threaded_map(function: Callable[[T], S], items: Iterable[T]) -> Iterator[S]:
    """Yield ``function(item)`` in order, with one item for each of BLAS's threads at a time.

    For narrow blocks this beats BLAS's own threading, since copies and elementwise work run
    in parallel too.
    """
    with single_blas_thread() as threads:
        workers = min(8, threads)
        if workers == 1:
            yield from map(function, items)
            return
        with ThreadPoolExecutor(workers) as pool:
            pending: deque[Future[S]] = deque()
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
