"""The files that an earlier export left in a folder, told from a user's own files of the same names."""

import csv
from pathlib import Path

# Each file that only some results have, and columns that mark it as ours.
_MARKS = {
    "objects.csv": "rank_lower p_best",
    "scores.csv": "std_error raw_mean",
    "items.csv": "single_rating_reliability",
    "evaluators.csv": "leniency misfit",
    "interactions.csv": "std_error verdict",
    "effects.csv": "effect object item std_error",
    "variances.csv": "source item variance share",
    "covariances.csv": "item covariance",
    "facets.csv": "facet level item std_error",
    "covariates.csv": "term item std_error p_value",
    "pairs.csv": "a b p_adjusted",
    "agreement.csv": "alpha_interval icc1",
    "shares.csv": "answer top_share",
    "comparison.csv": "estimate std_error lower upper p_value",
    "drivers.csv": "term std_error vif",
    "correlations.csv": "metric pearson spearman",
    "ratings_needed.csv": "object margin more",
    "methods.csv": "rmse excess",
    "terms.csv": "term std_error lower upper p_value",
    "ratios.csv": "term lower upper p_value",
    "path.csv": "penalty cb displacement",
    "collinearity.csv": "condition_index involved",
    "estimators.csv": "method penalty cb",
    "criteria.csv": "tune penalty df",
    "penalties.csv": "penalty columns kept",
    "classes.csv": "class share recall precision",
    "confusion.csv": "observed",
    "cases.csv": "cooks_distance deviance_residual",
    "cases.parquet": "cooks_distance deviance_residual",
}


def _header(path: Path) -> list[str]:
    from pyarrow import parquet

    if not path.is_file() or path.is_symlink():
        return []
    try:
        if path.suffix == ".parquet":
            return parquet.read_schema(path).names
        with path.open(encoding="utf-8-sig", newline="") as file:
            return next(csv.reader(file), [])
    except (OSError, ValueError, csv.Error):  # so it is none of ours
        return []


def earlier_tables(folder: Path) -> list[Path]:
    if _header(folder / "notes.csv") != ["note"]:  # every export has this one
        return []
    return [folder / name for name, marks in _MARKS.items() if set(marks.split()) <= set(_header(folder / name))]
