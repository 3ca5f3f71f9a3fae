"""From a sample of a questionnaire, and what the user says of it, to a layout.

A reading is taken only if it is the one clear reading. Otherwise detection stops, and offers those that work.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import pandas as pd

from ..errors import RidgewiseError, listing
from ..files.options import as_tuple
from ..formulas.parsing import parse_covariates
from ..formulas.trees import columns_of
from ..frames.columns import columns_among, find_column
from ..frames.origin import Origin
from ..notes import Note
from .choices import Contest, contests, picks_from_headers
from .coding import coding_of
from .draft import Draft
from .evidence import Evidence
from .judging import MANY_COLUMNS, SAMPLE_ROWS, distinct_count
from .kinds import KINDS_REFUSED
from .layout import NOBODY_RATED, ROLE_REMEDIES, Layout, Reading, Roles, SeveralReadings
from .lists import Unpacker, choose_unpacking
from .measuring import failures_to_skip
from .offers import Search
from .patterns import labels_of
from .preparing import filled_down, prepared, row_facet, with_one_hot, without_skipped, written_once
from .rules import FOR_LOGS, all_rules, reviewed, stop
from .scales import checked_labels
from .serving_slots import POSITION
from .shapes import choose_shape
from .summaries import summary_rows
from .tools import tool_named, tool_of
from .unexplained import in_own_words

_END_COLUMNS = 120


def _reserved(frame: pd.DataFrame, roles: Roles) -> set[str]:
    """Return the columns that the user gave a role. A name that is not there yet may come from the headers."""
    names = roles.names("evaluator", "object", "facets", "by", "item", "score")
    if isinstance(roles.weights, str):
        names.append(roles.weights)
    for text in as_tuple(roles.covariates):
        with suppress(RidgewiseError, AttributeError):  # it is refused when the covariates are encoded
            terms = parse_covariates(text, list(dict.fromkeys([*frame.columns, POSITION])))[0]
            names += [name for term in terms for factor in term for name in columns_of(factor.tree)]
    return set(columns_among(frame.columns, names))


def _evidence(unpacker: Unpacker, roles: Roles) -> Evidence:
    """Settle the steps that make a plain table, and take them on the sample."""
    raw = unpacker.raw
    tool = tool_of(raw)
    layout = Layout(
        tool=tool.name,
        no_evaluator=roles.evaluator is False,
        skip={name: list(values) for name, values in tool.skip.items() if name in raw},
        labels=checked_labels(roles.labels),
        missing=list(map(str, as_tuple(roles.missing))),
        notes=[Note(f"Read the file as an export of {tool.name}.", code="tool"), *tool.notes(raw)] if tool.name else [],
    )
    layout, from_lists = choose_unpacking(unpacker, layout, roles, tool)
    frame = prepared(raw, layout)[0] if layout.skip else unpacker.table(layout)
    if tool.needs_sessions(frame):
        frame = tool.with_sessions(frame)
    one_hot = tool.one_hot(frame)
    frame = filled_down(frame := with_one_hot(frame, one_hot), once := written_once(frame))
    objects = [*tool.object_in(frame), *roles.names("object")]
    facets = [name for name in tool.facets if name in frame and distinct_count(frame[name]) > 1 and name not in objects]
    layout = replace(layout, one_hot=one_hot, fill_down=once, facets=facets if roles.facets is None else [])
    may_answer = [name for name in frame.columns if tool.may_answer(name) and (not from_lists or name in from_lists)]
    reserved = _reserved(frame, roles) | {*tool.evaluator(frame), *facets}
    return Evidence(frame, roles, tool, coding_of(layout), layout, frozenset(reserved), may_answer)


def _finished(sample: Evidence, layout: Layout) -> Layout:
    """Add the user's facets, fill down only what became an id, and say what was chosen."""
    columns = [*sample.frame.columns, *layout.header_fields, *labels_of(layout.columns, "holds")]
    if layout.columns and layout.no_evaluator:
        columns.append(row_facet(columns))
    facets = [find_column(name, columns, "facets") for name in as_tuple(sample.roles.facets)]
    ids, notes = [*layout.evaluator, *layout.object, *facets, *layout.facets], list(layout.notes)
    if fill_down := [name for name in layout.fill_down if name in ids]:
        notes.append(f"{listing(fill_down)} is written once for each block of rows, and was filled down.")
    chosen = [
        f"{listing(names)} for the {role}"
        for role, names in (("evaluator", layout.evaluator), ("object", layout.object))
        if names and getattr(sample.roles, role) is None and role not in layout.header_fields
    ]
    if layout.facets:
        chosen.append(f"{listing(layout.facets)} as a facet")
    if chosen:
        notes.insert(1 if layout.tool else 0, Note(f"Took {' and '.join(chosen)}.", code="guessed-roles"))
    own = {
        name: f"added by {layout.tool}" for name in sample.frame.columns if sample.tool.owns(name) and name not in ids
    }
    left_out = {name: why for name, why in (own | layout.left_out).items() if name not in (*ids, *layout.items)}
    return replace(layout, fill_down=fill_down, facets=facets or layout.facets, left_out=left_out, notes=notes)


def _shaped(raw: pd.DataFrame, sample: Evidence) -> tuple[Evidence, Layout]:
    """Rows of statistics show only once the ids are known, and the columns are then judged again without them."""
    layout = _finished(sample, choose_shape(sample))
    if failed := failures_to_skip(sample, layout, raw):
        said = f"Took the rows in which {listing(failed)} is filled for failures, which measure nothing."
        rest = _evidence(Unpacker(without_skipped(raw, failed)[0]), sample.roles)
        return rest, replace(layout, skip=layout.skip | failed, notes=[*layout.notes, said])
    if not (skip := summary_rows(raw, layout)) or not len(rest := without_skipped(raw, skip)[0]):
        return sample, layout
    sample = _evidence(Unpacker(rest), sample.roles)
    layout = _finished(sample, choose_shape(sample))
    notes = [f"Took {listing(labels)} in {name!r} for statistics of the other rows." for name, labels in skip.items()]
    return sample, replace(layout, skip=layout.skip | skip, notes=layout.notes + notes)


def _guessed(roles: Roles) -> list[str]:
    """Return the roles that the user left open. A pattern among the items leaves them open too."""
    guessed = ["object"] if roles.object is None and roles.wide is None else []
    names = roles.names("items") or roles.names("score")
    if not names or any("*" in str(name) for name in names):
        guessed.append("items")
    return guessed


@dataclass
class _Reader:
    """Reads one sample under the user's roles, and then under each reading that might be offered."""

    unpacker: Unpacker
    asked: Roles
    samples: list[Evidence] = field(default_factory=list)  # the first is under the user's roles
    _contests: dict[tuple[str, ...], list[Contest]] = field(default_factory=dict)

    def contests(self, sample: Evidence) -> list[Contest]:
        if (key := tuple(sample.layout.unpack)) not in self._contests:
            self._contests[key] = contests(sample)
        return self._contests[key]

    def layout(self, roles: Roles, answered: Sequence[str] | None = None) -> Layout:
        sample = _evidence(self.unpacker, roles)
        for earlier in self.samples:
            sample.learn_from(earlier)
        self.samples.append(sample)
        if answered is None and (picks := picks_from_headers(sample)):
            raise stop(Contest([], picks, True).finding())
        sample, layout = _shaped(self.unpacker.raw, sample)
        rules = all_rules(self.contests(sample))
        return replace(layout, notes=reviewed(Draft.of(sample, layout), rules, _guessed(self.asked), answered))


def _with_order_open(readings: Sequence[Reading], roles: Roles) -> list[Reading]:
    """Words were tried in any order. Only the user knows theirs, so the command must not run as it stands."""
    given, found = checked_labels(roles.labels), []
    for reading in readings:
        if isinstance(labels := reading.get("labels"), dict):
            reading = {**reading, "labels": {word: given.get(word, ...) for word in labels}}
        found.append(reading)
    return found


def _no_reading(problem: str, raw: pd.DataFrame, roles: Roles, code: str = "no-reading") -> RidgewiseError:
    return RidgewiseError(
        f"{problem} The columns are {listing(raw.columns, 12)}.",
        *ROLE_REMEDIES,
        *([NOBODY_RATED] if roles.evaluator is None else []),
        code=code,
        argument="object",
    )


def _question(search: Search, reader: _Reader, question: SeveralReadings) -> SeveralReadings | None:
    """Return the question with the readings that work, if any do. It also says why they give words or a direction."""
    if not (readings := search.offers(reader.asked, question)):
        return None
    problems = {question.note.code: question.problem}
    for further in search.followed:
        is_ruled = further.note.code != "several-readings"
        if is_ruled and any(each.items() <= readings[0].items() for each in further.readings):
            problems.setdefault(further.note.code, further.problem)
    readings = _with_order_open(readings, reader.asked)
    return SeveralReadings(" ".join(problems.values()), readings, question.note.code, reader.samples[0].free)


def _explained(reader: _Reader, error: RidgewiseError, seconds: float) -> RidgewiseError:
    """Return the best thing to say of a table that has no one clear reading."""
    questions = [error] if isinstance(error, SeveralReadings) else []
    if not questions and error.note.code not in ("no-answers", "no-object"):
        is_about_roles = "rule" in error.note.facts and error.note.code not in KINDS_REFUSED
        return (
            _no_reading(error.note.said, reader.unpacker.raw, reader.asked, error.note.code)
            if is_about_roles
            else error
        )
    search, sample = Search(reader.layout, seconds), next(iter(reader.samples), None)
    decided = [] if sample is None else [each for each in reader.contests(sample) if each.is_decided]
    may_be_words = error.note.code != "unknown-words" and not any(each.sides for each in decided)
    if sample is not None and may_be_words and (words := in_own_words(sample, sample.free)):
        is_the_bulk = len(words.columns) > max(2, len(sample.answers)) and error.note.code != "odd-object"
        if is_the_bulk and len(words.columns) >= MANY_COLUMNS:  # plain enough, and too slow to try
            readings = _with_order_open(words.readings, reader.asked)
            return SeveralReadings(words.said, readings, words.code, sample.free)
        questions.insert(0 if is_the_bulk else 1, SeveralReadings(words.said, words.readings, words.code))
    for question in questions:
        if answerable := _question(search, reader, question):
            return answerable
    if decided:
        return stop(decided[0].finding())
    if kinds := [each for each in search.refusals if each.note.code in KINDS_REFUSED]:
        return kinds[0]
    if not isinstance(error, SeveralReadings):
        return error
    reasons = [each.note.said for each in search.refusals[:1]]
    return _no_reading(" ".join([error.problem, *reasons]), reader.unpacker.raw, reader.asked)


def _head(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.iloc[: max(2000, min(SAMPLE_ROWS, 20 * SAMPLE_ROWS // frame.shape[1]))]


def _check_some_columns(frame: pd.DataFrame, roles: Roles) -> None:
    """Stop early if the columns at both ends of a very wide table show no reading, as it is slow to judge them all."""
    ends = frame.drop(columns=frame.columns[_END_COLUMNS:-_END_COLUMNS])
    try:
        detect(Origin.of(frame).attach(ends), roles)
    except RidgewiseError as error:
        offered = error.readings if isinstance(error, SeveralReadings) else []
        if error.note.code in ("no-reading", "no-object", "no-answers", "several-readings"):
            said = f"The first and last {_END_COLUMNS} of {frame.shape[1]:,} columns do not show what was rated."
            if patterns := [each for each in offered if "wide" in each and "items" not in each]:
                raise SeveralReadings(said, patterns, columns=list(frame.columns)) from None
            raise _no_reading(said, frame, roles) from None


def detect(frame: pd.DataFrame, roles: Roles) -> Layout:
    is_all_open = not roles.names("evaluator", "object", "items", "wide", "item", "score", "facets")
    if is_all_open and frame.shape[1] > 10 * _END_COLUMNS:
        _check_some_columns(frame, roles)
    reader, start = _Reader(Unpacker(_head(frame)), roles), time.thread_time()
    try:
        return reader.layout(roles)
    except RidgewiseError as error:
        raise _explained(reader, error, time.thread_time() - start) from None


def notes_on_given(frame: pd.DataFrame, roles: Roles, layout: Layout, is_a_log: bool) -> list[str]:
    """Return the notes of a layout that the user or a log's format gave, once it has passed the same rules."""
    tool = tool_named(layout.tool)
    try:
        plain = prepared(_head(frame), layout)[0]
        may_answer = list(filter(tool.may_answer, plain.columns))
        sample = Evidence(plain, roles, tool, coding_of(layout), layout, frozenset(_reserved(plain, roles)), may_answer)
        draft = Draft.of(sample, layout)
    except RidgewiseError:  # applying the layout to all the rows will say what is wrong, if anything is
        return layout.notes
    return reviewed(draft, FOR_LOGS if is_a_log else all_rules(contests(sample)))
