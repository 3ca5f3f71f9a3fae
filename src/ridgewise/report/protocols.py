"""What this layer may read of a result. The classes in ``results`` provide it."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias

import pandas as pd

from ..formulas.encoding import Encoding
from ..frames.origin import Origin
from ..nouns import Nouns
from ..numerics.arrays import Array

Stats: TypeAlias = dict[str, Any]  # the figures of a fit by name: numbers, words and flags
Settings: TypeAlias = dict[str, Any]  # the function that was called, its arguments as text, and any command


class Source(Protocol):
    origin: Origin
    settings: Settings
    inputs: Sequence[Path]
    model_file: Path | None


class ShownResult(Protocol):
    @property
    def stats(self) -> Stats: ...
    @property
    def provenance(self) -> Source: ...
    @property
    def notes(self) -> Sequence[str]: ...
    @property
    def warnings(self) -> Sequence[str]:
        """The first of the notes."""

    def has(self, name: str) -> bool: ...
    def stored(self) -> Mapping[str, object]: ...


class ShownRatings(ShownResult, Protocol):
    kind: Literal["ratings"]
    profile: bool  # the items describe the objects, and none is best
    ranges: Array | None  # items × 2: the ends of each answer scale
    nouns: Nouns

    scores: pd.DataFrame
    items: pd.DataFrame
    evaluators: pd.DataFrame
    effects: pd.DataFrame
    interactions: pd.DataFrame
    variances: pd.DataFrame
    covariates: pd.DataFrame
    agreement: pd.DataFrame
    pairs: pd.DataFrame
    leaders: pd.DataFrame  # the first object less the second
    doubling: pd.DataFrame  # what twice the levels of each role would do to the error of that

    @property
    def constant(self) -> float:
        """What the overall score adds to the items' weighted sum."""

    @property
    def has_evaluators(self) -> bool: ...
    @property
    def lower_is_better(self) -> bool: ...
    @property
    def objects(self) -> pd.DataFrame: ...
    @property
    def shares(self) -> pd.DataFrame: ...
    @property
    def surface(self) -> pd.DataFrame: ...
    @property
    def covariances(self) -> dict[str, pd.DataFrame]: ...
    @property
    def facets(self) -> dict[str, pd.DataFrame]: ...
    def possible(self, name: str) -> pd.DataFrame | None: ...


class ShownRegression(ShownResult, Protocol):
    """A regression or a model of classes. ``has`` says which of these tables it can give."""

    kind: Literal["regression", "classes"]
    encoding: Encoding

    terms: pd.DataFrame
    ratios: pd.DataFrame
    scaling: pd.DataFrame
    collinearity: pd.DataFrame
    cases: pd.DataFrame
    case_sample: pd.DataFrame
    components: pd.DataFrame
    path: pd.DataFrame
    coefficient_path: pd.DataFrame
    vif_path: pd.DataFrame
    information: pd.DataFrame
    estimators: pd.DataFrame
    criteria: pd.DataFrame
    penalties: pd.DataFrame
    slopes: pd.DataFrame
    classes: pd.DataFrame
    confusion: pd.DataFrame

    def case_blocks(self) -> Iterator[pd.DataFrame]: ...


Shown: TypeAlias = ShownRatings | ShownRegression  # its kind says which
