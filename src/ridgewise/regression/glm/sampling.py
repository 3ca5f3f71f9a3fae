"""A random sample of rows that is drawn during a pass, however many rows that pass turns out to have."""

import zlib
from dataclasses import dataclass, replace

import numpy as np

from ...formulas.blocks import Block, Rows, Stacked
from ...numerics.arrays import Array

_FIRST_SHARE, _MOST_CELLS = 1 / 16, 2**23


@dataclass(frozen=True)
class Sample:
    """The rows whose random key is under ``share``, which is halved whenever they grow too many."""

    pieces: tuple[tuple[Array, Block], ...]
    share: float
    cells: int

    @classmethod
    def of(cls, block: Block) -> "Sample":
        # A worker may not know its rows' positions, so the values seed the keys too.
        seed = [int(block.positions[0]), zlib.crc32(np.ascontiguousarray(block.x[0]).tobytes())]
        keys = np.random.default_rng(seed).random(len(block))
        taken = replace(block, index=None).take(rows := np.flatnonzero(keys < _FIRST_SHARE))
        return cls(((keys[rows], taken),), _FIRST_SHARE, taken.x.size + len(taken))

    def _thinned(self, share: float) -> "Sample":
        if share == self.share:
            return self
        pieces = tuple((keys[keys < share], block.take(keys < share)) for keys, block in self.pieces)
        return Sample(pieces, share, sum(block.x.size + len(block) for _, block in pieces))

    def merge(self, other: "Sample") -> "Sample":
        first, second = (each._thinned(min(self.share, other.share)) for each in (self, other))
        both = Sample(first.pieces + second.pieces, first.share, first.cells + second.cells)
        return both._thinned(both.share / 2) if both.cells > _MOST_CELLS else both

    def rows(self, width: int) -> Rows:
        return Rows.holding(Stacked.of([block for _, block in self.pieces]), width)
