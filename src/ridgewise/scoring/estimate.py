"""What every method of scoring returns, and from which all its tables are made."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, diagonals, present_mean
from .cells import Cells, locate


@dataclass(frozen=True)
class Places:
    """Ratings to predict. For the object, the evaluator and any facets: each row's place among the fit's ids, or -1."""

    roles: dict[str, Array]
    covariates: Array | None = None

    def __len__(self) -> int:
        return len(self.roles["object"])

    @classmethod
    def of(cls, cells: Cells, fitted: Cells) -> "Places":
        """Return the places of some cells among the ids of a fit's."""
        if cells is fitted:
            return cls({role: codes for role, (_, codes) in cells.roles.items()}, cells.covariates)
        roles = {
            role: locate(known, cells.roles[role][0])[cells.roles[role][1]] for role, (known, _) in fitted.roles.items()
        }
        return cls(roles, cells.covariates)


def difference(shape: tuple[int, ...], first: int, second: int) -> Array:
    """Return the contrasts (objects × items × items) of one object's scores less another's."""
    contrasts = np.zeros((*shape, shape[1]))
    contrasts[first] += np.eye(shape[1])
    contrasts[second] -= np.eye(shape[1])
    return contrasts


class Estimate(ABC):
    """*Strata* are the parts of a variance that rest on a term with a limited number of levels, by term."""

    method: str
    cells: Cells  # the ratings that were used
    scores: Array  # objects × items
    residual: Array  # the items' covariance within one rating

    @property
    @abstractmethod
    def blocks(self) -> Array:
        """The K × K covariance of each object's scores."""

    @abstractmethod
    def covariance_times(self, contrasts: Array) -> Array:
        """Multiply contrasts (objects × items × m) by the joint covariance of all scores."""

    @property
    @abstractmethod
    def gains(self) -> Array:
        """For each object, the K × K change in its scores for a unit change in one of its ratings."""

    @abstractmethod
    def stats(self) -> dict[str, object]: ...

    def notes(self) -> list[str]:
        return []

    def warnings(self) -> list[str]:
        return []

    @property
    def joint_is_affordable(self) -> bool:
        return self.scores.shape[0] <= 2000

    @property
    def contrast_rows(self) -> int:
        """The length of the work arrays behind one contrast."""
        return max(len(self.cells.objects), len(self.cells.evaluators))

    @property
    def leniency(self) -> Array | None:
        """Each evaluator's effect on each item, where the method has one."""
        return None

    def leniency_variances(self, weights: Array) -> Array:
        return np.full(len(self.cells.evaluators), np.nan)

    @property
    def covariances(self) -> dict[str, Array]:
        return {"residual": self.residual}

    @property
    def object_facets(self) -> list[str]:
        return []

    @property
    def disagreement(self) -> Array:
        """The covariance of a rating about what others say, beyond its evaluator's leniency."""
        return self.residual

    def noise_at(self, places: Places) -> Array:
        """Return the variance of one answer about its expected value."""
        return self.residual.diagonal()

    @property
    def evaluator_shares(self) -> Array:
        """How hard each evaluator's answers pull on the scores, beside an average one's."""
        weights = self.cells.weights
        return np.ones(len(self.cells.evaluators)) if weights is None else weights / weights.mean()

    def evaluator_columns(self) -> Mapping[str, Array]:
        """Return what this method alone knows of each evaluator."""
        return {}

    @property
    def careless(self) -> Array:
        """Which evaluators the method gave almost no weight."""
        return np.zeros(len(self.cells.evaluators), bool)

    def unshrunk(self) -> "Estimate":
        """Return the same model with no pull of the objects towards each other."""
        return self

    def facet_leverages(self) -> Array:
        """Return the share of one answer that the facets' effects take up, by cell and item."""
        return np.zeros((1, 1))

    @property
    def score_strata(self) -> dict[str, Array]:
        """The strata of ``blocks``."""
        return {}

    def contrast_strata(self, contrasts: Array) -> dict[str, Array]:
        """Return the strata of the m × m covariance of contrasts (objects × items × m)."""
        return {}

    def degrees(self, variance: Array, strata: Mapping[str, Array]) -> Array | float:
        """Return the t distribution's degrees of freedom."""
        return max(1.0, self.cells.rows - len(self.cells.objects))

    def rank_degrees(self, weights: Array) -> float:
        """Return those of the draws behind the ranks, given the items' weights in the overall score."""
        return np.inf

    def expected(self, places: Places, with_tastes: bool = True) -> Array:
        """Return the expected answers. A taste is an evaluator's own liking for an object, which repeats show."""
        average = np.nanmean(self.scores, axis=0)
        return np.vstack([np.where(np.isnan(self.scores), average, self.scores), average])[places.roles["object"]]

    def mean_variances(self, places: Places) -> tuple[Array, dict[str, Array]]:
        """Return the variances of the expected answers, and their strata."""
        spread = np.nanvar(self.scores, axis=0) + present_mean(diagonals(self.blocks))
        return np.vstack([diagonals(self.blocks), spread])[places.roles["object"]], {}
