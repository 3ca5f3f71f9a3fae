"""What all results share: immutability, and the ways to show and store them."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias, TypeVar

import pandas as pd

from ..errors import RidgewiseError, check_number, chosen, refuse_options
from ..frames.columns import own_copy
from ..frames.origin import Origin
from ..layouts.layout import Layout
from ..report.protocols import Settings, Shown
from ..report.shown import Answer, Showing
from ..report.staging import Staging

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DATA_ARGUMENTS = ("data", "X", "y", "batch_rows", "scheduler", "source")

Value = TypeVar("Value")
Metrics: TypeAlias = pd.DataFrame | pd.Series | Mapping[Any, object] | str | os.PathLike[str]


class ReadOnly(dict[str, Value]):
    """A dict that cannot be changed. Unlike a mapping proxy, it can be pickled and written as JSON."""

    def _refuse(self, *arguments: object, **keywords: object) -> NoReturn:
        raise TypeError("A result is immutable. Make a copy with dict(…) first.")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[object, ...]:
        return ReadOnly, (dict(self),)


def given_settings(function: Callable[..., object], arguments: Mapping[str, object]) -> Settings:
    """Return the name of a function, and as text the arguments that differ from its defaults."""
    given = {}
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in _DATA_ARGUMENTS and (value := arguments[name]) is not parameter.default:
            text = "<array>" if getattr(value, "size", 0) > 20 else repr(value)
            if text != repr(parameter.default):
                given[name] = text if len(text) < 2000 else "<long>"
    return {"function": function.__name__, "arguments": given}


def checked_interval(interval: str | None, level: float | None, default: float) -> tuple[str | None, float]:
    """Check a request for intervals, and return its kind and its level."""
    if interval is None:
        refuse_options("without an interval", level=level)
    else:
        interval = chosen("interval", interval, ("confidence", "prediction"))
    return interval, check_number("level", default if level is None else level, 0, 1, closed=False)


def two_names(names: Sequence[object]) -> tuple[object, object]:
    if isinstance(names, str) or not hasattr(names, "__len__") or len(names) != 2:
        raise RidgewiseError(
            "compare takes two objects or two groups, as in A,B.", code="bad-comparison", argument="compare"
        )
    return names[0], names[1]


@dataclass
class Provenance:
    """Where a result came from."""

    origin: Origin
    settings: Settings
    inputs: Sequence[Path] = ()
    model_file: Path | None = None  # where it was loaded from, which only a save may replace
    layout: Layout | None = None  # how a questionnaire was read


class _Text(str):
    """Text that a prompt or a notebook shows as it is, without quotes and escapes."""

    __slots__ = ()
    __repr__ = str.__str__


class Outputs:
    """The methods that write a result, or a set of them."""

    _frozen = False

    def _showing(self) -> Showing:
        raise NotImplementedError

    def _answers(
        self, drivers: str | None = None, correlate: Metrics | None = None, compare: Sequence[object] | None = None
    ) -> dict[str, Answer]:
        """Return the answers to the questions that need an argument."""
        refuse_options("to a regression", drivers=drivers, correlate=correlate, compare=compare)
        return {}

    def __setattr__(self, name: str, value: object) -> None:
        if self._frozen:
            raise AttributeError(f"A result is immutable, so {name!r} cannot be set.")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"A result is immutable, so {name!r} cannot be deleted.")

    def summary(self) -> str:
        """Return the findings, the main tables and the notes as text, as ``print`` shows them."""
        from ..report.text import summary

        return _Text(summary(self._showing(), with_notes=True))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        from ..report.html import notebook_html

        return notebook_html(self._showing())

    def _write(
        self,
        write: Callable[[Showing, Path, Staging], None],
        path: str | os.PathLike[str],
        answers: Mapping[str, Answer],
        kept: Sequence[object] = (),
    ) -> Path:
        """``kept`` are paths that must not be replaced, beside the data."""
        showing = replace(self._showing(), answers=answers)
        others = [Path(each) for each in kept if isinstance(each, str | os.PathLike)]
        with Staging([*showing.first.provenance.inputs, *others]) as staging:
            write(showing, Path(path), staging)
        return Path(path)

    @property
    def _model_file(self) -> Path | None:
        return self._showing().first.provenance.model_file

    def report(
        self,
        path: str | os.PathLike[str],
        *,
        drivers: str | None = None,
        correlate: Metrics | None = None,
        compare: Sequence[object] | None = None,
    ) -> Path:
        """Write one self-contained HTML page of findings, plots and tables.

        For ratings, it can also hold the ``drivers`` of an item, the metrics to ``correlate``, and two objects or
        groups to ``compare``.
        """
        from ..report.html import write_report

        return self._write(
            write_report, path, self._answers(drivers, correlate, compare), [correlate, self._model_file]
        )

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        drivers: str | None = None,
        correlate: Metrics | None = None,
        compare: Sequence[object] | None = None,
    ) -> Path:
        """Write the tables: as one workbook if ``path`` ends in .xlsx, and otherwise as files in that folder.

        The other arguments are those of ``report``.
        """
        from ..report.export import write_tables

        return self._write(
            write_tables, path, self._answers(drivers, correlate, compare), [correlate, self._model_file]
        )

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write the model to a file that `ridgewise.load` opens."""
        from ..storage.archive import write_model

        return self._write(write_model, path, {})


class Result(Outputs):
    def __init__(self, tables: Any) -> None:
        self._tables = tables
        self._frozen = True

    def _showing(self) -> Showing:
        tables: Shown = self._tables
        return Showing(None, {"": tables})

    def _table(self, name: str) -> pd.DataFrame:
        return own_copy(getattr(self._tables, name))

    @property
    def stats(self) -> Mapping[str, Any]:
        """The figures that describe the whole fit."""
        return ReadOnly(self._tables.stats)

    @property
    def notes(self) -> list[str]:
        """Plain sentences on what you should know about this fit."""
        return list(map(str, self._tables.notes))

    @property
    def warnings(self) -> list[str]:
        """The notes that say this result may be wrong."""
        return list(map(str, self._tables.warnings))

    def _plot(self, kind: str, ax: "Axes | None", **options: object) -> "Axes":
        from ..report.plots import draw

        return draw(self._tables, kind, ax, **options)


class Table(property):
    """A result's table of one name, as a copy."""

    def __init__(self, name: str, description: str) -> None:
        super().__init__(lambda result: result._table(name))
        self.__doc__ = description

    if TYPE_CHECKING:

        def __get__(self, result: object, owner: type | None = None, /) -> pd.DataFrame: ...
