"""Several results from one call: one for each response, or for each group of ``by``."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing, raise_warnings
from ..files.options import as_tuple
from ..frames.columns import codes_in, find_column, label_text
from ..frames.origin import first_place
from ..notes import Caveat
from ..numerics.arrays import Array
from ..report import answers
from ..report.shown import Answer, Showing
from ..scoring.cells import locate
from ..scoring.segments import segment_table
from .base import Metrics, Outputs, ReadOnly, Result, two_names
from .ratings import Covariances, RatingsResult
from .ratings_prediction import id_label, pairs_frame

Member = TypeVar("Member", bound=Result, covariant=True)


def _values_of(column: str, names: Sequence[object]) -> list[object]:
    """Return the values in names such as ``panel=1``, or nothing unless all are of that column."""
    texts = [name for name in names if isinstance(name, str) and name.startswith(f"{column}=")]
    return [text.removeprefix(f"{column}=") for text in texts] if len(texts) == len(names) else []


class ResultSet(Outputs, Generic[Member]):
    """Results by key. Index it for one, or loop over its keys.

    A table's name, such as ``terms`` or ``scores``, gives all members' tables stacked, with the key
    as the outer index level. That is why it has no ``items()`` method: ``items`` is a table.
    """

    def __init__(self, label: str, members: Mapping[str, Member]) -> None:
        self._label, self._members = label, dict(members)
        self._frozen = True

    def _showing(self) -> Showing:
        return Showing(self._label, {key: member._tables for key, member in self._members.items()})

    def keys(self) -> list[str]:
        return list(self._members)

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __contains__(self, key: object) -> bool:
        return label_text(key) in self._members

    def __getitem__(self, key: object) -> Member:
        if key not in self:
            raise KeyError(f"No {self._label} is {key!r}. The keys are {listing(self)}.")
        return self._members[label_text(key)]

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables = (
            {} if name.startswith("_") else {key: getattr(member, name, None) for key, member in self._members.items()}
        )
        if not tables or not all(isinstance(table, pd.DataFrame) for table in tables.values()):
            raise AttributeError(f"A set of results has no {name!r}. Take one member first, as in results[key].{name}.")
        return pd.concat(tables, names=[self._label])

    def _stacked_parts(self, name: str) -> Mapping[str, pd.DataFrame]:
        own = {key: getattr(member, name) for key, member in self._members.items()}
        parts = dict.fromkeys(part for each in own.values() for part in each)
        return ReadOnly(
            {
                part: pd.concat({key: each[part] for key, each in own.items() if part in each}, names=[self._label])
                for part in parts
            }
        )

    @property
    def facets(self) -> Mapping[str, pd.DataFrame]:
        """For ratings: each facet's tables, stacked."""
        return self._stacked_parts("facets")

    @property
    def covariances(self) -> Mapping[str, pd.DataFrame]:
        """For ratings: each source's tables, stacked."""
        return Covariances(self._stacked_parts("covariances"))

    @property
    def stats(self) -> Mapping[str, Mapping[str, Any]]:
        """Each member's stats, by key."""
        return ReadOnly({key: member.stats for key, member in self._members.items()})

    @property
    def notes(self) -> list[str]:
        """The notes that all members share, then the rest with their keys."""
        return list(map(str, self._showing().notes))

    @property
    def warnings(self) -> list[str]:
        """The notes that say a member may be wrong."""
        return list(map(str, self._showing().warnings))

    def _ratings(self, what: str) -> dict[str, RatingsResult]:
        members: dict[str, RatingsResult] = {
            key: member for key, member in self._members.items() if isinstance(member, RatingsResult)
        }
        if not members:
            raise RidgewiseError(f"{what} applies to ratings, and these are regressions.")
        return members

    def _compared(self, *names: object) -> tuple[Sequence[object], bool]:
        """Return two names without their column, and whether they are groups."""
        members = [member._tables for member in self._ratings("compare").values()]
        columns = as_tuple(members[0].roles.object)
        of_objects = columns[0] if len(columns) == 1 else "object"
        labels = pd.Series(map(id_label, names))
        are_objects = any((locate(each.view.estimate.cells.objects, labels) >= 0).all() for each in members)
        if all(name in self for name in names):
            if are_objects:
                as_groups, as_objects = (
                    listing(f"{each}={name}" for name in names) for each in (self._label, of_objects)
                )
                said = (
                    f"{listing(names)} name both groups and {members[0].nouns.object.many}, and the groups were "
                    f"compared. To say which you mean, name {as_groups}, or {as_objects}."
                )
                raise_warnings([Caveat(said, code="groups-or-objects")], stacklevel=4)
            return names, True
        if are_objects:
            return names, False
        if (groups := _values_of(self._label, names)) and all(name in self for name in groups):
            return groups, True
        return _values_of(of_objects, names) or names, False

    def compare(self, first: object, second: object) -> pd.DataFrame:
        """Return where two groups differ: a row an object, with the first group's overall score less the second's.

        ``relative`` is that gap less the average gap, so it shows a difference in taste apart from one in generosity.
        Given two objects in place of two groups, this compares them within each group. Where the names could be
        either, put their column in front, as in ``compare("panel=1", "panel=2")``.
        """
        (first, second), are_groups = self._compared(first, second)
        return self._between_groups(first, second) if are_groups else self._within_groups(first, second)

    def _between_groups(self, first: object, second: object) -> pd.DataFrame:
        if self[first] is self[second]:
            raise RidgewiseError("compare needs two different groups.", code="bad-comparison", argument="compare")
        return segment_table(self[first]._tables.view, self[second]._tables.view)

    def _within_groups(self, first: object, second: object) -> pd.DataFrame:
        tables, problems = {}, []
        for key, member in self._ratings("compare").items():
            try:
                tables[key] = member.compare(first, second)
            except RidgewiseError as error:
                problems.append(error.note)
        if not tables:
            raise RidgewiseError(problems[0].reworded(f"{problems[0].said} Or name two of the groups {listing(self)}."))
        return pd.concat(tables, names=[self._label])

    def _answers(
        self, drivers: str | None = None, correlate: Metrics | None = None, compare: Sequence[object] | None = None
    ) -> dict[str, Answer]:
        if drivers is None and correlate is None and compare is None:
            return {}
        each = {key: member._answers(drivers, correlate) for key, member in self._ratings("That").items()}
        found = {
            name: answers.by_group(self._label, {key: own[name] for key, own in each.items()})
            for name in next(iter(each.values()))
        }
        if compare is not None:
            (first, second), are_groups = self._compared(*two_names(compare))
            if are_groups:
                table = self._between_groups(first, second)
                found["comparison"] = answers.segments(self[first]._tables, self._label, first, second, table)
            else:
                table = self._within_groups(first, second)
                within = {
                    key: answers.comparison(self[key]._tables, first, second, table.loc[key])
                    for key in table.index.unique(0)
                }
                found["comparison"] = answers.by_group(self._label, within)
        return found

    def predict(self, new: object = None, **options: object) -> Array | pd.DataFrame:
        """Predict every response, as a column each, or each row of ratings by its own group's fit.

        With an interval, the responses' tables are stacked.
        """
        members: Mapping[str, Any] = self._members
        first = next(iter(members.values()))
        if not isinstance(first, RatingsResult):
            found = {key: members[key].predict(new, **options) for key in self}
            return (
                pd.concat(found, names=[self._label])
                if options.get("interval")
                else np.column_stack(list(found.values()))
            )
        frame = pairs_frame(new, first._tables)
        groups = codes_in(frame[find_column(self._label, frame.columns, "by")], self.keys())
        if (groups < 0).any():
            raise RidgewiseError(
                f"No fit exists for the {self._label} in {first_place(frame, groups < 0)}. The groups are "
                f"{listing(self)}."
            )
        numbered = frame.reset_index(drop=True)
        pieces = [members[key].predict(numbered[groups == place], **options) for place, key in enumerate(self)]
        table = pd.concat(pieces).sort_index(kind="stable")
        return table.set_axis(frame.index[table.index])
