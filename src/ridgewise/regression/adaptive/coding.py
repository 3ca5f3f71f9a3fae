"""The columns on which the prior is placed, so that it depends on no reference level and no origin of a scale.

A category gets a column for every level. Within an interaction, each factor is centred where the model also holds the
terms that this brings in. These columns Z span what the design X does: Z = XM, up to a constant.
See "Adaptive ridge" in docs/mathematics.md.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product
from math import prod

import numpy as np
from scipy import sparse

from ...formulas.encoding import Encoding, Factor
from ...numerics.arrays import Array, Design

Term = list[tuple[int, bool]]


@dataclass(frozen=True)
class Coding:
    mixing: sparse.csr_array  # M: p × r
    term: Array  # for each of the r columns
    kurtosis: Array  # for each of the r columns
    share: Array  # for each term, Π (L − 1)/L over its categories of L levels; 1 without any
    parents: dict[int, list[int]]  # each interaction's main effects, where the model has them
    design_term: Array  # for each of the p columns of the design


@dataclass(frozen=True)
class _Part:
    """A factor's m columns as ``constant + base @ body``. The base is its numbers, or its dummies but for the first."""

    constant: Array
    body: Design


def _part(factor: Factor, reduced: bool, centre: Array | float = 0.0) -> _Part:
    if factor.levels is None or reduced:
        return _Part(np.zeros(size := factor.size(True)) - centre, sparse.eye_array(size) if size else np.empty((0, 0)))
    size = len(factor.levels)
    body = sparse.lil_array((size - 1, size))
    body[:, 0], body[np.arange(size - 1), np.arange(1, size)] = -1.0, 1.0
    return _Part(np.eye(1, size)[0] - centre, body)


class _Products:
    """Writes products of parts as combinations of the products of their bases, numbering those as they come."""

    def __init__(self, intercept: bool) -> None:
        self.intercept, self.starts, self.size = intercept, dict[tuple[int, ...], int](), 0

    def _of_term(self, parts: dict[int, _Part]) -> Iterable[tuple[Array, Array, Array]]:
        places = sorted(parts)
        widths = [len(parts[place].constant) for place in parts]
        written = (
            np.arange(prod(widths)).reshape(widths).transpose([list(parts).index(each) for each in places]).ravel()
        )
        for uses_base in product(*([True, False] if parts[place].constant.any() else [True] for place in places)):
            key = tuple(place for place, used in zip(places, uses_base, strict=True) if used)
            pieces = [parts[place].body if place in key else parts[place].constant[None] for place in places]
            if (key or not self.intercept) and all(min(piece.shape) for piece in pieces):
                block = reduce(lambda a, b: sparse.kron(a, b, "coo"), map(sparse.coo_array, pieces))
                if key not in self.starts:
                    self.starts[key], self.size = self.size, self.size + block.shape[0]
                yield block.data, self.starts[key] + block.row, written[block.col]

    def entries(self, terms: Iterable[dict[int, _Part]]) -> tuple[Array, Array, Array, int]:
        found, width = [(np.empty(0), np.empty(0, int), np.empty(0, int))], 0
        for parts in terms:
            found += [(values, rows, columns + width) for values, rows, columns in self._of_term(parts)]
            width += prod(len(part.constant) for part in parts.values())
        values, rows, columns = map(np.concatenate, zip(*found, strict=True))
        return values, rows, columns, width


def _solved(design: Design, wanted: Design) -> Design:
    """Return M with ``design @ M = wanted``. It is the smallest, where the design's coding is redundant."""
    gram = (design.T @ design).tocsc()
    if gram.nnz == gram.shape[0] and np.all(gram.diagonal() == 1):
        return design.T @ wanted
    from scipy.sparse.linalg import splu

    solve, right = (
        splu(gram + 1e-9 * sparse.eye_array(gram.shape[0], format="csc")).solve,
        (design.T @ wanted).toarray(),
    )
    mixing = solve(right)
    mixing += solve(right - gram @ mixing)
    return sparse.csr_array(np.where(np.abs(mixing) > 1e-13 * np.abs(mixing).max(axis=0), mixing, 0.0))


def _level_kurtosis(factor: Factor) -> Array:
    variances = np.array(factor.shares) * (1 - np.array(factor.shares))
    return 1 / np.maximum(variances, 1e-12) - 3


def prior_coding(encoding: Encoding, means: Array, kurtosis: Array, intercept: bool) -> Coding:
    """``means`` and ``kurtosis`` are those of the design's columns.

    The design's columns X and the wanted ones Z are both sums of products of the factors' columns, so Z = XT for a
    sparse T (p × r), which is solved for.
    """
    if encoding.is_plain:
        own = np.arange(len(means))
        return Coding(sparse.eye_array(len(own), format="csr"), own, kurtosis, np.ones(len(own)), {}, own)
    factors, terms = encoding.factors, list(encoding.terms)
    sizes = [prod(factors[place].size(reduced) for place, reduced in term) for term in terms]
    ends, numbers = np.cumsum(sizes), {frozenset(place for place, _ in term): n for n, term in enumerate(terms)}
    mains = {term[0][0]: n for n, term in enumerate(terms) if len(term) == 1}

    def of_term(values: Array, number: int) -> Array:
        return values[ends[number] - sizes[number] : ends[number]]

    def is_hierarchical(term: Term) -> bool:
        places = [place for place, _ in term]
        subsets = (subset for size in range(1, len(term)) for subset in combinations(places, size))
        return intercept and len(term) > 1 and all(frozenset(subset) in numbers for subset in subsets)

    def centred(term: Term) -> dict[int, _Part]:
        centres = {place: of_term(means, mains[place]) for place, _ in term} if is_hierarchical(term) else {}
        return {
            place: _part(
                factors[place],
                False,
                centres.get(place, 0.0) if factors[place].levels is None else np.array(factors[place].shares) * reduced,
            )
            for place, reduced in term
        }

    def tails(number: int, term: Term) -> Array:
        """A product's kurtosis is taken as that of independent factors, since it is formed after the pass."""
        if not is_hierarchical(term) and all(factors[place].levels is None for place, _ in term):
            return of_term(kurtosis, number)
        each = [
            _level_kurtosis(factors[place])
            if factors[place].levels
            else of_term(kurtosis, mains[place])
            if place in mains
            else np.full(factors[place].width, 3.0)
            for place, _ in term
        ]
        return reduce(np.kron, each)

    products = _Products(intercept)
    both = [
        products.entries({place: _part(factors[place], reduced) for place, reduced in term} for term in terms),
        products.entries(map(centred, terms)),
    ]
    design, wanted = (
        sparse.csr_array((values, (rows, columns)), (products.size, width)) for values, rows, columns, width in both
    )
    spread_tails = [tails(number, term) for number, term in enumerate(terms)]
    levels = [[len(factors[place].levels or ()) for place, _ in term] for term in terms]
    return Coding(
        _solved(design, wanted),
        np.repeat(np.arange(len(terms)), list(map(len, spread_tails))),
        np.concatenate(spread_tails),
        np.array([prod(1 - 1 / count for count in counts if count) for counts in levels], float),
        {n: [mains[place] for place, _ in term if place in mains] for n, term in enumerate(terms) if len(term) > 1},
        np.repeat(np.arange(len(terms)), sizes),
    )
