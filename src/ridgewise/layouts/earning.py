"""A guessed role must be earned. An answer is no id, count, function of another column, or choice among objects."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ..errors import listing
from ..frames.columns import columns_among, factorised, fold, label_text
from . import vocabulary
from .draft import Draft, Finding
from .judging import MANY_COLUMNS, Scale, describes, distinct_count
from .kinds import is_binary
from .layout import Reading

_BEYOND_CHANCE = 12.0  # minus the log of the chance that answers would agree so well
_MOST_KEYS = 12
_LONGEST_NAME = 200  # characters


def _is_a_choice(draft: Draft, item: str) -> bool:
    """Say if an item's answers are the objects' own numbers, while other items have another scale."""
    own = set(map(label_text, pd.unique(draft.given(item))))
    names, count = set(draft.object_names), len(draft.object_names)
    if vocabulary.names_a_verdict(item):
        return own <= names | {str(place) for place in range(count + 1)}
    tops = {draft.given(other).max(initial=0) for other in draft.answers if other != item}
    is_apart = bool(tops) and min(tops) > draft.given(item).max() and not vocabulary.look_like_aspects([item])
    return own == names and is_apart


def _follows_from(draft: Draft, item: str) -> str | None:
    """Return a column, such as the prompt, for each of whose values the item never changes."""
    values, shares = draft.answers[item], pd.Series(draft.given(item)).value_counts(normalize=True)
    surprise = -np.log(np.sum(shares**2))  # of one repeat that agrees
    for name in [*draft.layout.object, *draft.layout.facets, *draft.spare][:_MOST_KEYS]:
        if name not in draft.ratings or distinct_count(draft.ratings[name]) < len(shares):
            continue
        is_key = name not in draft.spare or draft.sample.is_material(name) or vocabulary.names_a_setting(name)
        if not is_key and distinct_count(draft.ratings[name]) <= max(11, len(shares)):
            continue  # it may be the same answer in words
        key = np.where(np.isnan(values), -1, draft.codes([name]))
        repeats = np.sum(key >= 0) - len(np.unique(key[key >= 0]))
        if repeats * surprise > _BEYOND_CHANCE and describes(values, key):
            return name
    return None


def _is_a_stranger(draft: Draft, item: str) -> bool:
    """Say if an item has no name of a quality, lies off the range of those that have, and does not go with them."""
    named = [other for other in draft.answers if vocabulary.look_like_aspects([other]) and len(draft.given(other))]
    named = [other for other in named if not vocabulary.counts_faults(other)]
    given = draft.given(item)
    if not named or vocabulary.look_like_aspects([item]) or len(given) < 20:
        return False
    seen = np.concatenate([draft.given(other) for other in named])
    if is_binary(given) and seen.max() > 3:
        return False  # a tick, which has a rule of its own
    is_finer = Scale.of(seen).is_points and not Scale.of(given).is_stepped
    if not is_finer and np.mean((given < seen.min()) | (given > seen.max())) < 0.1:
        return False
    table = pd.DataFrame({other: draft.answers[other] for other in [item, *named[:_MOST_KEYS]]})
    return not (table.corr().iloc[0, 1:] > 0.3).any()


def _reason_against(draft: Draft, item: str) -> str | None:
    if not len(draft.given(item)):
        return None
    if vocabulary.counts_something(item) or vocabulary.names_a_setting(item):
        return "a count, an id or a setting"
    if vocabulary.tells_of_the_rater(item) and len(draft.answers) < 5:  # in a long rubric, it is the object's
        return "about the evaluator"
    if _is_a_choice(draft, item):
        return "a choice among the objects"
    if len(draft.answers) > 1 and (key := _follows_from(draft, item)):
        return f"fixed for each {key!r}"
    return "on a scale of its own" if _is_a_stranger(draft, item) else None


def constant_answers(draft: Draft) -> Iterator[Finding]:
    given = np.concatenate([draft.given(item) for item in draft.answers])
    if len(given) > 20 and np.ptp(given) == 0:
        said = f"Every answer on {listing(draft.answers, 3)} is the same, so it tells nothing apart."
        yield Finding("constant-answers", said, [draft.as_it_is], if_given="nothing", is_mild=True)


def unearned_items(draft: Draft) -> Iterator[Finding]:
    reasons = {item: why for item in draft.answers if (why := _reason_against(draft, item))}
    if len(reasons) == len(draft.answers):  # then counts may be the very answers, and raters unanimous
        reasons = {
            item: why
            for item, why in reasons.items()
            if vocabulary.names_a_setting(item) or vocabulary.names_a_verdict(item)
        }
    if reasons:
        first, *others = reasons
        said = f"{first!r} seems to be {reasons[first]}, and no answer."
        if others:
            said += f" There is doubt of {listing(others, 3)} too."
        is_sure = any(vocabulary.names_a_setting(item) or _is_a_choice(draft, item) for item in reasons)
        readings = draft.without(list(reasons))
        yield Finding("odd-item", said, readings, if_given="nothing", columns=[*reasons], is_mild=not is_sure)


def _families(draft: Draft) -> list[str]:
    """Return the stems of numbered headers, the largest set first, if the sets are not all on one scale."""
    frame, families = draft.sample.frame.iloc[:2000], dict[str, list[str]]()
    for name in columns_among(frame.columns, draft.layout.columns):
        if match := re.fullmatch(r"([^{}*]*\D[^{}*]*[_.])\d+", name):
            families.setdefault(match[1], []).append(name)
    families = {stem: names for stem, names in families.items() if len(names) > 1}
    seen = [{label for name in names for label in factorised(frame[name])[1]} for names in families.values()]
    if all(own & other for own, other in pairwise(seen)):
        return []
    return sorted(families, key=lambda stem: (vocabulary.marks_a_control(stem.split("_")[0]), -len(families[stem])))


def unearned_object(draft: Draft) -> Iterator[Finding]:
    """What was rated has names: no passages of text, no yes or no, and nothing like "judge country"."""
    names = draft.object_names[:50]
    if draft.layout.header_fields & {"object"} or not names:
        return
    is_prose = np.median([len(name) for name in names]) > _LONGEST_NAME and len(draft.object_names) > 30
    is_answer = {"yes", "no"} <= (words := set(map(fold, names))) or words == {"true", "false"}
    openings = [vocabulary.words(name).split()[:-1][:1] for name in draft.layout.object]
    is_the_raters = all(words and vocabulary.role_evidence(words[0], "evaluator") == 2 for words in openings)
    if (is_prose and not draft.sample.layout.tool) or is_answer or is_the_raters:
        said = f"{listing(draft.layout.object)} does not seem to name the things that were rated."
        yield Finding("odd-object", said, roles=("object",), if_given="nothing", columns=draft.layout.object)


def unearned_headers(draft: Draft) -> Iterator[Finding]:
    """Where each header was taken for an object, the same holds for the headers."""
    names = list(draft.layout.columns)
    if draft.layout.wide != "{object}" or len(draft.answers) > 1:
        return
    tests = (vocabulary.names_a_setting, vocabulary.names_a_verdict, vocabulary.names_a_unit, vocabulary.counts_faults)
    short = [name for name in names if len(vocabulary.words(name).split()) < 4]  # a title may hold any word
    odd = [name for name in short if any(test(name) for test in tests)]
    odd += [name for name in names if vocabulary.speaks_of_ranks(name) and name not in odd]
    aside = [name for name in names if vocabulary.is_side_question(name) and name not in odd]
    if odd and 3 * len(aside) <= len(names):
        odd += aside
    if odd and (len(names) < MANY_COLUMNS or 20 * len(odd) > len(names)):  # among so many titles, some sound odd
        rest = [name for name in names if name not in odd]
        said = f"The headers would be ranked, but {listing(odd, 3)} does not sound like a thing that was rated."
        readings: list[Reading] = [{"wide": "{object}", "items": rest}] if len(rest) > 1 else []
        yield Finding("odd-object", said, readings, if_given="nothing", columns=odd)
    elif len(families := _families(draft)) > 1:
        said = f"The headers would be ranked, but they are {len(families)} sets of questions: {listing(families, 12)}."
        readings = [{"wide": f"{stem}{{object}}"} for stem in families]
        yield Finding("odd-object", said, readings, if_given="nothing", columns=names)
