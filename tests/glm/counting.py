"""Counting a fit's passes over its data, from outside."""

import dask
import dask.array


def counted_reads(x):
    """Return a Dask array of one chunk, and a list that grows by one each time that it is read."""
    reads = []

    def read():
        reads.append(1)
        return x

    return dask.array.from_delayed(dask.delayed(read, pure=False)(), x.shape, x.dtype), reads
