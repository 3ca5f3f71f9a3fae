"""Which term each part of a variance comes from, and the degrees of freedom that follow.

See "Intervals" in docs/mathematics.md. A term's *stratum* is its covariance plus the noise in one level's mean:
in a balanced design, its mean square.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, ratio
from .design import Design
from .information import Solver
from .terms import RESIDUAL


@dataclass(frozen=True)
class Split:
    """Parts of the m × m covariances of n sets of contrasts, by term."""

    own: dict[str, Array]
    strata: dict[str, Array]


def term_degrees(design: Design, name: str) -> float:
    """Return a term's levels, less those that the terms which contain it use up."""
    term = design.groupings[name]
    coarser = [
        other.size - 1 for other in design.groupings.values() if other.size < term.size and term.lies_within(other)
    ]
    return max(1.0, term.size - 1 - (sum(coarser) if term.is_interaction else max(coarser, default=0)))


class Strata:
    def __init__(self, solver: Solver, subject: str) -> None:
        """``subject`` is the grouping whose effects are reported."""
        self.subject = subject
        self.solver, self.equations, self.design = solver, solver.equations, solver.equations.design

    @cached_property
    def degrees(self) -> dict[str, float]:
        return {name: term_degrees(self.design, name) for name in self.design.groupings}

    @cached_property
    def _mean_squares(self) -> dict[str, Array]:
        design, covariance = self.design, self.equations.covariance
        return {
            name: sum(
                covariance(finer.name) * term.size / finer.size
                for finer in design.groupings.values()
                if finer.lies_within(term)
            )
            + covariance(RESIDUAL) * term.size / design.responses.rows
            for name, term in design.groupings.items()
            if 1 < term.size < design.responses.rows or name == self.subject
        }

    @property
    def noise_degrees(self) -> float:
        """Those of the noise through which the subject is seen: the mean squares of the terms within it."""
        subject, size = self.design.groupings[self.subject], self.design.size
        within = [
            name
            for name in self._mean_squares
            if name != self.subject and self.design.groupings[name].lies_within(subject)
        ]
        noise = np.trace(self.equations.covariance(RESIDUAL)) / self.design.responses.rows
        noise += sum(np.trace(self.equations.covariance(name)) / size(name) for name in within)
        strata = {name: np.trace(self._mean_squares[name]) / size(name) for name in within}
        return float(pooled_degrees(noise, strata, self.degrees, self.design.responses.rows))

    def split(self, contrasts: Array) -> Split:
        """``contrasts`` are nodes × K × n × m. The error in c′(effects) is g′(effects) + noise, where g = c − NCc."""
        flat = contrasts.reshape(*contrasts.shape[:2], -1)
        weights = flat - self.equations.data_times(self.solver.times(flat))

        def variance(name: str, covariance: Array) -> Array:
            span = self.design.spans[name]
            own = weights[span] / np.sqrt(self.design.strength[span, None, None])
            left, right = (each.reshape(-1, *contrasts.shape[2:]) for each in (own, covariance @ own))
            return left.transpose(1, 2, 0) @ right.transpose(1, 0, 2)

        return Split(
            {name: variance(name, self.equations.covariance(name)) for name in self._mean_squares},
            {name: variance(name, matrix) for name, matrix in self._mean_squares.items()},
        )


def pooled_degrees(variance: Array, strata: Mapping[str, Array], degrees: Mapping[str, float], rest: float) -> Array:
    """Return df from 1/df = Σ share^(2 − 1/ν) / ν, where a stratum has ν degrees and that share of the variance.

    With the power 2 that is Satterthwaite's rule, which gives too many where a variance with two or three levels
    happens to come out small. Strata overlap, so those with the fewest degrees take their shares first.
    """
    left, reciprocal = np.ones(np.shape(variance)), np.zeros(np.shape(variance))
    for name in sorted(strata, key=degrees.__getitem__):
        share = np.clip(ratio(strata[name], variance, 0.0), 0.0, left)
        left, reciprocal = left - share, reciprocal + share ** (2 - 1 / degrees[name]) / degrees[name]
    return 1 / (reciprocal + left**2 / rest)
