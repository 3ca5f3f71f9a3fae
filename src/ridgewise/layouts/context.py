"""Who rated what, and under which conditions: every column of a rating but its answers."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..formulas.covariates import covariate_matrix
from ..formulas.encoding import Encoding
from ..frames.columns import check_weights, factorised, label_text, numbers_in
from ..frames.origin import Origin

# Prefixes that keep the user's names apart from the roles, in a table of ids.
FACET, COVARIATE, UNUSED = "facet:", "covariate:", "unused:"
_JOINT = " / "


def facet_name(column: str) -> str:
    """Return the name of a facet's term, which must differ from the model's own."""
    taken = column in ("", "object", "evaluator", "residual") or column.startswith("object:")
    return f"facet {column}" if taken else column


def with_prefix(table: pd.DataFrame, prefix: str) -> dict[str, pd.Series]:
    return {name.removeprefix(prefix): table[name] for name in table.columns if name.startswith(prefix)}


def _part(value: object) -> str:
    """Quote a part that could be mistaken for the joint, so that different ids never read alike."""
    text = label_text(value)
    is_plain = _JOINT not in f" {text} " and not text.startswith('"')
    return text if is_plain else '"' + text.replace('"', '""') + '"'


def joined_label(parts: Sequence[object]) -> str:
    return _JOINT.join(map(_part, parts))


def joined_ids(frame: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Return the ids that some columns make together. An id with a missing part is missing."""
    if len(columns) == 1:
        return frame[columns[0]]
    codes, labels = factorised(frame[columns[0]])
    names = np.array(list(map(_part, labels)), dtype=object)
    for column in columns[1:]:
        more, labels = factorised(frame[column])
        whole = (codes >= 0) & (more >= 0)
        joint, keys = pd.factorize(codes[whole].astype(np.int64) * len(labels) + more[whole])
        parts = np.array(list(map(_part, labels)), dtype=object)
        names = names[keys // max(1, len(labels))] + _JOINT + parts[keys % max(1, len(labels))]
        codes = np.full(len(frame), -1)
        codes[whole] = joint
    return pd.Series(np.append(names, np.array([None]))[codes], frame.index, dtype=object)


@dataclass(frozen=True)
class Context:
    ids: dict[str, list[str]]  # the columns of evaluator, object, weights, by, and each facet under its prefix
    covariates: Encoding | None = None
    unused: list[str] = field(default_factory=list)  # carried along, to check that none should be a facet
    notes: list[str] = field(default_factory=list)

    @property
    def columns(self) -> list[str]:
        named = [name for columns in self.ids.values() for name in columns]
        return list(dict.fromkeys([*named, *(self.covariates.columns if self.covariates else [])]))

    def table(self, frame: pd.DataFrame) -> pd.DataFrame:
        columns = {role: joined_ids(frame, names).array for role, names in self.ids.items()}
        if "weights" in columns:
            columns["weights"] = numbers_in(frame, name := self.ids["weights"][0])
            check_weights(frame, name.strip("<>"), columns["weights"])
        if self.covariates is not None:
            columns |= {f"{COVARIATE}{n}": each for n, each in enumerate(covariate_matrix(self.covariates, frame).T)}
        columns |= {f"{UNUSED}{name}": frame[name].array for name in self.unused}
        return Origin.of(frame).attach(pd.DataFrame(columns, frame.index))
