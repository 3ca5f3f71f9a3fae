"""A formula and a source of frames to the rows of a regression."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import prod
from numbers import Real

import numpy as np
import pandas as pd

from .. import limits
from ..errors import RidgewiseError, listing
from ..frames.columns import (
    aligned,
    alignment_doubts,
    check_finite,
    check_weights,
    find_column,
    holds_lists,
    lookalike_notes,
)
from ..frames.origin import Origin
from ..numerics.arrays import Array, any_in_row
from ..sources.source import Source, placed
from .bases import STATEFUL, State, learn_state, state_summary
from .blocks import Block, Rows
from .encoding import Encoding, Factor
from .expressions import States, evaluate_vector
from .levels import (
    Outcome,
    check_no_lists,
    check_not_empty,
    draft_factor,
    has_declared_order,
    learn_levels,
    response_factor,
)
from .meanings import doubts_of_meaning, with_days
from .parsing import Formula, parse_expression, parse_formula
from .trees import Expression, Tree, call, columns_of, is_call, key_of, walk


@dataclass(frozen=True)
class Problem:
    """A regression's data, with the names that results are given in."""

    rows: Rows
    encoding: Encoding
    responses: list[str]
    intercept: bool
    origin: Origin
    success: str | None = None  # the label that counts as 1, for a response of two labels
    classes: list[str] = field(default_factory=list)  # the response's labels, by code
    classes_are_ordered: bool = False
    offset_was_array: bool = False  # then predictions need one too
    named: bool = True  # the columns have the user's names, so new data is matched by name
    groups: int = 0  # how many there are, for cross-validation
    notes: list[str] = field(default_factory=list)
    absorbed: int = 0  # degrees of freedom that were spent on the data before it came here
    index: pd.Index | None = None  # of rows in memory, by which a Series beside them is matched

    @property
    def flags(self) -> dict[str, bool]:
        """What a model must remember of how its data was given."""
        return {"named": self.named, "offset_was_array": self.offset_was_array}


@dataclass(frozen=True)
class Recipe:
    encoding: Encoding
    responses: list[Factor]
    extras: dict[str, Factor]

    def __call__(self, frame: pd.DataFrame, start: int) -> "_FrameBatch":
        frame, states = placed(frame, start), self.encoding.states
        ys, complete = _checked_values(self.responses, frame, states)
        values, present = _checked_values(list(self.extras.values()), frame, states)
        extras = dict(zip(self.extras, values, strict=True))
        for role in {"weights", "trials"} & set(extras):
            check_weights(frame, self.extras[role].label.strip("<>"), extras[role])
        if (offset := self.encoding.offset(frame)) is not None:
            complete &= ~np.isnan(offset)
        ys = [y if f.levels is None else np.where(y < 0, np.nan, y) for f, y in zip(self.responses, ys, strict=True)]
        rest = Block(
            None,
            np.column_stack(ys),
            np.arange(len(frame)),
            offset=offset,
            complete=complete & present,
            index=frame.index,
            **extras,
        )
        return _FrameBatch(self.encoding, [], rest, frame).with_design(self.encoding, frame)


def _checked_values(factors: Sequence[Factor], frame: pd.DataFrame, states: States) -> tuple[list[Array], Array]:
    """Return each factor's values, and which rows have them all."""
    values, complete = [factor.values(frame, states) for factor in factors], np.ones(len(frame), bool)
    for factor, column in zip(factors, values, strict=True):
        if factor.levels is not None:
            complete &= column >= 0
            column[column < 0] = -1  # a level that only unused rows have is as good as missing
        elif not np.isfinite(np.vdot(column, column)):  # the cheapest sign of a NaN or an infinity
            check_finite(frame, factor.label, column)
            complete &= ~any_in_row(np.isnan(column))
    return values, complete


@dataclass(frozen=True)
class _FrameBatch:
    encoding: Encoding
    values: list[Array]
    rest: Block  # everything but the design
    frame: pd.DataFrame  # while this is held, pandas copies before it lets the user write to ``values``

    def __len__(self) -> int:
        return len(self.rest)

    def with_design(self, encoding: Encoding, frame: pd.DataFrame) -> "_FrameBatch":
        values, complete = _checked_values(encoding.factors, frame, encoding.states)
        return _FrameBatch(encoding, values, replace(self.rest, complete=complete & self.rest.complete), frame)

    def block(self, rows: slice, start: int) -> Block:
        rest = self.rest.take(rows)
        return replace(rest, x=self.encoding.matrix(self.values, rows), positions=rest.positions + start)


def constant_sides(sides: Mapping[str, object]) -> dict[str, Expression]:
    """Return the weights, offset or trials that were given as one number for all rows."""
    return {
        role: Expression(role, call("I", ["value", float(value)]))
        for role, value in sides.items()
        if isinstance(value, Real) and not isinstance(value, bool) and role in ("weights", "offset", "trials")
    }


def _side_expressions(source: Source, sides: Mapping[str, object]) -> tuple[Source, dict[str, Expression]]:
    """Return what gives each role. An array beside the data becomes a column of it."""
    found, frame, columns = constant_sides(sides), source.sample, list(source.sample.columns)
    for role, value in sides.items():
        if value is None or role in found:
            continue
        if not isinstance(value, str):
            if not source.in_memory:
                raise RidgewiseError(
                    f"With data in batches or on Dask, give {role} as the name of a column.", argument=role
                )
            frame, found[role] = (
                frame.assign(**{f"<{role}>": aligned(value, frame.index, role)}),
                Expression.column(f"<{role}>"),
            )
        elif role in ("cluster", "groups"):
            found[role] = Expression.column(find_column(value, columns, role))
        else:
            found[role] = parse_expression(value, columns)
    return (source if frame is source.sample else source.with_frame(frame)), found


def learn_states(source: Source, expressions: Sequence[Expression]) -> States:
    """Fit the stateful transforms, with one scan of their columns for each depth of nesting."""
    calls = {key_of(node): (node, e.label) for e in expressions for node in walk(e.tree) if is_call(node, *STATEFUL)}
    states: dict[str, State] = {}
    while ready := {
        key: (tree, label)
        for key, (tree, label) in calls.items()
        if key not in states and all(key_of(node) in states for node in list(walk(tree))[:-1] if key_of(node) in calls)
    }:
        columns = list({name: None for tree, _ in ready.values() for name in columns_of(tree)})
        summaries = source.reduce(partial(_state_summaries, ready, dict(states)), columns)
        states |= {key: learn_state(tree, label, summaries[key]) for key, (tree, label) in ready.items()}
    return states


def _state_summaries(calls: Mapping[str, tuple[Tree, str]], states: States, frame: pd.DataFrame) -> dict[str, object]:
    values = {key: evaluate_vector(tree[2][0], label, frame, states) for key, (tree, label) in calls.items()}
    return {key: state_summary(calls[key][0], x) for key, x in values.items()}


def coded_terms(terms: list[list[int]], factors: list[Factor], intercept: bool) -> list[list[tuple[int, bool]]]:
    """Drop a category's reference level where the rest of its term is in the model already, as R does."""
    present: set[frozenset[int]] = {frozenset(term) for term in terms} | ({frozenset()} if intercept else set())
    coded = []
    for term in terms:
        coded.append([(p, factors[p].levels is not None and frozenset(term) - {p} in present) for p in term])
        if len(term) == 1 and factors[term[0]].levels is not None:
            present.add(frozenset())  # its dummies add up to an intercept
    return coded


def design_width(terms: list[list[tuple[int, bool]]], factors: list[Factor]) -> int:
    return sum(prod(factors[place].size(reduced) for place, reduced in term) for term in terms)


def _responses_and_trials(formula: Formula, binomial: bool, sides: dict[str, Expression]) -> list[Expression]:
    if not (formula.paired and binomial):
        return formula.responses
    if len(formula.responses) != 2 or "trials" in sides:
        raise RidgewiseError("A binomial response is cbind(successes, failures), or successes with trials.")
    sides["trials"] = Expression("trials", call("+", *(response.tree for response in formula.responses)))
    return formula.responses[:1]


def formula_problem(
    text: str, source: Source, sides: Mapping[str, object], intercept: bool, outcome: Outcome
) -> Problem:
    """Return the rows of a formula. ``sides`` gives the weights, offset, trials, cluster and groups."""
    source, extras = _side_expressions(source, sides)
    sample, reserved = source.sample, {name for each in extras.values() for name in columns_of(each.tree)}
    listed = [name for name, dtype in sample.dtypes.items() if dtype == np.dtype(object) and holds_lists(sample[name])]
    weights = extras.get("weights", Expression.column("")).tree
    aside, worked = dict.fromkeys([*source.origin.aside, *listed]), columns_of(weights) * (weights[0] == "call")
    formula = parse_formula(text, list(sample.columns), reserved, aside, worked)
    notes = [*formula.notes, *alignment_doubts(sides, sample.index)]
    formula = replace(formula, intercept=formula.intercept and intercept, notes=notes)
    return encode_problem(source, formula, extras, outcome)[0]


def encode_problem(
    source: Source, formula: Formula, extras: dict[str, Expression], outcome: Outcome
) -> tuple[Problem, Recipe]:
    """Scan what the encoding needs to know of the data: levels, and the state of transforms."""
    sample = source.sample
    if not len(sample):
        raise RidgewiseError("The data has no rows.")
    responses = _responses_and_trials(formula, outcome == "binary", extras)
    offsets = list(formula.offsets)
    if "offset" in extras:
        offsets.append(extras.pop("offset"))
    written, notes = with_days(formula.terms, sample)
    unique = {id(e): e for term in written for e in term}  # the parser makes one object of each factor
    check_no_lists(everything := [*unique.values(), *responses, *offsets, *extras.values()], sample)
    states = learn_states(source, everything)

    factors = [draft_factor(expression, source, states) for expression in unique.values()]
    outcomes = [response_factor(e, source, states, "number" if "trials" in extras else outcome) for e in responses]
    side_factors = {
        role: Factor(e.label, e.tree, levels=[] if role in ("cluster", "groups") else None)
        for role, e in extras.items()
    }
    shifts = [Factor(e.label, e.tree) for e in offsets]
    factors, outcomes, side_factors = learn_levels(
        source, states, factors, outcomes, side_factors, shifts, outcome == "classes"
    )

    places = {key: place for place, key in enumerate(unique)}
    terms = coded_terms([[places[id(e)] for e in term] for term in written], factors, formula.intercept)
    width = design_width(terms, factors)
    limits.check_limit("The number of columns in the design", width, limits.COLUMNS, "Use fewer interactions.")
    recipe = Recipe(Encoding(factors, terms, states, shifts), outcomes, side_factors)
    encoding = replace(recipe.encoding, offsets=[f for f in recipe.encoding.offsets if f.label != "<offset>"])
    others = (name for factor in (*outcomes, *side_factors.values()) for name in columns_of(factor.tree))
    columns = list(dict.fromkeys([*others, *encoding.columns]))
    if source.in_memory:
        batch = recipe(sample, 0)
        if not batch.rest.used.any():
            check_not_empty(source, columns)
        rows = Rows.holding(batch, width)
    else:
        rows = Rows(source.feed, width, recipe, columns)

    notes += [*formula.notes, *doubts_of_meaning(factors, terms, formula.intercept, source)]
    binary = [] if outcome == "classes" else outcomes
    notes += [f"For {f.label!r}, {f.levels[1]!r} counts as 1 and {f.levels[0]!r} as 0." for f in binary if f.levels]
    notes += [note for factor in (*factors, *outcomes) for note in lookalike_notes(factor.label, factor.levels or ())]
    if lone := [factor.label for factor in factors if factor.levels and len(factor.levels) == 1]:
        notes.append(f"Only one level occurs in {listing(lone)}, so there is nothing to estimate for it.")
    problem = Problem(
        rows,
        encoding,
        [each.label for each in outcomes],
        formula.intercept,
        source.origin,
        success=outcomes[0].levels[1] if binary and outcomes[0].levels else None,
        classes=outcomes[0].levels or [],
        classes_are_ordered=has_declared_order(outcomes[0], sample),
        offset_was_array=encoding.offsets != recipe.encoding.offsets,
        groups=len(side_factors["groups"].levels or ()) if "groups" in side_factors else 0,
        notes=notes,
        index=sample.index if source.in_memory else None,
    )
    return problem, recipe
