"""Running work over the batches of some data, here or on Dask, with one interface."""

from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from dataclasses import dataclass
from operator import call
from typing import Any, Protocol, TypeVar

from ..numerics.reduction import merge_all
from ..numerics.threads import threaded_map
from ..progress import announce

T = TypeVar("T")
# (a batch, the position of its first row) -> jobs, each of which returns one result or summary
Work = Callable[[Any, int], Iterable[Callable[[], T]]]
# (the columns wanted, or None for all) -> batches
Part = Callable[[Sequence[str] | None], Iterable[Sized]]


class Feed(Protocol):
    def map(self, work: Work[T], columns: Sequence[str] | None, threaded: bool = False) -> Iterator[T]:
        """Yield every job's result, in the order of the rows."""

    def reduce(self, work: Work[object], columns: Sequence[str] | None, threaded: bool = False) -> Any:
        """Merge every job's summary."""

    def numbered(self, column: str | None) -> "Feed":
        """Return a feed whose ``reduce`` gives true row positions, at the cost of reading one column."""


@dataclass
class LocalFeed:
    parts: Sequence[Part]
    quiet: bool = False
    passes: int = 0

    def _jobs(self, work: Work[T], columns: Sequence[str] | None) -> Iterator[Callable[[], T]]:
        start = 0
        self.passes += 1
        for part in self.parts:
            for batch in part(columns):
                yield from work(batch, start)
                start += len(batch)
                if not self.quiet:
                    announce(f"Pass {self.passes} over the data: {start:,} rows")

    def map(self, work: Work[T], columns: Sequence[str] | None, threaded: bool = False) -> Iterator[T]:
        return (threaded_map if threaded else map)(call, self._jobs(work, columns))

    def reduce(self, work: Work[object], columns: Sequence[str] | None, threaded: bool = False) -> Any:
        return merge_all(self.map(work, columns, threaded))

    def numbered(self, column: str | None) -> "LocalFeed":
        return self


@dataclass(frozen=True)
class Held:
    """A part that is one batch, already in memory."""

    batch: Sized

    def __call__(self, columns: Sequence[str] | None) -> list[Sized]:
        return [self.batch]
