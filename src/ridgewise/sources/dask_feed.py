"""The feed that runs on Dask. Workers return mergeable summaries, which are reduced as a tree."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from ..errors import RidgewiseError
from ..frames.arrow_columns import with_plain_types
from ..numerics.reduction import merge_all
from ..progress import announce
from .feeds import Held, Part, T, Work

if TYPE_CHECKING:
    import dask.dataframe as dd
    from dask.delayed import Delayed
    from distributed import Client

Gather = Callable[[Iterator[object]], object]  # makes one result of those of a partition
_FAN_IN = 8


def is_dask(data: object) -> bool:
    return hasattr(data, "__dask_graph__")


@contextmanager
def connected(scheduler: str) -> Iterator["Client"]:
    """Connect to a scheduler for the length of one pass, so that a result holds no connection."""
    try:
        from distributed import Client
    except ImportError:
        raise RidgewiseError("A scheduler needs Dask. Install ridgewise with its extra: [dask].") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RidgewiseError(
            f"Cannot reach a Dask scheduler at {scheduler!r}: {error}", argument="scheduler"
        ) from error
    with client:
        yield client


def _results(part: Part, start: int, work: Work[T], columns: Sequence[str] | None) -> Iterator[T]:
    for batch in part(columns):
        yield from (job() for job in work(batch, start))
        start += len(batch)


def _gathered(gather: Gather, part: Part, start: int, work: Work[object], columns: Sequence[str] | None) -> object:
    return gather(_results(part, start, work, columns))


def _length(part: Part, columns: Sequence[str] | None) -> int:
    return sum(map(len, part(columns)))


@dataclass(frozen=True)
class FramePartitions:
    """A Dask DataFrame's partitions. Columns are chosen first, so that Dask reads no others."""

    frame: "dd.DataFrame"

    def __call__(self, columns: Sequence[str] | None) -> list["Delayed"]:
        from dask import delayed

        frame = self.frame if columns is None else self.frame[list(columns)]
        return [delayed(Held)(delayed(with_plain_types)(partition)) for partition in frame.to_delayed()]


class _Opaque:
    """Keeps Dask from taking a dataclass apart in search of collections."""

    def __init__(self, function: Callable[..., object]) -> None:
        self.function = function

    def __call__(self, *arguments: object) -> object:
        return self.function(*arguments)


@dataclass(frozen=True)
class DaskFeed:
    parts: Sequence["Part | Delayed"] | FramePartitions  # each a part, or a delayed one
    scheduler: str | None = None
    starts: Sequence[int] | None = None

    def _parts(self, columns: Sequence[str] | None) -> Sequence[object]:
        if isinstance(self.parts, FramePartitions):
            return self.parts(columns)
        return [part if is_dask(part) else _Opaque(part) for part in self.parts]

    def _tasks(self, gather: Gather, work: Work[object], columns: Sequence[str] | None) -> list["Delayed"]:
        from dask import delayed

        parts = self._parts(columns)
        shared = delayed(_Opaque(work), traverse=False)
        starts = self.starts or [0] * len(parts)
        return [
            delayed(_gathered)(gather, part, start, shared, columns) for part, start in zip(parts, starts, strict=True)
        ]

    def compute(self, tasks: Sequence["Delayed"]) -> Sequence[Any]:
        import dask

        if self.scheduler is None:
            return dask.compute(*tasks)
        with connected(self.scheduler) as client:
            return dask.compute(*tasks, scheduler=client)

    def map(self, work: Work[T], columns: Sequence[str] | None, threaded: bool = False) -> Iterator[T]:
        tasks = self.numbered(columns[0] if columns else None)._tasks(list, work, columns)
        for start in range(0, len(tasks), _FAN_IN):  # a few partitions at a time bounds the caller's memory
            announce(f"Partition {start + 1:,} of {len(tasks):,}")
            for results in self.compute(tasks[start : start + _FAN_IN]):
                yield from results

    def reduce(self, work: Work[object], columns: Sequence[str] | None, threaded: bool = False) -> object:
        from dask import delayed

        level = self._tasks(merge_all, work, columns)
        announce(f"A pass over {len(level):,} partitions on Dask")
        while len(level) > 1:
            level = [delayed(merge_all)(level[start : start + _FAN_IN]) for start in range(0, len(level), _FAN_IN)]
        return self.compute(level)[0]

    def numbered(self, column: str | None) -> "DaskFeed":
        if self.starts is not None:
            return self
        from dask import delayed

        columns = None if column is None else [column]
        lengths = self.compute([delayed(_length)(part, columns) for part in self._parts(columns)])
        return replace(self, starts=list(accumulate(lengths[:-1], initial=0)))
