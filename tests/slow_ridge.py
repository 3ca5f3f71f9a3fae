"""Ridge regression by its dense definition, with real refits: the reference for the fast path."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar


@dataclass(frozen=True)
class Slow:
    design: np.ndarray  # with any column of ones
    y: np.ndarray
    weights: np.ndarray
    penalties: np.ndarray  # the diagonal of S, in X'WX + kS; it stays fixed when rows are deleted

    @classmethod
    def of(cls, x, y, weights=None, unpenalized=(), intercept=True):
        weights = np.ones(len(y)) if weights is None else weights
        penalties = weights @ (x - intercept * np.average(x, axis=0, weights=weights)) ** 2
        penalties[list(unpenalized)] = 0
        if intercept:
            x, penalties = np.column_stack([np.ones(len(y)), x]), np.append(0, penalties)
        return cls(x, y, weights, penalties)

    def rows(self, keep):
        return replace(self, design=self.design[keep], y=self.y[keep], weights=self.weights[keep])

    def without(self, row):
        return self.rows(np.arange(len(self.y)) != row)

    @property
    def root(self):
        return self.design * np.sqrt(self.weights)[:, None]

    def inverse(self, k):
        return np.linalg.inv(self.root.T @ self.root + k * np.diag(self.penalties))

    def coefficients(self, k):
        return self.inverse(k) @ self.design.T @ (self.weights * self.y)

    def hat(self, k):
        return self.root @ self.inverse(k) @ self.root.T

    def rss(self, k):
        return self.weights @ (self.y - self.design @ self.coefficients(k)) ** 2

    def sigma2(self, k):
        return self.rss(k) / (len(self.y) - np.trace(self.hat(k)))

    def least_squares_variance(self):
        y = np.sqrt(self.weights) * self.y
        solution, _, rank, _ = np.linalg.lstsq(self.root, y, rcond=1e-11)
        return np.sum((y - self.root @ solution) ** 2) / (len(y) - rank)

    def loo_residuals(self, k):
        return np.array([y - self.design[row] @ self.without(row).coefficients(k) for row, y in enumerate(self.y)])

    def cv(self, k, splits):
        errors = [self.rows(test).rss_at(self.rows(train).coefficients(k)) for train, test in splits]
        return sum(errors) / sum(len(test) for _, test in splits)

    def rss_at(self, coefficients):
        return self.weights @ (self.y - self.design @ coefficients) ** 2

    def criterion(self, name, k):
        n, rss, df = len(self.y), self.rss(k), np.trace(self.hat(k))
        if name == "reml":
            free, beta = np.sum(self.penalties == 0), self.coefficients(k)
            fit = (n - free) * np.log((rss + k * self.penalties @ beta**2) / (n - free))
            fixed = self.root[:, self.penalties == 0]
            log_det = -np.linalg.slogdet(self.inverse(k))[1] - np.linalg.slogdet(fixed.T @ fixed)[1]
            return fit + log_det - np.sum(np.log(k * self.penalties[self.penalties > 0]))
        return {
            "cb": lambda: rss / self.least_squares_variance() - n + 2 * df,
            "gcv": lambda: n * rss / (n - df) ** 2,
            "aicc": lambda: n * np.log(rss / n) + 2 * n * (df + 1) / (n - df - 2) if df < n - 2 else np.inf,
            "bic": lambda: n * np.log(rss / n) + np.log(n) * df,
            "loo": lambda: np.mean(self.weights * self.loo_residuals(k) ** 2),
        }[name]()


def least(function, low=1e-5, high=1e5):
    """Return the least value of a function of k, by a scan and then Brent's method."""
    grid = np.linspace(np.log(low), np.log(high), 60)
    best = int(np.argmin([function(np.exp(at)) for at in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, 59)]
    found = minimize_scalar(lambda at: function(np.exp(at)), bounds=bounds, options={"xatol": 1e-9})
    return np.exp(found.x), found.fun


def assert_minimises(penalty, function, low=1e-5, high=1e5):
    """Assert that a penalty is the slow minimiser, or lies beyond the same end of the slow search."""
    expected, _ = least(function, low, high)
    np.testing.assert_allclose(
        np.clip(penalty, low, high), expected, rtol=2e-3 if 2 * low < expected < high / 2 else 0.6
    )
