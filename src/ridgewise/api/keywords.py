"""What the public functions' keywords can hold, and how they reach the records that use them."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, Protocol, TypeVar

from numpy.typing import ArrayLike

from ..layouts.layout import Layout
from ..options.record import Arguments
from ..results.inspection import Inspection

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

Columns = str | Sequence[str]
Evaluator = Columns | Literal[False]
Evaluators = Hashable | Iterable[object]  # ids, or "flagged"
Labels = Mapping[Any, float | None] | Sequence[str]  # an answer is text or a number
Codes = str | float | Iterable[str | float]
LayoutSource = Layout | Inspection | str | PathLike[str]
ItemWeights = Mapping[str, float] | ArrayLike
ByRow = str | ArrayLike  # a column, an expression, an array or one number
Terms = str | int | Iterable[str | int]


class Splitter(Protocol):
    """As scikit-learn's are."""

    @property
    def split(self) -> Callable[..., Iterable[object]]: ...


Folding = ArrayLike | Splitter | Iterable[object]  # a count, each row's fold, a splitter, or (train, test) positions

_Filled = TypeVar("_Filled", bound="DataclassInstance")


def filled(kind: type[_Filled], arguments: Arguments) -> _Filled:
    """Make a dataclass from those of a function's arguments that it has fields for."""
    return kind(**{field.name: arguments[field.name] for field in fields(kind) if field.name in arguments})
