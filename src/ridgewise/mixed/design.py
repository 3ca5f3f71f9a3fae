"""Which effects each cell holds, as the sparse matrices that every evaluation reuses.

A *node* is one level of a term, or one fixed column, and has an effect on each of the K items. Nodes are
numbered in the order of elimination: the grouping with the most levels first, and the fixed columns last.
See "Terms" in docs/mathematics.md.
"""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from itertools import accumulate

import numpy as np
import pandas as pd
from scipy import sparse

from ..numerics.arrays import Array, slices
from .responses import Responses
from .terms import FIXED, Grouping, Term, one_in_each_row

_STRIP = 2**21  # cells


class Design:
    """Z, the cells × nodes incidence, and Z′WZ split by pattern of answered items.

    A *link* is a node with a pattern. Since one K × K precision serves all of a link's cells, Z′R⁻¹Z needs
    only a number for each node and link, and not a matrix.
    """

    def __init__(
        self,
        responses: Responses,
        terms: Sequence[Term],
        fixed: Term,
        weights: Array | None = None,
        strengths: Mapping[str, Array] | None = None,
    ) -> None:
        """``weights`` multiply each cell's precision, and a term's ``strengths`` each of its levels' prior one."""
        self.responses, self.fixed = responses, fixed
        self.order = sorted(terms, key=lambda term: (not isinstance(term, Grouping), -term.size))
        self.terms = {term.name: term for term in terms}
        self.groupings = {term.name: term for term in terms if isinstance(term, Grouping)}
        self._columns = [*self.order, fixed]
        ends = list(accumulate(term.size for term in self._columns))
        self.spans = {term.name: slice(end - term.size, end) for term, end in zip(self._columns, ends, strict=True)}
        self.n_nodes, self.n_fixed = ends[-1], fixed.size
        self.weights = weights
        self.count = responses.count if weights is None else responses.count * weights
        self.strength = np.ones(self.n_nodes)
        self.strength[self.spans[FIXED]] = 0.0
        for name, strength in (strengths or {}).items():
            self.strength[self.spans[name]] = strength

    def with_responses(self, responses: Responses) -> "Design":
        """Return the design for other answers in the same cells and patterns. It shares the sparse matrices."""
        other = copy(self)
        other.responses = responses
        return other

    def size(self, name: str) -> int:
        return self.spans[name].stop - self.spans[name].start

    def _incidence(self, rows: slice) -> sparse.csr_array:
        groupings = [term for term in self._columns if isinstance(term, Grouping)]
        if len(groupings) < len(self._columns):
            return sparse.hstack([term.z(rows) for term in self._columns], format="csr")
        nodes = np.empty((len(self.count[rows]), len(groupings)), np.int32)
        for column, term in enumerate(groupings):
            nodes[:, column] = term.level[rows] + self.spans[term.name].start
        starts = np.arange(0, nodes.size + 1, nodes.shape[1], dtype=np.int32 if nodes.size < 2**31 else np.int64)
        return sparse.csr_array((np.ones(nodes.size), nodes.ravel(), starts), (len(nodes), self.n_nodes))

    @cached_property
    def incidence(self) -> sparse.csr_array:
        return self._incidence(slice(None))

    def strips(self) -> Iterator[tuple[slice, sparse.csr_array]]:
        """Yield rows of Z. A long design's are made anew each time, to spare memory."""
        for rows in slices(len(self.responses), _STRIP):
            yield rows, self.incidence if len(self.responses) <= _STRIP else self._incidence(rows)

    @cached_property
    def by_pattern(self) -> sparse.csr_array:
        """The diagonal of Z′WZ: nodes × patterns."""
        patterns = one_in_each_row(self.responses.pattern, self.count, len(self.responses.observed))
        return sparse.vstack([term.z().power(2).T @ patterns for term in self._columns], format="csr")

    def _link_columns(self, term: Term) -> tuple[Array, sparse.csr_array]:
        """Return a term's links, as node × patterns + pattern, and WZ with a column for each."""
        z, patterns = term.z(), len(self.responses.observed)
        cell = np.repeat(np.arange(z.shape[0], dtype=np.int32), np.diff(z.indptr))
        link, found = pd.factorize(z.indices.astype(np.int64) * patterns + self.responses.pattern[cell], sort=True)
        columns = sparse.csr_array(
            (z.data * self.count[cell], link.astype(np.int32), z.indptr), (z.shape[0], len(found))
        )
        return found + self.spans[term.name].start * patterns, columns

    @cached_property
    def _linked(self) -> tuple[Array, Array, dict[str, sparse.csr_array]]:
        # No node comes before those of a first grouping, so it needs no links.
        linked = self._columns[isinstance(self._columns[0], Grouping) :]
        keys, columns = zip(*map(self._link_columns, linked), strict=True)
        node, pattern = np.divmod(np.concatenate(keys), len(self.responses.observed))
        links = {}
        for term in self._columns:
            own, span, blocks = term.z().T.tocsr(), self.spans[term.name], []
            for other, its_keys, its_columns in zip(linked, keys, columns, strict=True):
                if self.spans[other.name].start > span.start:
                    blocks.append(own @ its_columns)
                elif other is term and not isinstance(term, Grouping):  # one cell can hold two of its levels
                    level = its_keys // len(self.responses.observed) - span.start
                    blocks.append(_above_the_diagonal(own @ its_columns, level))
                else:
                    blocks.append(sparse.csr_array((term.size, len(its_keys))))
            links[term.name] = sparse.hstack(blocks, "csr")
        return node, pattern, links

    @property
    def link_node(self) -> Array:
        return self._linked[0]

    @property
    def link_pattern(self) -> Array:
        return self._linked[1]

    @property
    def links(self) -> dict[str, sparse.csr_array]:
        """Z′WZ above its diagonal: for each term, its levels × the links of later nodes."""
        return self._linked[2]

    def link_span(self, name: str) -> slice:
        return slice(*np.searchsorted(self.link_node, [self.spans[name].start, self.spans[name].stop]))


def _above_the_diagonal(among: sparse.csr_array, column_level: Array) -> sparse.csr_array:
    entries = among.tocoo()
    above = entries.row < column_level[entries.col]
    return sparse.csr_array((entries.data[above], (entries.row[above], entries.col[above])), among.shape)
