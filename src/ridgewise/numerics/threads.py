"""Running blocks on several threads, with BLAS held to one.

For narrow blocks that beats BLAS's own threading, since copies and elementwise work run in parallel
too. BLAS's idle threads spin for a while after each call, so a whole fit holds the limit.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
S = TypeVar("S")

# Wider blocks gain nothing from threads of ours, and would take a block of memory for each.
NARROW = 400


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  # loads SciPy's own BLAS, so that the controller finds it
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _Limit:
    """The limit is global to the process: the first holder sets it, and the last one lifts it."""

    lock = threading.Lock()
    holders = 0
    threads = 1
    limiter: Any = None


@contextmanager
def single_blas_thread(wanted: bool = True) -> Iterator[int]:
    """Hold BLAS to one thread, and yield how many it had."""
    if not wanted:
        yield 1
        return
    with _Limit.lock:
        if not _Limit.holders:
            _Limit.threads = max((library["num_threads"] for library in _blas().info()), default=1)
            _Limit.limiter = _blas().limit(limits=1)
        _Limit.holders += 1
    try:
        yield _Limit.threads
    finally:
        with _Limit.lock:
            _Limit.holders -= 1
            if not _Limit.holders:
                _Limit.limiter.restore_original_limits()


def threaded_map(function: Callable[[T], S], items: Iterable[T]) -> Iterator[S]:
    """Yield ``function(item)`` in order, on as many threads as BLAS would have used."""
    with single_blas_thread() as threads:
        workers = min(8, threads)
        if workers == 1:
            yield from map(function, items)
            return
        with ThreadPoolExecutor(workers) as pool:
            pending: deque[Future[S]] = deque()
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > workers + 1:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
