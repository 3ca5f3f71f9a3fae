"""What a header, or a label, suggests by its words. A name is evidence; ``judging`` weighs it with the values."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import takewhile

_ID = r"( ?(ids?|uuids?|names?|codes?|no|nr|num|number|index|idx))?"
_BOOKKEEPING = (
    r"(.* )?(id|uuid|timestamp|comments?)|(start|end|recorded|submit|submission|completion) ?(date|time)|date|time"
    r"|age|alter|year|birth ?year|gender|sex|zip( code)?|post(al)? ?code|zeitstempel|duration( in seconds)?"
    r"|session|rep|replicate|repeat|order|position|row|index|idx|unnamed \d+|status|progress|finished|key \d"
    r"|reihenfolge|(survey|sampling|sample) weights?|ip ?address|location (latitude|longitude)|recipient .*"
    r"|external (data )?reference|distribution channel|user language|q recaptcha score|(.* )?attention check( \d+)?"
)
_MEASURES = (
    "time|seconds?|secs?|ms|millis|minutes?|hours?|duration|elapsed|latency|price|cost|pay|reward|bonus|count|length"
)
CONDITIONS = "prompt|session|batch|trial|block|replicate|rep|repeat|repetition|lab|site"
TASKS = "prompt|sentence|segment|document|doc|dialog(ue)?|utterance|passage|question|task|problem"  # set to a system
# These may name an item too, so they say nothing by themselves of a column with few values.
MATERIALS = f"{TASKS}|scenario|topic|speaker|day|round"
# For each role: the words that settle it, and those that only suggest it.
_ROLES = {
    "evaluator": (
        "evaluator|rater|panel+ist|judge|juror|assessor|respondent|participant|annotator|worker|turker|consumer|taster"
        "|listener|reviewer|grader|scorer|observer|viewer|labell?er|coder|expert|marker|examiner|interviewer|prüfer|bewerter|teilnehmer|juge",
        "user|subject|subj|student|person|customer|your (full )?name|(e ?mail)( address)?",
    ),
    "object": (
        "object|product|system|sys|model|stimul(us|i)|condition|treatment|method|algorithm|course|lecture|brand|wine|movie|film"
        "|restaurant|candidate|team|produkt|produit",
        "sample|clip|video|audio|image|picture|text|output|summary|essay|entry|project|recipe|dish|drink|beer|coffee|item|probe",
    ),
}
_ASPECTS = (
    "overall|quality|taste|flavou?r|aroma|smell|odou?r|texture|appearance|look|colou?r|sweet|bitter|sour|salt|liking"
    "|clarity|clear|fluen|adequa|coheren|consisten|relevan|accura|natural|helpful|useful|informative|grammat|grammar"
    "|readab|simplicity|meaning|faithful|factual|correct|creativ|original|similar|intelligib|difficult|satisf|value"
    "|comfort|presentation|delivery|content|organi[sz]|engag|safe|complete|concise|score|rating|grade|mark"
    "|innovat|design"
)


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """Return a name in lower case, split at marks, capitals and digits."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", parted)).casefold()


def _is(pattern: str, name: str) -> bool:
    return re.fullmatch(pattern, words(name)) is not None


def is_bookkeeping(name: str) -> bool:
    return _is(_BOOKKEEPING, name)


def is_remark(name: str) -> bool:
    """Say if a column seems to hold what a person wrote freely, or a trait of theirs."""
    return _is(
        r".*\b(comments?|remarks?|bemerkung(en)?|kommentare?|feedback|notes?|reasons?|why|explanations?|age|gender|sex)\b.*",
        name,
    )


def is_measure(name: str) -> bool:
    """Say if a name speaks of time, money or a count. It may still be a rating of one, as its values will show."""
    return _is(rf".*\b({_MEASURES})\b.*", name)


def names_a_unit(name: str) -> bool:
    return _is(r".*\b(seconds?|secs?|ms|millis|minutes?|hours?|duration|elapsed|latency|count|usd|eur)\b.*", name)


def counts_something(name: str) -> bool:
    return names_a_unit(name) or _is(r".*\b((re)?plays|clicks|attempts|tries)\b.*", name)


def asks_of_the_respondent(name: str) -> bool:
    return _is(r"(how (often|old|many|much|long)( \w+)? )(do|are|have|did) you\b.*|(do|are|have) you\b.*", name)


def is_trait(name: str) -> bool:
    """Say if a column tells of the person who answered, as the first questions of a form do."""
    kinds = "country|region|city|nationality|language|occupation|education|income|role|major|department|ethnicity"
    return _is(rf"(.* )?({kinds})|.*\b(your|do you|have you)\b.*", name)


def speaks_to_the_respondent(question: str) -> bool:
    return _is(r".*\byou\b.*", question)


def is_side_question(label: str) -> bool:
    """Say if a header among names of things asks something else: of the whole, or of the respondent."""
    return label.endswith("?") or is_trait(label) or _is(r".*\b(overall|in general|years)\b.*", label)


def checks_attention(text: str) -> bool:
    return _is(r".*\b(attention check|(select|choose|pick) .{1,30} (for|in|on) this|paying attention)\b.*", text)


def _shared_start(lists: Sequence[list[str]]) -> list[str]:
    return [alike[0] for alike in takewhile(lambda alike: len(set(alike)) == 1, zip(*lists, strict=False))]


def common_frame(texts: Sequence[str]) -> tuple[str, str]:
    """Return the whole words with which all texts begin, and the words or marks with which they end."""
    pieces = [re.findall(r"\w+|\W", text) for text in texts]
    start = _shared_start(pieces)
    return "".join(start), "".join(_shared_start([each[len(start) :][::-1] for each in pieces])[::-1])


def asks_what_matters(question: str) -> bool:
    return _is(r".*\b(importan\w+|matters?|priorit\w+|influence\w*|care about|wichtig\w*)\b.*", question)


def may_mark_or_be_marked(evaluator: str, object_: str) -> bool:
    """Say if two columns name people who could each have rated the other."""
    leaders = "teacher|tutor|instructor|lecturer|professor|mentor|coach|supervisor|trainer|ta"
    return _is(rf"(.* )?(student|participant|person)s?{_ID}", evaluator) and _is(rf"(.* )?({leaders}){_ID}", object_)


def is_total(name: str) -> bool:
    return _is(r"(.* )?(totals?|sum|mean|average|avg|mos|summe|gesamt)( (score|points|\d+))*", name)


def is_named_as_facet(name: str, kinds: str = CONDITIONS) -> bool:
    return _is(rf"(.* )?({kinds}){_ID}", name)


def names_the_items(name: str) -> bool:
    """Say if a column's name promises that it says what was asked."""
    return _is(
        r"(.* )?(aspect|criterion|criteria|dimension|attribute|metric|measure|variable|trait|descriptor)" + _ID, name
    )


def role_evidence(name: str, role: str) -> int:
    """Return 2 if a header names the role, 1 if it suggests it, and else 0."""
    for strength, kinds in zip((2, 1), _ROLES[role], strict=True):
        if _is(rf"(.* )?({kinds})s?{_ID}", name) or _is(
            rf"(which|what|select|choose) (\w+ ){{0,2}}({kinds})\b.*", name
        ):
            return strength
    return 0


def _mostly(pattern: str, labels: Iterable[str]) -> bool:
    found = [_is(pattern, label) for label in labels]
    return 3 * sum(found) >= 2 * len(found) > 0


def look_like(labels: Iterable[str], role: str) -> bool:
    """Say if labels read as a role's ids, such as rater 3 or w17; or system A, or the names of media files."""
    kinds = "|".join(_ROLES[role])
    if role == "evaluator":
        if (labels := list(labels)) and all(
            re.fullmatch(r"A(?=.*\d|[A-Z]{12})[A-Z0-9]{9,20}", label) for label in labels
        ):
            return True  # Mechanical Turk's workers
        return _mostly(rf"(.* )?({kinds}) (\d+|[a-z])|(w|u|j|r) \d+", labels)
    return _mostly(rf"(.* )?({kinds}) (\d+|[a-z])|.* (mp [34]|wav|flac|ogg|avi|mkv|yuv|png|jpe?g|bmp)", labels)


def look_like_material(labels: Iterable[str]) -> bool:
    return _mostly(rf"({CONDITIONS}|{MATERIALS}) \d+", labels)


def speaks_of_ranks(name: str) -> bool:
    is_a_quality = _is(rf"ranking ({_ASPECTS})\w*", name)  # of a ranking that something else made
    return _is(r".*\b(rank|ranks|ranking|rang|rangfolge)\b.*", name) and not is_a_quality


def names_someone(label: str) -> bool:
    return _is(r"(dr|prof|professor|mr|mrs|ms|team|group) .+", label)


def look_like_aspects(labels: Iterable[str]) -> bool:
    """Say if at least half of some labels are qualities that one might rate, and not things."""
    found = [re.search(rf"\b({_ASPECTS})", words(label)) is not None for label in labels]
    return 2 * sum(found) >= len(found) > 0


def look_like_questions(labels: Iterable[str]) -> bool:
    """Say if labels are questions, statements or their numbers, and so no names of things."""
    found = [
        "?" in label or _is(r"(q|question|item|v|x|y|column|answer) \d+( \d+)?|(\w+ ){4,}\w+", label)
        for label in labels
    ]
    return 2 * sum(found) >= len(found) > 0
