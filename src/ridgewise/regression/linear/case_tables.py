"""Gathering the per-case results of all blocks: whole, or as a sample that keeps the influential rows."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...formulas.blocks import Block
from ...notes import Note
from ...numerics.arrays import Array, ratio
from .case_measures import CaseWork
from .fit import Fit
from .summaries import estimator_choices, path_points, term_names
from .tuning import choice_of
from .validation import short_block

_NOTABLE = 100  # rows kept at the extreme of each measure
_EVEN = 2000  # rows kept at even steps, to show the bulk
_AFFORDABLE_CELLS = 30_000_000


def case_blocks(fit: Fit) -> Iterator[pd.DataFrame]:
    return fit.model.rows.map(fit.case_work.table, short_block(fit.model.rows.width))


def cases_table(fit: Fit) -> pd.DataFrame:
    return pd.concat(case_blocks(fit))


def components_table(fit: Fit) -> pd.DataFrame:
    return pd.concat(fit.model.rows.map(fit.case_work.components))


def dfbetas_table(fit: Fit) -> pd.DataFrame:
    table = pd.concat(fit.model.rows.map(fit.case_work.dfbetas))
    return table.set_axis(term_names(fit.problem.encoding.names, fit.predictor), axis=1)


def _path_block(work: CaseWork, penalties: Array, lost: Array, block: Block) -> pd.DataFrame:
    columns = {name: values.ravel() for name, values in work.path(lost, block).items()}
    return pd.DataFrame({"penalty": np.tile(penalties, len(block)), **columns}, block.index.repeat(len(penalties)))


def case_path_table(fit: Fit, penalties: Array | None) -> pd.DataFrame:
    points = path_points(fit.spectrum, fit.choice, penalties)
    return pd.concat(fit.model.rows.map(partial(_path_block, fit.case_work, *points)))


def _chosen(table: pd.DataFrame, step: int) -> Array:
    """Flag the rows at even steps, and those at the extreme of any measure."""
    keep = table["position"].to_numpy() % step == 0
    without = table["penalty_without"].to_numpy()
    sizes = (table[name].abs().to_numpy() for name in ("cooks_distance", "leverage", "cb_share", "studentized"))
    for measure in (*sizes, without, -without):
        keep[np.argsort(-measure, kind="stable")[:_NOTABLE]] = True
    return keep


@dataclass(frozen=True)
class _Sample:
    table: pd.DataFrame
    step: int

    def merge(self, other: "_Sample") -> "_Sample":
        table = pd.concat([self.table, other.table])
        return _Sample(table[_chosen(table, self.step)], self.step)


def _sample_block(work: CaseWork, losses: dict[str, Array], lost: Array, step: int, block: Block) -> _Sample:
    table = work.table(block).assign(position=block.positions)
    keep = np.flatnonzero(_chosen(table, step))
    table, block = table.iloc[keep], block.take(keep)
    extra = {f"share_{place}": shares for place, shares in enumerate(work.path(lost, block)["cb_share"].T)}
    for method, column in losses.items():
        along = work.path(column[:, None], block)
        extra |= {f"{method}_{name}": along[name][:, 0] for name in ("leverage", "cb_share")}
    components = work.components(block)
    for name in {*components.columns[:2], *components.columns[-2:]}:
        extra[name] = components[name].to_numpy()
    return _Sample(pd.concat([table, pd.DataFrame(extra, table.index).sort_index(axis=1)], axis=1), step)


def case_sample_table(fit: Fit) -> pd.DataFrame:
    """Return a bounded set of rows with all that the plots draw, in one pass.

    Beside the columns of ``cases`` it has ``position``, each estimator's leverage and share, the
    share at each row of the path as ``share_0`` and on, and the outer columns of U.
    """
    losses = {choice.method: choice.lost for choice in estimator_choices(fit)}
    lost = path_points(fit.spectrum, fit.choice)[1]
    step = -(-fit.model.input_rows // _EVEN)
    rows = fit.model.rows.numbered()
    return rows.reduce(partial(_sample_block, fit.case_work, losses, lost, step), 4 * short_block(rows.width)).table


def is_affordable(fit: Fit) -> bool:
    """Say if a pass over the cases is cheap enough to make without being asked."""
    rows = fit.model.rows
    return rows.held is not None and fit.model.n * (fit.spectrum.rank + 100) <= _AFFORDABLE_CELLS


def deciding_row_note(fit: Fit, cases: pd.DataFrame) -> list[Note]:
    """Name the row, if any, whose removal moves the fitted values by half a standard error through the penalty."""
    without = cases["penalty_without"].to_numpy()
    if np.isnan(without).all():
        return []
    spectrum, reselection = fit.spectrum, fit.case_work.reselection

    def kept(penalty: float) -> Array:
        return choice_of(spectrum, fit.choice.method, "fixed", penalty).kept

    before, moves = kept(reselection.reference), {}
    for row in (int(np.nanargmin(without)), int(np.nanargmax(without))):
        after = kept(max(0.0, without[row]))
        variance = fit.dispersion * (spectrum.free + (before @ before + after @ after) / 2)
        moves[row] = float(np.sqrt(ratio(np.sum(((after - before) * spectrum.effects) ** 2), variance, 0.0)))
    row = max(moves, key=lambda place: moves[place])
    if not moves[row] > 0.5:
        return []
    chooser = f"{reselection.criterion!r}" + (" on the working model" if fit.stand_in == fit.choice.tune else "")
    place = fit.problem.origin.place(cases.index[row])
    said = (
        f"One row decides much of the penalty. Without {place}, {chooser} would choose {without[row]:.3g} and not "
        f"{reselection.reference:.3g}, which moves the fitted values by {moves[row]:.1f} standard errors."
    )
    return [Note(said, code="deciding-row", place=place)]
