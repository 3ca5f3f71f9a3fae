"""What a header, or a label, suggests by its words. A name is evidence; ``judging`` weighs it with the values."""

import re
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import takewhile

_ID = r"( ?(ids?|uuids?|names?|codes?|no|nr|num|number|index|idx))?"
_BOOKKEEPING = (
    r"(.* )?(id|uuid|timestamp|comments?)|(start|end|recorded|submit|submission|completion) ?(date|time)|date|time"
    r"|age|alter|year|birth ?year|gender|sex|zip( code)?|post(al)? ?code|zeitstempel|duration( in seconds)?"
    r"|session|rep|replicate|repeat|order|position|row|index|idx|unnamed \d+|status|progress|finished|key \d"
    r"|reihenfolge|(survey|sampling|sample) weights?|ip ?address|location (latitude|longitude)|recipient .*"
    r"|lastpage|startlanguage|submitdate|datestamp|seed"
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
# Too weak to settle a role, but enough to say which reading to offer first.
_HINTS = {
    "evaluator": "attendee|member|voter|critic|assignee|author|name|file|sheet",
    "object": "contestant|competitor|athlete|performer|player|variety|cultivar|food|song|book|game|proposal|paper"
    "|submission|applicant|agent|llm|engine|codec|generator|vendor|supplier|title|name|file",
}
_SIDES = ("a/b", "1/2", "0/1", "x/y", "i/j", "left/right", "l/r", "first/second", "away/home", "one/two")
_CONTROLS = "practice|warm ?up|attention( check)?|sanity( check)?|honeypot|quality control|qc"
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
    is_counted = _is(r".*\b((re)?plays|clicks|attempts|tries|tokens|words|chars|len)\b.*|(n|num) [a-z]+", name)
    return names_a_unit(name) or (is_counted and len(words(name).split()) < 5)


def names_a_setting(name: str) -> bool:
    """Say if a name is that of an id, or of something that a study sets and nobody answers."""
    ends = "id|idx|index|no|nr|num|number|seed|epoch|step|fold|run|version|turn|page|line|shots?|slot|group|set|list"
    return _is(rf"(\w+ ){{0,2}}({ends})|(trial|round|block|batch|order|position)( \w+)?|top [kp]", name) and not _is(
        rf".*\b({_ASPECTS}).*", name
    )


def tells_of_the_rater(name: str) -> bool:
    return _is(r"(\w+ )?(confidence|certainty|familiarity|expertise|hunger|thirst)( (score|level|rating))?", name)


def names_a_verdict(name: str) -> bool:
    """Say if a column's name promises the one thing that was picked."""
    return _is(r"(\w+ ){0,2}(winner|choice|chosen|preferred|favou?rite|pick(ed)?|selected|selection|best|worst)", name)


def names_a_choice(name: str) -> bool:
    """Say if a column's name would suit the outcome of a choice, as well as other things."""
    outcomes = r"win(s|ner)?|won|cho[io]\w+|prefer\w*|pref|select\w*|vot\w+|better|best|verdict|decision|outcome|result"
    return names_a_verdict(name) or _is(rf".*\b({outcomes})\b.*|(\w+ )?(label|answer|response|judge?ment)", name)


def names_an_answer(name: str) -> bool:
    """Say if a column of words is named as what an evaluator said."""
    said = "verdict|judge?ment|rating|grade|score|assessment|evaluation|opinion|decision|label|annotation"
    return _is(rf"(\w+ )?({said})|how\b.*", name) or _is(rf"(\w+ )?({_ASPECTS})\w*", name)


def names_a_score(name: str) -> bool:
    return speaks_of_liking(name) or _is(r".*\b(scores?|ratings?|grade|marks?|points|mos|rank)\b.*", name)


def names_an_outcome(name: str) -> bool:
    return _is(r"(is )?(correct|pass(ed|es)?|success(ful)?|solved|resolved|acc|accuracy|exact match|score)( .*)?", name)


def look_like_sides(labels: Collection[str]) -> bool:
    """Say if labels point at one of two things, or at neither."""
    sides = [label for label in labels if _is(r"(\w+ )?(a|b|left|right|first|second)( .*)?|[a-z]+ [12]", label)]
    ties = [label for label in labels if _is(r"(tie|draw|equal|same|both|neither|none|no pref)\w*( .*)?", label)]
    return len(sides) > 1 and len({*sides, *ties}) == len(labels) <= 7


def are_two_sides(first: str, second: str) -> bool:
    """Say if two headers differ only as those of opponents do: model_a and model_b, or left and right."""
    own, other = words(first).split(), words(second).split()
    apart = [sorted(pair) for pair in zip(own, other, strict=False) if pair[0] != pair[1]]
    return len(own) == len(other) and len(apart) == 1 and "/".join(apart[0]) in _SIDES


def are_winner_and_loser(first: str, second: str) -> bool:
    apart = set(words(first).split()) ^ set(words(second).split())
    return apart in ({"winner", "loser"}, {"chosen", "rejected"}, {"winning", "losing"})


def names_a_control(name: str) -> bool:
    return _is(
        rf"(is )?({_CONTROLS}|gold|golden|control|check|catch|trap)( (trial|item|row|question|task|flag))?", name
    )


def marks_a_control(label: str) -> bool:
    return _is(rf"({_CONTROLS})( \w+)?|(gold|control|catch|trap|training) (trial|item|question)|bad ref", label)


def counts_faults(name: str) -> bool:
    """Say if a name is that of errors, time or the like, of which less is better."""
    faults = (
        "errors?|mistakes?|faults?|defects?|penalty|penalties|mqm|[wct]er|hter|loss|perplexity|ppl|rmse|mse|mae|latency"
        "|seconds|secs|ms|minutes|duration|elapsed|runtime|fehler|edits|violations?|failures?|issues|bugs"
    )
    is_short = len(words(name).split()) < 5 and not _is(r".*\b(no|free|without|handling|recovery)\b.*", name)
    return is_short and _is(rf".*\b({faults})\b.*", name)


def says_one_is_best(question: str) -> bool:
    best = r"(the )?(best|highest|excellent|very good|most (preferred|liked)|strongly agree|sehr gut)"
    return _is(rf".*\b(1 (is |being |for |as )?{best}|lower (is )?better)\b.*", question)


def sounds_bad(question: str) -> bool:
    """Say if a question may well ask how much there is of something unwanted."""
    unwanted = (
        r"toxic\w*|hallucinat\w*|harmful\w*|offensive\w*|annoy\w*|frustrat\w*|confus\w*|boring|unpleasant\w*|severity"
        r"|difficulty|effort|discomfort|fatigue|pain|dislike|never|bad|wrong|incorrect|failed|distort\w*|arte?i?facts?"
    )
    names_the_ends = _is(r".*\b(\d .*|good|best|excellent|always|like or dislike)\b.*", question)
    return _is(rf".*\b({unwanted})\b.*", question) and not names_the_ends


def speaks_of_just_right(question: str) -> bool:
    return _is(r".*\b(jar|just (about )?right|too (little|much|weak|low)\b.*\btoo \w+)\b.*", question)


def speaks_of_liking(name: str) -> bool:
    return _is(r".*\b(liking|like|overall|hedonic|acceptance|acceptability|preference)\b.*", name)


def asks_how_good(name: str) -> bool:
    is_praise = _is(r".*\b(good|liked?|enjoy\w*|pleasant\w*|tasty|delicious\w*|appeal\w*)\b.*", name)
    return (is_praise or speaks_of_liking(name)) and not _is(r".*\b(intensity|strength)\b.*", name)


def names_an_intensity(name: str) -> bool:
    """Say if a name is that of a sensation, of which more need not be better."""
    senses = (
        "sweet|bitter|sour|salt|acid|astringen|smok|spic|fruit|hopp|malt|tann|cream|crunch|crisp|chew|stick|juic"
        "|hard|soft|firm|thick|heav|dry|fatt|oil|loud|bright|dark|intens|strength|strong"
    )
    return _is(rf"(\w+ ){{0,2}}({senses})(e|y|ey|t|cy|ic|ity|i?ness)?( \w+)?", name)


def ends_in_a_unit(name: str) -> bool:
    return re.search(r"[_(\[](s|secs?|[mnuµ]s|[kKmMgG]i?[bB]|bytes|kg|[mck]m|usd)[)\]]?$", name) is not None


def ends_in_a_time(name: str) -> bool:
    return ends_in_a_unit(name) and _is(r".* (s|secs?|[mnuµ]s)", name) and not names_a_rate(name)


def names_a_rate(name: str) -> bool:
    return _is(r".*\b(per (s|sec|second)|throughput|speed|[ftqr]ps)\b.*", name)


def names_a_failure(name: str) -> bool:
    return _is(r"(error|err|exception|traceback)( (code|msg|message))?", name)


def says_which_is_better(name: str, labels: Collection[str]) -> bool:
    """Say if a column is true where one side won, as writer_better is."""
    outcomes = r"true|false|yes|no|0|1|(tie|draw|equal|same|both|neither)\w*( .*)?"
    is_named = _is(r"(\w+ ){0,3}(better|preferred|wins)", name)
    return is_named and len(labels) > 1 and all(_is(outcomes, label) for label in labels)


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
    return _is(rf"(.* )?({kinds})(s ids?|{_ID})", name)


def names_the_items(name: str) -> bool:
    """Say if a column's name promises that it says what was asked."""
    return _is(
        r"(.* )?(aspect|criterion|criteria|dimension|attribute|metric|measure|variable|trait|descriptor)" + _ID, name
    )


def role_evidence(name: str, role: str) -> int:
    """Return 2 if a header names the role, 1 if it suggests it, and else 0."""
    if words(name).endswith("operating system"):
        return 0
    for strength, kinds in zip((2, 1), _ROLES[role], strict=True):
        if _is(rf"(.* )?({kinds})s?{_ID}", name) or _is(
            rf"(which|what|select|choose) (\w+ ){{0,2}}({kinds})\b.*", name
        ):
            return strength
    return 0


def hints_at(name: str, role: str) -> bool:
    return _is(rf"(.* )?({_HINTS[role]})s?{_ID}", name)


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


def look_like_models(labels: Iterable[str]) -> bool:
    """Say if some labels are the names of language models."""
    families = r"gpt|claude|llama|gemini|gemma|mistral|mixtral|qwen|deepseek|vicuna|falcon|bert|bart|\d+ b"
    found = [len(label) < 100 and _is(rf".*\b({families})\b.*", label) for label in labels]
    return 3 * sum(found) >= len(found) > 0


def look_like_material(labels: Iterable[str]) -> bool:
    return _mostly(rf"({CONDITIONS}|{MATERIALS}) \d+", labels)


def speaks_of_ranks(name: str) -> bool:
    is_a_quality = _is(rf"ranking ({_ASPECTS})\w*", name)  # of a ranking that something else made
    return (
        _is(r".*\b(rank|ranks|ranking|rang|rangfolge)\b.*|(final )?(place|placing|placement)", name)
        and not is_a_quality
    )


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
