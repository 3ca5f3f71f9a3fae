"""Leaving evaluators out, and saying what that changed."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, counted, listing, suggestion
from ..notes import Note
from ..nouns import Nouns
from ..numerics.arrays import Array
from .cells import Cells, locate
from .evaluators import evaluators_table
from .objects import View
from .tally import Ratings

FLAGGED = "flagged"


def _refusal(said: str, code: str) -> RidgewiseError:
    return RidgewiseError(said, code=code, argument="exclude")


def check_exclusion(wanted: Sequence[object] | None, groups: Sequence[Ratings]) -> None:
    """``wanted`` are the evaluators to leave out, or None for the flagged."""
    if (wanted is None or len(wanted)) and not groups[0].cells.has_evaluators:
        said = (
            "No column says who gave each rating, so there is nobody to exclude. Drop the rows from the data instead."
        )
        raise _refusal(said, "nobody-to-exclude")
    known, nouns = [rated.cells.evaluators for rated in groups], groups[0].cells.nouns
    for name in wanted or ():
        if all(locate(each, pd.Series([name]))[0] < 0 for each in known):
            if name == FLAGGED:
                raise _refusal(f"exclude is either {FLAGGED!r} or a list of evaluators, not both.", "bad-exclusion")
            hint = suggestion(name, [FLAGGED, *map(str, known[0][:5000])])
            said = f"There is no {nouns.evaluator} {str(name)!r} to exclude.{hint} They are {listing(known[0])}."
            raise _refusal(said, "unknown-evaluator")


def chosen_evaluators(view: View, wanted: Sequence[object] | None) -> pd.Index:
    """Return those who were named, or without names those whose answers were flagged. Harshness is no reason."""
    if wanted is not None:
        return pd.Index(wanted, dtype=object)
    flags = evaluators_table(view)["flag"]
    return flags.index[flags.str.contains("erratic|straight-lining|careless")]


def without_evaluators(cells: Cells, names: pd.Index) -> tuple[Cells, Array]:
    """Also returns which evaluators went."""
    gone = np.isin(np.arange(len(cells.evaluators)), locate(cells.evaluators, names) if len(names) else [])
    if gone.all():
        raise _refusal("exclude leaves no evaluator.", "bad-exclusion")
    return (cells.subset(~gone[cells.evaluator], ~gone[cells.scatter_evaluator]) if gone.any() else cells), gone


def excluded(rated: Ratings, names: pd.Index) -> tuple[Ratings, pd.Index]:
    if not len(names):
        return rated, names
    cells, gone = without_evaluators(rated.cells, names)
    if not (answered := cells.observed.any(axis=0)).all():
        lost = listing(np.array(rated.items)[~answered])
        raise _refusal(f"Only excluded evaluators answered {lost}. Leave it out too.", "bad-exclusion")
    return replace(rated, cells=cells), rated.cells.evaluators[gone]


def _change_of_leader(then: pd.Series, now: pd.Series, nouns: Nouns) -> str:
    """High is good in both."""
    tie = 1e-9 * now.abs().max()
    if np.sum(now >= now.max() - tie) > 1:
        return f"No one {nouns.object} now ranks first."
    if np.sum(then >= then.max() - tie) > 1:
        return f"{str(now.idxmax())!r} now ranks first, where there was a tie."
    old, new = str(then.idxmax()), str(now.idxmax())
    return f"{new!r} still ranks first." if old == new else f"{new!r} now ranks first, in place of {old!r}."


def note_on_exclusion(before: View, after: View, gone: pd.Index, ratings: int, nouns: Nouns) -> Note:
    then, now = (
        pd.Series(view.overall(view.estimate.scores), view.estimate.cells.objects).dropna() for view in (before, after)
    )
    said = f"Left out {nouns.evaluator.counted(len(gone))}, with {counted(ratings, 'rating')}: {listing(gone, 12)}."
    if len(moves := (now - then).dropna()):
        most = moves.abs().idxmax()
        said += f" {_change_of_leader(after.sign * then, after.sign * now, nouns)}"
        said += f" The largest change in an overall score is {moves[most]:+.2g}, for {str(most)!r}."
        if len(lost := before.estimate.cells.objects.difference(after.estimate.cells.objects)):
            said += f" Nobody else rated {listing(lost, 5)}."
    return Note(said, code="excluded", evaluators=list(map(str, gone)))
