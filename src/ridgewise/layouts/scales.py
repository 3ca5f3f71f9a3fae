"""Text answers to numbers: by the user's labels, by numbers in the text, or by a recognised scale."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..errors import RidgewiseError, check_number
from ..frames.columns import fold, label_text
from ..frames.written_numbers import parse_numbers
from ..numerics.arrays import Array
from .layout import Labels

# Steps from 1 upward, with "/" between synonyms. Of the scales that fit, the first is taken.
_NEITHER = "neutral/neither agree nor disagree/neither disagree nor agree/neither agree or disagree/undecided/neither"
_UNMOVED = "neutral/neither satisfied nor dissatisfied/neither"
_SCALES = [
    [step.split("/") for step in scale.split("|")]
    for scale in (
        f"strongly disagree/completely disagree|disagree|{_NEITHER}|agree|strongly agree/completely agree",
        f"strongly disagree|somewhat disagree|{_NEITHER}|somewhat agree|strongly agree",
        f"strongly disagree|disagree|somewhat disagree/slightly disagree|{_NEITHER}|somewhat agree/slightly agree"
        "|agree|strongly agree",
        f"very dissatisfied/very unsatisfied|dissatisfied/unsatisfied|{_UNMOVED}|satisfied|very satisfied",
        f"extremely dissatisfied/very dissatisfied|somewhat dissatisfied|{_UNMOVED}|somewhat satisfied"
        "|extremely satisfied/very satisfied",
        "very poor/very bad|poor/bad|fair/average/neutral/ok/okay/acceptable|good|very good",
        "poor|fair|good|very good|excellent",
        "bad/terrible/very poor|poor|fair/average|good|excellent",
        "poor|fair|average|good|excellent",
        "never|rarely/seldom|sometimes/occasionally|often/usually|always/very often",
        "very unlikely|unlikely|neutral/neither likely nor unlikely|likely|very likely",
        "extremely unlikely|somewhat unlikely|neither likely nor unlikely|somewhat likely|extremely likely",
        "extremely unlikely|moderately unlikely|slightly unlikely|neither likely nor unlikely|slightly likely"
        "|moderately likely|extremely likely",
        "very unfavorably|somewhat unfavorably|neutral/neither favorably nor unfavorably (neutral)|somewhat favorably"
        "|very favorably",
        "not at all|slightly|moderately/somewhat|very|extremely",
        "very difficult|difficult|neutral/neither easy nor difficult|easy|very easy",
        "very low|low|medium/med/moderate|high|very high",
        "dislike extremely|dislike very much|dislike moderately|dislike slightly|neither like nor dislike"
        "|like slightly|like moderately|like very much|like extremely",
        "stimme überhaupt nicht zu/stimme gar nicht zu|stimme nicht zu/stimme eher nicht zu|neutral/weder noch/"
        "teils teils|stimme zu/stimme eher zu|stimme voll und ganz zu/stimme voll zu",
        "sehr schlecht|schlecht|mittel/neutral/mittelmässig|gut|sehr gut",
        "pas du tout d'accord|pas d'accord/plutôt pas d'accord|neutre/ni d'accord ni pas d'accord"
        "|d'accord/plutôt d'accord|tout à fait d'accord",
        "totalmente en desacuerdo/muy en desacuerdo|en desacuerdo|neutral/ni de acuerdo ni en desacuerdo"
        "|de acuerdo|totalmente de acuerdo/muy de acuerdo",
    )
]
_YES_OR_NO = {"no": 0.0, "false": 0.0, "nein": 0.0, "yes": 1.0, "true": 1.0, "ja": 1.0}
_NO_ANSWER = {
    *("don't know", "dont know", "do not know", "i don't know", "not applicable", "no opinion", "no answer"),
    *("prefer not to say", "prefer not to answer", "weiss nicht", "keine angabe", "ne sais pas", "no sé"),
}
_NUMBERED = re.compile(
    r"(?P<a>[-+]?\d+)(?:\s*[-–=:.)]\s*|\s+\(?)(?P<first>[^\d()]+)(?:\)|\([^\d()]*\))?|(?P<last>\D+?)\s*\((?P<b>[-+]?\d+)\)"
)
_PREFERENCE = re.compile(
    r"(.+?) (?:is|was|ist|war) (much |clearly |deutlich |viel |slightly |somewhat |etwas )?(?:better than|besser "
    r"als) (.+)"
)
_OUT_OF = re.compile(r"(\d+(?:\.\d+)?) ?(?:/|out of) ?(4|5|6|7|9|10|20|100)")
_STARS = re.compile("[★☆⭐\ufe0f]+")
_TIE = re.compile(r"\b(equally|the same|gleich)\b")


def _word(text: object) -> str:
    return fold(text).replace("’", "'").rstrip(".")


def checked_labels(labels: Labels | None) -> dict[str, float]:
    """Accept answers mapped to numbers (None for missing), or a list of answers from the lowest up."""
    if labels is None:
        return {}
    if isinstance(labels, str):
        raise RidgewiseError(
            "labels must be a list of answers from the lowest up, or a dict of answer to number.", argument="labels"
        )
    pairs = labels.items() if isinstance(labels, Mapping) else ((text, n) for n, text in enumerate(labels, 1))
    try:
        return {
            _word(label_text(text)): np.nan
            if n is None or n != n
            else check_number(f"The label {text!r}", n, -1e300, 1e300)
            for text, n in pairs
        }
    except RidgewiseError as error:
        raise RidgewiseError(error.note.said, code="bad-number", argument="labels") from None


def is_labelled(answer: str, labels: Mapping[str, float]) -> bool:
    return _word(answer) in labels


def _preferences(words: Collection[str]) -> dict[str, float] | None:
    """Score "A is better than B" above 0 and its reverse below, where A sorts first. A tie is 0."""
    found = {word: match for word in words if (match := _PREFERENCE.fullmatch(word))}
    sides = sorted({side for match in found.values() for side in (match[1], match[3])})
    if len(sides) != 2 or not all(word in found or _TIE.search(word) for word in words):
        return None
    weak, strong = ("slightly ", "somewhat ", "etwas "), ("much ", "clearly ", "deutlich ", "viel ")
    strength = {word: (match[2] in strong) - (match[2] in weak) for word, match in found.items()}
    steps = sorted(set(strength.values()))
    signed = {w: (1.0 + steps.index(strength[w])) * (1 if m[1] == sides[0] else -1) for w, m in found.items()}
    return dict.fromkeys(words, 0.0) | signed


def _scale_for(words: Collection[str], known: Mapping[str, float]) -> dict[str, float]:
    """Return the scale that holds most of ``words`` and contradicts nothing in ``known``."""
    if preferences := _preferences(words):
        return preferences
    scales = [{word: float(n) for n, step in enumerate(scale, 1) for word in step} for scale in _SCALES]
    fitting = [s for s in (*scales, _YES_OR_NO) if all(s.get(word, n) == n for word, n in known.items())]
    steps = [[scale[word] for word in (*words, *known) if word in scale] for scale in fitting]
    # Two words that are both in use are more likely two steps than synonyms.
    fits = [(len(each), len(set(each))) for each in steps]
    return fitting[fits.index(max(fits))] if fits else {}


def scale_ends(words: Mapping[str, float], labels: Mapping[str, float]) -> tuple[float, float]:
    """Return the ends of the user's labels or of a recognised scale, whichever gave ``words`` their numbers; or NaN."""
    known = {_word(word): number for word, number in words.items() if number == number}
    for scale in (labels, _scale_for(known, known)):
        if known and all(scale.get(word) == number for word, number in known.items()):
            return float(np.nanmin(list(scale.values()))), float(np.nanmax(list(scale.values())))
    return np.nan, np.nan


def runs_downward(numbers: Mapping[str, float]) -> bool:
    """Say if answers are numbered against the order of the recognised scale that their words are on."""
    bare = {}
    for answer, number in numbers.items():
        match = _NUMBERED.fullmatch(word := _word(answer))
        bare[_word(match["first"] or match["last"]) if match else word] = number
    scale = _scale_for(list(bare), {})
    steps = sorted((scale[word], number) for word, number in bare.items() if word in scale and number == number)
    return len(steps) > 1 and all(low[0] < high[0] and low[1] > high[1] for low, high in pairwise(steps))


def _marks(answers: Sequence[str]) -> dict[str, float]:
    """Read 4/5 and ★★★★☆ as 4, if all fractions are out of the same number."""
    parts = {answer: match for answer in answers if (match := _OUT_OF.fullmatch(answer.strip()))}
    found = {answer: float(match[1]) for answer, match in parts.items() if float(match[1]) <= int(match[2])}
    if len(found) < len(parts) or len({match[2] for match in parts.values()}) > 1:
        found = {}
    return found | {
        each: float(each.count("★") + each.count("⭐")) for each in answers if _STARS.fullmatch(each.strip())
    }


def truth_among_points(answers: Iterable[str], numbers: Array) -> str | None:
    """Return a yes that has no no, or the reverse, beside ``numbers`` from 2 to 10. It is a slip, and no 1 or 0."""
    truths = {_YES_OR_NO[word]: answer for answer in answers if (word := _word(answer)) in _YES_OR_NO}
    return truths.popitem()[1] if len(truths) == 1 and np.any((numbers >= 2) & (numbers <= 10)) else None


def interpret(
    answers: Iterable[str], labels: Mapping[str, float], missing: Collection[str], one_item: bool = True
) -> dict[str, float]:
    """Return the number for each answer that can be understood; NaN where it is no answer."""
    answers = list(answers)
    numbers, declared = parse_numbers(answers), set(map(_word, missing))
    found: dict[str, float] = {}
    known = dict(labels)
    for answer, value, stray in zip(answers, numbers.values, numbers.stray, strict=True):
        word = _word(answer)
        match = _NUMBERED.fullmatch(word)
        bare = _word(match["first"] or match["last"]) if match else word
        if word in labels or bare in labels:
            found[answer] = labels.get(word, labels.get(bare, np.nan))
        elif word in declared or bare in declared or bare.partition(" - ")[0] in _NO_ANSWER or word.endswith("(n/a)"):
            found[answer] = np.nan
        elif not stray:
            found[answer] = value
        elif match:
            found[answer] = known[bare] = float(match["a"] or match["b"])
    found |= _marks([answer for answer in answers if answer not in found])
    # A step may be explained after a dash, as in "Good - mostly natural".
    steps = {answer: _word(answer) for answer in answers if answer not in found}
    steps = {answer: word if word in known else word.partition(" - ")[0] for answer, word in steps.items()}
    scale = _scale_for(set(steps.values()) - set(known), known) | known if steps else {}
    if one_item and truth_among_points(steps.values(), numbers.values):
        scale = {word: number for word, number in scale.items() if word in known or word not in _YES_OR_NO}
    return found | {answer: scale[word] for answer, word in steps.items() if word in scale}
