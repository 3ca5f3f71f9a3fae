"""Running blocks on several threads, with BLAS held to one.

For narrow blocks that beats BLAS's own threading, since copies and elementwise work run in parallel
too. BLAS's idle threads spin for a while after each call, so a whole fit holds the limit.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import TYPE_CHECKING, TypeVar

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

T = TypeVar("T")
S = TypeVar("S")

# Wider blocks gain nothing from threads of ours, and would take a block of memory for each.
NARROW = 400


@cache
def _blas() -> "ThreadpoolController":
    import scipy.linalg  # noqa: F401  # loads SciPy's own BLAS, so that the controller finds it
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


class _Limit:
    """Whoever sets the limit also lifts it, since some libraries heed no other thread. Later holders just share it."""

    lock = threading.Lock()
    threads = 0  # how many BLAS had, while the limit is set


@contextmanager
def single_blas_thread(wanted: bool = True) -> Iterator[int]:
    """Hold BLAS to one thread, and yield how many it had."""
    with _Limit.lock:
        if is_first := wanted and not _Limit.threads:
            _Limit.threads = max((library["num_threads"] for library in _blas().info()), default=1)
        threads = _Limit.threads if wanted else 1
    try:
        with _blas().limit(limits=1) if is_first else nullcontext():
            yield threads
    finally:
        if is_first:
            _Limit.threads = 0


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
