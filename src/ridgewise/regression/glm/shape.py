"""The negative binomial's shape, by maximum likelihood at fixed means.

See "Generalized linear models" in docs/mathematics.md.
"""

from functools import partial

import numpy as np
from scipy.special import betaln

from ...formulas.blocks import Block
from ...numerics.arrays import Array
from ...numerics.search import minimise
from .solver import Solver
from .working import Point, Working, observed

LARGEST_SHAPE = 1e8  # stands for the Poisson limit


def _misfit(working: Working, shapes: Array, block: Block) -> Array:
    block = block.usable()
    y, weights = observed(block)
    mu = working.family.means(working.point.predictor(block))[0][:, None]
    counts, places = np.unique(y, return_inverse=True)  # the gamma functions are dear, and counts repeat
    totals, positive = np.bincount(places, weights, len(counts)), counts > 0
    gammas = totals[positive] @ (betaln(counts[positive, None], shapes) + counts[positive, None] * np.log(shapes))
    return gammas + weights @ ((y[:, None] + shapes) * np.log1p(mu / shapes))


def best_shape(solver: Solver, point: Point) -> float:
    working = Working(solver.family, point, True)

    def misfit(shapes: Array) -> Array:
        return solver.rows.reduce(partial(_misfit, working, np.clip(shapes, 1e-8, LARGEST_SHAPE)), 2048)

    shape = minimise(misfit, 1e-4, 1e5, 0.7, solver.family.shape)
    return LARGEST_SHAPE if shape > 5e4 else max(shape, 1e-4)
