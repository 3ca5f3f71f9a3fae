"""The covariances by the method of moments: Henderson's first method, with gaps.

See "Estimating" in docs/mathematics.md.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, ratio, strips
from .responses import Responses
from .terms import RESIDUAL, Grouping, Term, pair_numbers


def _joint_products(cells: Responses, terms: tuple[Grouping, Grouping], weights: tuple[Array, Array]) -> Array:
    """Sum nn′ over the pairs of two terms' levels, n being a pair's answers by item. Once with each term's weights."""
    pair = pair_numbers(*terms)
    patterns = sparse.csr_array((cells.count, (pair, cells.pattern)), (pair.max() + 1, len(cells.observed)))
    example = np.empty(patterns.shape[0], np.int32)
    example[pair] = np.arange(len(cells))
    totals = np.zeros((2, cells.n_items, cells.n_items))
    for rows in strips(len(example)):
        answers = patterns[rows] @ cells.observed
        for total, term, weight in zip(totals, terms, weights, strict=True):
            total += (answers.T * weight[term.level[example[rows]]]) @ answers
    return totals


def _without_covariates(cells: Responses, fixed: Term) -> Responses:
    """Take out each item's least-squares fit on the covariates."""
    if fixed.size == 1:
        return cells
    design, mean = fixed.z().toarray(), cells.mean.copy()
    for item, answers in enumerate(cells.answers().T):
        weighted = design.T * answers
        mean[:, item] -= design @ np.linalg.lstsq(weighted @ design, weighted @ mean[:, item])[0] * (answers > 0)
    return replace(cells, mean=mean)


def moment_covariances(cells: Responses, terms: Sequence[Grouping], fixed: Term) -> dict[str, Array]:
    """Match each term's Σ_a T_a T_a′ / n_a, and the ratings' own products, to their expectations.

    T_a is the sum of level a's n_a ratings. ``cells`` must be centred. The estimates are nearly unbiased, and need
    not be positive definite.
    """
    cells, count = _without_covariates(cells, fixed), len(terms)

    def both_answered(weights: Array) -> Array:
        return (cells.observed.T * np.bincount(cells.pattern, weights, len(cells.observed))) @ cells.observed

    both = both_answered(cells.count)
    weights = [1 / np.bincount(term.level, cells.count, term.size) for term in terms]
    system = np.empty((count + 1, count + 1, *both.shape))  # equation, covariance, item, item
    system[count], squares, of_mean = both, [], []
    for place, (term, weight) in enumerate(zip(terms, weights, strict=True)):
        totals, answers = cells.totals_by(term.level, term.size)
        squares.append((totals.T * weight) @ totals)
        of_mean.append(answers.T @ answers)
        system[place, place] = (answers.T * weight) @ answers
        system[place, count] = both_answered(cells.count * weight[term.level])
        for other in range(place):
            system[[place, other], [other, place]] = _joint_products(
                cells, (term, terms[other]), (weight, weights[other])
            )
    # Centring takes the variance of the grand mean out of each product.
    shares = ratio(np.array([*of_mean, both]), np.outer(both.diagonal(), both.diagonal()), 0.0)
    system -= np.einsum("eekl,ckl->eckl", system, shares)
    targets = np.array([*squares, cells.products(cells.mean)])
    solved = np.einsum("klce,ekl->ckl", np.linalg.pinv(system.transpose(2, 3, 0, 1), 1e-10), targets)
    return dict(zip([*(term.name for term in terms), RESIDUAL], solved, strict=True))
