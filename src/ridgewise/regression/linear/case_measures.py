"""What each row does to a fit: leverage, its share of C_B, and the deletion measures.

See "Deleting a case" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...formulas.blocks import Block
from ...numerics.arrays import Array, ratio, root, squared_rows
from .decomposition import Scored, Scorer, root_weights
from .deletion import Reselection, SumsWithout
from .predictor import Predictor, term_contrasts
from .spectrum import Spectrum
from .tuning import Choice

CASE_COLUMNS = (
    *("fitted", "residual", "leverage", "cb_share", "loo_residual", "cooks_distance", "dffits"),
    *("penalty_without", "studentized", "fitted_variance", "pearson_residual", "deviance_residual"),
)

# (block, linear predictor, that predictor without each row) -> the columns on the response's scale
OnResponseScale = Callable[[Block, Array, Array], dict[str, Array]]


def identity_scale(response: int, block: Block, fitted: Array, without: Array) -> dict[str, Array]:
    y = block.y[:, response]
    weighted = (y - fitted) * root_weights(block)
    return {
        **{"fitted": fitted, "residual": y - fitted, "loo_residual": y - without},
        **{"pearson_residual": weighted, "deviance_residual": weighted},
    }


def _spread_out(values: Array, used: Array) -> Array:
    """Put the usable rows' values back among all the block's rows."""
    if used.all():
        return values
    out = np.full((len(used), *values.shape[1:]), np.nan)
    out[used] = values
    return out


@dataclass(frozen=True)
class CaseWork:
    """Computes the tables that have a row a case, one block at a time. Holds no data."""

    scorer: Scorer
    spectrum: Spectrum
    choice: Choice
    predictor: Predictor
    response: int
    reselection: Reselection
    on_response_scale: OnResponseScale
    cb_remainder: float  # what the shares lack of C_B in a GLM, for each case

    def _along(self, scored: Scored, lost: Array) -> tuple[SumsWithout, dict[str, Array]]:
        """Return Ahn's measures for each column of ``lost``.

        With b = 1 − lost, the leverage is h* = Σ b_j U_ij², the fitted variance Σ b_j² U_ij², and the share of C_B
        is (e_B − e)²/σ̂² + 2h* − h. Each is rows × penalties.
        """
        sums = SumsWithout(self.spectrum, lost, scored, self.response)
        free = squared_rows(scored.u[:, : scored.free])[:, None]
        leverage = free + scored.squares @ (1 - lost)
        bias = (sums.residual - sums.least_squares) ** 2 / self.spectrum.sigma2
        return sums, {
            "leverage": leverage,
            "cb_share": bias + 2 * leverage - (1 - scored.slack[:, None]) + self.cb_remainder,
            "fitted_variance": free + scored.squares @ (1 - lost) ** 2,
        }

    def _sigma_without(self, sums: SumsWithout) -> Array:
        known = self.spectrum.dispersion
        exact = sums.residual_df < 1e-9
        return root(np.where(exact, np.nan, sums.rss / sums.residual_df) if known is None else known + 0 * sums.slack)

    def table(self, block: Block) -> pd.DataFrame:
        """Return a row of measures for each row of the block.

        With r the left-out residual and g the fitted variance, Cook's distance is r²g / (df σ²), and DFFITS is h* r
        / (s₍ᵢ₎ √g).
        """
        scored, used = self.scorer(block), block.used
        with np.errstate(all="ignore"):
            sums, columns = self._along(scored, self.choice.lost[:, None])
            leverage, variance, sigma = (columns["leverage"], columns["fitted_variance"], self._sigma_without(sums))
            df = self.spectrum.free + self.choice.kept.sum()
            columns["cooks_distance"] = sums.loo_residual**2 * variance / (df * self.predictor.spread.dispersion)
            columns["dffits"] = leverage * sums.loo_residual / (sigma * np.sqrt(variance))
            columns["studentized"] = sums.residual / (sigma * np.sqrt(sums.residual_variance))
            columns["penalty_without"] = self.reselection.penalties(scored)[:, None]
            change = (leverage * sums.loo_residual)[:, 0] / root_weights(scored.block)
            table = {name: _spread_out(values[:, 0], used) for name, values in columns.items()}
            weightless = ~used if block.complete is None else block.complete & ~used
            for name in ("leverage", "cb_share", "cooks_distance", "dffits", "fitted_variance"):
                table[name][weightless] = 0.0
            fitted = self.predictor.linear(block.x) + (0.0 if block.offset is None else block.offset)
            table |= self.on_response_scale(block, fitted, fitted - np.where(used, _spread_out(change, used), 0.0))
        return pd.DataFrame({name: table[name] for name in CASE_COLUMNS}, index=block.index)

    def path(self, lost: Array, block: Block) -> dict[str, Array]:
        """Return Ahn's measures and the working residual, a row a case and a column for each of ``lost``."""
        scored = self.scorer(block)
        with np.errstate(all="ignore"):
            sums, columns = self._along(scored, lost)
        columns["residual"] = sums.residual / root_weights(scored.block)[:, None]
        return {name: _spread_out(values, block.used) for name, values in columns.items()}

    def components(self, block: Block) -> pd.DataFrame:
        u = _spread_out(self.scorer(block).principal, block.used)
        return pd.DataFrame(u, block.index, [f"u{number}" for number in range(1, u.shape[1] + 1)])

    def dfbetas(self, block: Block) -> pd.DataFrame:
        """Return each coefficient's change on deleting a row, in sandwich standard errors."""
        scored, basis = self.scorer(block), self.predictor.basis
        kept = basis.with_free(self.choice.kept)
        shrunk = np.vstack([coordinates * kept for coordinates, _ in term_contrasts(basis)])
        with np.errstate(all="ignore"):
            sums = SumsWithout(self.spectrum, self.choice.lost[:, None], scored, self.response)
            change = (scored.u @ shrunk.T) * (sums.loo_residual / self._sigma_without(sums))
        return pd.DataFrame(_spread_out(ratio(change, root(squared_rows(shrunk)), 0.0), block.used), block.index)
