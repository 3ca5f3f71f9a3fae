"""The user's own words for what a study holds, taken from the names of its columns: ``model_name`` gives "models"."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

Columns: TypeAlias = str | Sequence[str] | Literal[False] | None

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_OF_AN_ID = {"id", "ids", "uid", "uuid", "name", "names", "no", "nr", "num", "number", "code", "key", "idx", "index"}
_JOINED_ID = re.compile(r"(.{2,}(?:er|or|ge|nt|ct|el|em|ie|le|sk|pt|on|ant))(?:id|name)")  # userid, but not liquid
_SHORT_FOR = {
    "algo": "algorithm",
    "cond": "condition",
    "config": "configuration",
    "doc": "document",
    "img": "image",
    "llm": "LLM",
    "prod": "product",
    "resp": "respondent",
    "seg": "segment",
    "stim": "stimulus",
    "subj": "subject",
    "sys": "system",
    "utt": "utterance",
}
_SHORT_NOUNS = {"ad", "app", "bar", "bot", "car", "day", "job", "lab", "pen", "run", "tea", "toy", "LLM"}
_UNUSABLE = re.compile(
    # What a result's own sentences mean otherwise.
    "item|rating|score|answer|level|mean|rank|row|column|value|variable|label|response"
    # What names a thing, and is not one.
    "|title|email|mail|address|initial|login|file|filename|path|identifier|unnamed|type|input|prolific|hash"
    # What cannot be counted.
    "|what|whom|which|where|when|data|audio|music|software|hardware|equipment|content|feedback|staff|info|left|right"
    "|.*[^e]ed|.*ly|.*ness"
)
_LINKS = {"a", "an", "the", "of", "by", "to", "for", "in", "is", "per", "your", "my", "who", "which", "what"}
_PLURALS = {
    "analysis": "analyses",
    "child": "children",
    "corpus": "corpora",
    "criterion": "criteria",
    "fish": "fish",
    "hypothesis": "hypotheses",
    "knife": "knives",
    "loaf": "loaves",
    "man": "men",
    "mouse": "mice",
    "person": "people",
    "potato": "potatoes",
    "quiz": "quizzes",
    "series": "series",
    "species": "species",
    "stimulus": "stimuli",
    "tomato": "tomatoes",
    "woman": "women",
} | {word: f"{word}s" for word in ("cookie", "movie", "smoothie")}
_SINGULARS = {many: one for one, many in _PLURALS.items()}


@dataclass(frozen=True)
class Noun:
    """As text, it is the singular."""

    one: str
    many: str

    def __str__(self) -> str:
        return self.one

    def counted(self, count: int) -> str:
        return f"{count:,} {self.one if count == 1 else self.many}"


OBJECT, EVALUATOR = Noun("object", "objects"), Noun("evaluator", "evaluators")


def _plural(word: str) -> str:
    if word in _PLURALS:
        return _PLURALS[word]
    if re.search("[^aeiou]y$", word):
        return f"{word[:-1]}ies"
    return f"{word}es" if word.endswith(("s", "x", "z", "ch", "sh")) else f"{word}s"


def _singular(word: str) -> str:
    if word in _SINGULARS:
        return _SINGULARS[word]
    if word.endswith("ies"):
        return f"{word[:-3]}y"
    if word.endswith(("sses", "xes", "ches", "shes")):
        return word[:-2]
    return word if word.endswith(("ss", "us", "is", "as")) else word.removesuffix("s")


def _words(name: str) -> list[str]:
    """Return the words of a name, without those that only say that it is an id. ``Input.model`` is a model."""
    words = [word.lower() for word in _WORD.findall(name.removeprefix("Input."))]
    words = [joined[1] if (joined := _JOINED_ID.fullmatch(word)) else word for word in words if word not in _OF_AN_ID]
    return [_SHORT_FOR.get(word, word) for word in words]


def noun_of(columns: Columns, otherwise: Noun) -> Noun:
    """Return what one column's values are called, unless its name makes no good noun."""
    names = [columns] if isinstance(columns, str) else list(columns or ())
    if len(names) != 1 or not re.fullmatch(r"[A-Za-z0-9_ .#-]{2,30}", names[0]):
        return otherwise
    words = _words(names[0])
    if not 1 <= len(words) <= 2 or _LINKS.intersection(words):
        return otherwise
    head = _singular(words[-1])
    is_word = head in _SHORT_NOUNS or (len(head) > 3 and re.search("[aeiouy]", head))
    if not is_word or _UNUSABLE.fullmatch(head):
        return otherwise
    first = f"{words[0]} " if len(words) == 2 and len(words[0]) > 3 else ""
    return Noun(first + head, first + _plural(head))


@dataclass(frozen=True)
class Nouns:
    object: Noun = OBJECT
    evaluator: Noun = EVALUATOR

    @classmethod
    def of(cls, objects: Columns, evaluators: Columns) -> "Nouns":
        """Where one word could mean either role, as when people rate people, each keeps its role's name."""
        found = cls(noun_of(objects, OBJECT), noun_of(evaluators, EVALUATOR))
        is_unclear = found.object in (found.evaluator, EVALUATOR) or found.evaluator == OBJECT
        return cls() if is_unclear else found


def facet_noun(column: str, taken: Nouns) -> Noun:
    levels = Noun(f"level of {column!r}", f"levels of {column!r}")
    noun = noun_of(column, levels)
    return levels if noun in (taken.object, taken.evaluator, EVALUATOR) else noun
