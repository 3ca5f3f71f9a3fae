"""Each evaluator's use of the scale, their noise, and the chance that they were careless.

See "Robust" in docs/mathematics.md. An answer is y = fixed + u + a g + e, with Var(e) = s² × the usual noise.
"""

from dataclasses import dataclass

import numpy as np

from ...mixed.terms import RESIDUAL
from ...numerics.arrays import Array, diagonals, ratio, sum_by
from ..cells import Cells
from ..pooled.effects import PooledEffects
from .consensus import Consensus
from .kinds import Population, Posterior, Regression, classified

ROUNDS = 6
_LEAST_WEIGHT, _IMPLAUSIBLE = 1e-4, 1e-3
_QUIETEST = 0.6  # an s² below this earns no further weight


@dataclass(frozen=True)
class Habits:
    """An entry an evaluator, but for the last three."""

    attentive: Array  # the chance that they were neither random nor reversed
    scale: Array  # E(a)
    scale_variance: Array
    noise: Array  # E(s²)
    gain: Array  # E(a) / E(a²) if attentive: it turns their answers into measurements of g
    weight: Array  # of those measurements: about P(attentive) E(a²) / s
    strength: Array  # P(attentive) E(a²), by which the leniency's prior precision grows in those units
    spread: float  # the variance of a among the attentive
    usual_noise: Array  # by item, where s² is 1
    coefficients: Array  # of the fixed part, about which answers are scaled


def _independent_share(fit: PooledEffects, consensus: Consensus, counts: Array) -> Array:
    """Return how much one answer is worth, given that items are correlated and an evaluator's repeats agree."""
    root, cells = fit.learnt.roots[RESIDUAL], fit.standard
    unit = root / np.linalg.norm(root, axis=1, keepdims=True)
    of_items = len(root) / np.sum((unit @ unit.T) ** 2)
    pairs = np.bincount(cells.evaluator[np.flatnonzero(np.diff(cells.pair, prepend=-1))])
    repeats = np.maximum(1.0, counts.max(axis=1) / pairs)
    return of_items / (1 + (repeats - 1) * np.mean(consensus.taste / consensus.noise))


def _weights(strength: Array, noise: Array) -> Array:
    """Return weights that fall as 1/s, and not as 1/s², scaled so that a weighted mean's variance is 1 / their sum.

    On real scales people look precise by keeping to the top marks, so full inverse-variance weights predict worse.
    """
    weights = strength / np.sqrt(np.maximum(noise, _QUIETEST))
    return weights * weights.sum() / np.sum(weights**2 * noise / strength)


def _straight_liners(cells: Cells, worth: Array) -> Array:
    """Flag those who gave one answer throughout, too often for the share of all answers that it has."""
    size, given = len(cells.evaluators), cells.answers()
    counts = np.bincount(cells.evaluator, given.sum(axis=1))
    mean = np.bincount(cells.evaluator, np.sum(given * cells.mean, axis=1)) / counts
    is_flat = cells.squares_by_evaluator(cells.residuals(mean[cells.evaluator, None])).sum(axis=1) < 1e-12
    found = np.zeros(size, bool)
    for answer in np.unique(mean[is_flat & (counts >= 6)]):
        share = np.sum(given * (np.abs(cells.mean - answer) < 1e-9)) / counts.sum()
        found |= is_flat & (mean == answer) & (counts >= 6) & (share ** (worth * counts) < _IMPLAUSIBLE)
    return found & (found.mean() < 0.5)


@dataclass(frozen=True)
class _Sums:
    """Sums over each evaluator's answers y and the others' consensus x. All are evaluators × items."""

    counts: Array
    x: Array
    y: Array
    xx: Array
    xy: Array
    yy: Array

    @classmethod
    def of(cls, consensus: Consensus, x: Array, counts: Array, within: Array) -> "_Sums":
        """``within`` are the squares among repeats, which the cells' means leave out."""
        total, y = consensus.people.sums, consensus.centred
        weighted_x, weighted_y = consensus.answers * x, consensus.answers * y
        products = total(weighted_x * x), total(weighted_x * y), total(weighted_y * y) + within
        return cls(counts, total(weighted_x), total(weighted_y), *products)

    def regression(self, absorbed: Array, usual: Array, worth: Array, blur: Array) -> Regression:
        """Integrate the leniency out: Σxy becomes Σxy − c Σx Σy, where the leniency is c times the residuals' sum."""
        products = (
            self.xx - absorbed * self.x**2,
            self.xy - absorbed * self.x * self.y,
            self.yy - absorbed * self.y**2,
        )
        xx, xy, yy = (worth * (each @ (1 / usual)) for each in products)
        return Regression(xx, xy, yy, worth * np.sum(self.counts * (1 - absorbed), axis=1), blur)

    @property
    def is_flat(self) -> Array:
        return np.all(self.yy - ratio(self.y**2, self.counts, 0.0) < 1e-12, axis=1) & (self.counts.max(axis=1) > 1)


def _measurements(found: Posterior, is_flat: Array, stretch: float, typical: float) -> tuple[Array, Array, Array]:
    """Return the gain, weight and strength of ``Habits``. ``stretch`` and ``typical`` are the mean a and s²."""
    # Someone who never varies cannot be precise, whatever their residuals say.
    noise = np.where(is_flat, np.maximum(found.attentive_noise, typical), found.attentive_noise)
    mean, square = np.maximum(found.mean, 0.05) / stretch, found.square / stretch**2
    strength = np.maximum((found.attentive + 1e-12) * square * (found.mean > 0), _LEAST_WEIGHT)
    return mean / square, _weights(strength, noise / typical) / typical, strength


def learn_habits(fit: PooledEffects, rounds: int = ROUNDS, turned: tuple[PooledEffects, Array] | None = None) -> Habits:
    """Alternate between the consensus and each evaluator's relation to it.

    ``turned`` is a better start than ``fit``: a fit with some evaluators' answers mirrored, and who those are.
    """
    cells = fit.standard
    fit, contrary = turned or (fit, np.zeros(len(cells.evaluators), bool))
    consensus = Consensus(fit, cells)
    people, answers, size = consensus.people, consensus.answers, len(cells.evaluators)
    counts, within = people.sums(answers), sum_by(cells.scatter_evaluator, diagonals(cells.scatter), size)
    worth, usual, lenient = _independent_share(fit, consensus, counts), consensus.noise, consensus.leniency_variance
    population, is_stuck = Population.usual(), _straight_liners(cells, worth)
    weight, gain, noise = np.where(contrary | is_stuck, _LEAST_WEIGHT, 1.0), np.ones(size), np.ones(size)
    leniency = fit.effects[fit.design.spans["evaluator"]]
    for _ in range(rounds):
        # 1. What the others say of each rating.
        leniency_variance = lenient / (1 + lenient * counts / (noise[:, None] * usual))
        x, blur = consensus.of_others(weight, gain, leniency, leniency_variance * gain[:, None] ** 2)

        # 2. Each evaluator's answers against that.
        sums, absorbed = _Sums.of(consensus, x, counts, within), leniency_variance / (noise[:, None] * usual)
        mean_blur = people.sums(answers * blur) @ (1 / usual) / np.maximum(counts.sum(axis=1), 1)
        found, population = classified(sums.regression(absorbed, usual, worth, mean_blur), population)
        found.attentive[is_stuck] = found.scale[is_stuck] = 0.0
        attentive, noise = found.attentive + 1e-12, found.noise

        # Among the attentive, the mean scale is 1 and the mean leniency 0 by definition.
        stretch = float(np.clip(np.average(found.mean, weights=attentive), 0.5, 2.0))
        leniency = absorbed * (sums.y - found.mean[:, None] * sums.x)
        shift = ratio(attentive @ leniency, attentive @ (absorbed * counts), 0.0)
        consensus.recentre(shift, stretch)
        leniency = leniency - absorbed * counts * shift

        # 3. How their answers measure the objects.
        typical = float(np.average(found.attentive_noise, weights=attentive))
        gain, weight, strength = _measurements(found, sums.is_flat, stretch, typical)
    return Habits(
        attentive=found.attentive,
        scale=found.scale / stretch,
        scale_variance=found.scale_variance / stretch**2,
        noise=noise / typical,
        gain=gain,
        weight=weight * typical,
        strength=strength,
        spread=population.spread,
        usual_noise=usual * typical,
        coefficients=consensus.coefficients,
    )
