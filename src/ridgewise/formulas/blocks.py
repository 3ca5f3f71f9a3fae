"""Rows of a regression as float64 blocks. Every model reduces these, wherever they come from."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from itertools import chain
from typing import Any, Protocol, TypeVar

import numpy as np

from ..numerics.arrays import Array, Design, block_length, slices
from ..numerics.reduction import merge_all
from ..numerics.threads import NARROW
from ..sources.feeds import Feed, Held, LocalFeed, Work

T = TypeVar("T")
Gather = Callable[[Iterator[object]], object]  # the results of a batch's blocks to one


@dataclass(frozen=True)
class Block:
    x: Design
    y: Array  # a column a response
    positions: Array  # of the rows in the whole input
    weights: Array | None = None
    offset: Array | None = None
    trials: Array | None = None
    cluster: Array | None = None  # codes
    groups: Array | None = None  # codes that keep rows together in cross-validation
    complete: Array | None = None  # which rows lack nothing; None if all do
    index: Any = None
    loss: Array | None = None  # each row's deviance, in a GLM's working model

    def __len__(self) -> int:
        return len(self.positions)

    def take(self, rows: slice | Array) -> "Block":
        values = (getattr(self, field.name) for field in fields(self))
        return Block(*(None if value is None else value[rows] for value in values))  # type: ignore[arg-type]

    @property
    def used(self) -> Array:
        """Which rows enter the fit: the complete ones with a positive weight."""
        used = np.ones(len(self), bool) if self.complete is None else self.complete
        for size in (self.weights, self.trials):
            if size is not None:
                used = used & (size > 0)
        return used

    def usable(self) -> "Block":
        used = self.used
        return self if used.all() else self.take(np.flatnonzero(used))


class Batch(Protocol):
    """Rows in memory that are made into blocks a slice at a time, so that no full copy is needed."""

    def __len__(self) -> int: ...

    def block(self, rows: slice, start: int) -> Block: ...


@dataclass(frozen=True)
class Stacked:
    """Some dense blocks as one batch, without their index."""

    rows: Block

    @classmethod
    def of(cls, blocks: Sequence[Block]) -> "Stacked":
        parts = {
            field.name: [getattr(block, field.name) for block in blocks]
            for field in fields(Block)
            if field.name != "index"
        }
        return cls(
            Block(
                **{name: np.concatenate(each) for name, each in parts.items() if all(part is not None for part in each)}
            )
        )

    def __len__(self) -> int:
        return len(self.rows)

    def block(self, rows: slice, start: int) -> Block:
        return self.rows.take(rows)


@dataclass(frozen=True)
class Rows:
    feed: Feed
    width: int
    batch_of: Callable[..., Batch] | None = None  # None where the feed already yields batches
    columns: Sequence[str] | None = None
    held: Batch | None = None  # all the rows, where they are in memory
    sparse: bool = False
    views: bool = False  # blocks take no memory of their own, so they may be long

    @classmethod
    def holding(cls, batch: Batch, width: int, sparse: bool = False, views: bool = False) -> "Rows":
        return cls(LocalFeed([Held(batch)], quiet=True), width, held=batch, sparse=sparse, views=views)

    def whole(self) -> Block:
        assert self.held is not None
        return self.held.block(slice(0, len(self.held)), 0)

    def _work(self, function: Callable[[Block], object], length: int | None, gather: Gather) -> tuple[Work, bool]:
        """Return the work for a feed, and whether it may run on threads."""
        length = length or block_length(self.width)
        threaded = self.width <= NARROW and (self.held is None or len(self.held) > length)
        return partial(_jobs, self.batch_of, length, function, gather), threaded

    def map(self, function: Callable[[Block], T], length: int | None = None) -> Iterator[T]:
        work, threaded = self._work(function, length, list)
        return chain.from_iterable(self.feed.map(work, self.columns, threaded))

    def reduce(self, summarise: Callable[[Block], object], length: int | None = None) -> Any:
        """Merge ``summarise`` of every block. On Dask it is pickled, so it must hold no data."""
        work, threaded = self._work(summarise, length, merge_all)
        return self.feed.reduce(work, self.columns, threaded)

    def numbered(self) -> "Rows":
        return replace(self, feed=self.feed.numbered(self.columns[0] if self.columns else None))


def _jobs(
    batch_of: Callable[..., Batch] | None,
    length: int,
    function: Callable[[Block], object],
    gather: Gather,
    item: Batch,
    start: int,
) -> list[Callable[[], object]]:
    """Make a job of each block that is held, or one of a whole batch, so that the reader only reads."""

    def run(pieces: list[slice]) -> object:
        batch = item if batch_of is None else batch_of(item, start)
        return gather(function(batch.block(rows, start)) for rows in pieces)

    pieces = list(slices(len(item), length))
    if batch_of is None:
        return [partial(run, [rows]) for rows in pieces]
    return [partial(run, pieces)] if pieces else []
