"""What the user says of a questionnaire, and the plain record of how it is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from types import EllipsisType
from typing import Any, Literal

from numpy.typing import ArrayLike

from ..errors import RidgewiseError, listing
from ..files.options import ReadOptions, as_tuple
from ..notes import Note, Remedy, as_keywords

Names = str | Sequence[str]
Missing = str | float | Sequence[str | float]
Labels = Mapping[Any, float | None] | Sequence[str]  # answers with their numbers, or from the lowest up
Reading = Mapping[str, Names | bool | Mapping[str, float | EllipsisType]]  # arguments that settle how a table is meant
_TAKEN_FOR = {
    "evaluator": "{} for who rated",
    "object": "{} for what was rated",
    "wide": "the headers as {}",
    "items": "{} for the answers",
    "item": "{} for the question",
    "score": "{} for its answer",
    "reverse": "low for good on {}",
    "lower_is_better": "low for good",
    "labels": "the words in your order",
    "facets": "{} for a facet",
    "by": "each kind of {} apart",
}


@dataclass(frozen=True)
class Roles:
    """The arguments that say how to read a table. What they leave open is worked out from a sample."""

    evaluator: Names | Literal[False] | None = None  # False: there is none
    object: Names | None = None
    items: Names | None = None
    item: str | None = None
    score: str | None = None
    wide: str | None = None
    labels: Labels | None = None
    missing: Missing | None = None
    weights: ArrayLike | None = None  # a column, or a value for each row
    by: str | None = None
    facets: Names | None = None
    covariates: Names | None = None
    reverse: Names | None = None  # this and the next two settle which way is good
    lower_is_better: bool = False
    profile: bool = False
    join_names: bool = False

    def changed(self, reading: Reading) -> "Roles | None":
        """Return the roles under a reading, or None if it changes nothing."""
        found = Roles(**{**vars(self), **reading})
        return found if any(getattr(self, name) != value for name, value in reading.items()) else None

    def names(self, *roles: str) -> list[str]:
        """Return the columns that are given some roles, as the user spelt them."""
        given = (getattr(self, role) for role in roles)
        return [name for names in given if names is not False for name in as_tuple(names)]

    def read_options(self, options: ReadOptions | None = None) -> ReadOptions:
        """Read ids as text, so that 007 stays apart from 7 however late in a file it comes."""
        options, ids = options or ReadOptions(), self.names("evaluator", "object", "facets")
        return replace(options, text=tuple(dict.fromkeys((*options.text, *ids))))


@dataclass(frozen=True)
class Layout:
    """How a table becomes ratings. The steps run in the order of the fields; docs/files.md describes each.

    A later step may name a column that an earlier one makes.
    """

    tool: str = ""  # the program that wrote the file, if its headers say
    read: dict[str, Any] = field(default_factory=dict)  # options of read_table
    skip: dict[str, list[str]] = field(default_factory=dict)  # rows with one of these values are left out
    unpack: list[str] = field(default_factory=list)  # columns whose cells hold lists or records
    one_hot: dict[str, dict[str, str]] = field(default_factory=dict)  # new column: true-or-false column: its answer
    fill_down: list[str] = field(default_factory=list)
    wide: str = ""  # the pattern that ``columns`` came from
    columns: dict[str, dict[str, str]] = field(default_factory=dict)  # header: what it says of its cells
    evaluator: list[str] = field(default_factory=list)  # with no column, only a wide table has any: its rows
    object: list[str] = field(default_factory=list)
    facets: list[str] = field(default_factory=list)
    item: str = ""
    score: str = ""
    items: list[str] = field(default_factory=list)
    labels: dict[str, float] = field(default_factory=dict)
    missing: list[str] = field(default_factory=list)
    words: dict[str, dict[str, float]] = field(default_factory=dict)  # item: answer: number
    left_out: dict[str, str] = field(default_factory=dict)  # column: why
    notes: list[str] = field(default_factory=list)
    no_evaluator: bool = False  # neither a column nor the rows of a wide table stand for one

    @property
    def has_evaluators(self) -> bool:
        return bool(self.evaluator or (self.columns and not self.no_evaluator))

    @property
    def header_fields(self) -> set[str]:
        """The columns that the headers make."""
        return {name for said in self.columns.values() for name in said} - {"item", "holds"}

    def arguments(self) -> dict[str, Any]:
        """Return the arguments of ``ratings`` that ask for this reading."""
        made = self.header_fields & {"object", "evaluator"}
        ids = {role: getattr(self, role) for role in ("evaluator", "object") if role not in made}
        own = {"wide": self.wide, "item": self.item, "score": self.score, "items": self.items, "facets": self.facets}
        said = ids | own | {"labels": self.labels, "missing": self.missing}
        given = {name: value for name, value in said.items() if value}
        return {"evaluator": False, **given} if self.no_evaluator else given


def by_reason(left_out: Mapping[str, str]) -> dict[str, list[str]]:
    """Return the columns that are left out for each reason."""
    return {why: [name for name in left_out if left_out[name] == why] for why in dict.fromkeys(left_out.values())}


def as_remedy(reading: Reading) -> Remedy:
    parts = []
    for name, value in reading.items():
        columns = listing(as_tuple(value), 4) if isinstance(value, str | Sequence) else "no column"
        parts.append(_TAKEN_FOR[name].format(columns))
    return Remedy(f"Take {' and '.join(parts)}", dict(reading))


ROLE_REMEDIES = (
    Remedy("Give the columns their roles", dict.fromkeys(("evaluator", "object", "items", "facets"), ...)),
    Remedy("Say what the headers mean", {"wide": ...}),
)
NOBODY_RATED = Remedy("Say that no column holds who rated", {"evaluator": False})


class SeveralReadings(RidgewiseError):
    """A table does not say how it is meant. Each of the note's remedies settles that, and is known to work."""

    def __init__(
        self, problem: str, readings: Sequence[Reading], code: str = "several-readings", columns: Sequence[str] = ()
    ) -> None:
        super().__init__(problem, *map(as_remedy, readings), code=code)
        self.problem, self.readings, self.columns = problem, list(readings), list(columns)
        ask = "If this is what you mean, add:" if len(readings) == 1 else "Add the one that you mean:"
        said = " ".join(filter(None, [problem, self.otherwise, ask]))
        self.args = ("\n  ".join([said, *map(as_keywords, readings)]),)

    @property
    def otherwise(self) -> Note:
        """How to ask for a reading that is not offered, where the table's ``columns`` are known."""
        if not self.columns:
            return Note("")
        return Note(f"The columns are {listing(self.columns, 12)}.", *ROLE_REMEDIES, NOBODY_RATED)

    def __reduce__(self) -> tuple[object, ...]:
        return SeveralReadings, (self.problem, self.readings, self.note.code, self.columns)
