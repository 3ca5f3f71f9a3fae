"""Numbers and names as people read them."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from numbers import Integral, Real
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the command line imports this module before it needs pandas
    import pandas as pd

    from .protocols import Stats

METHODS = {
    "ridge": "Ridge regression",
    "adaptive": "Adaptive ridge regression",
    "ols": "Least squares",
    "generalized": "Generalized ridge regression",
    "pcr": "Principal component regression",
    "stein": "Stein shrinkage",
    "one-step": "One-step ridge regression",
    "pooled": "Pooled model",
    "robust": "Robust model",
    "gmanova": "GMANOVA ridge",
    "means": "Raw means",
}
# Control characters, and the marks that reverse the direction of the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object, most: int | None = None) -> str:
    """Return a user's text with control characters spelt out, shortened in the middle to ``most``."""
    text = _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))
    return text if most is None or len(text) <= most else f"{text[: most - most // 3 - 1]}…{text[-(most // 3) :]}"


def _shared_length(lists: list[list[str]]) -> int:
    columns = enumerate(zip(*lists, strict=False))
    return next((place for place, column in columns if len(set(column)) > 1), min(map(len, lists)))


def _differences(texts: list[str], most: int) -> list[str]:
    """Return texts without the whole words that they all begin and end with, but for a little of the start."""
    words = [re.findall(r"[^\W_]+|.", text) for text in texts]
    start = _shared_length(words)
    end = _shared_length([each[start:][::-1] for each in words])
    cores = ["".join(each[start : len(each) - end]) + ("…" if end else "") for each in words]
    shared, spare = "".join(words[0][:start]), max(0, most - max(map(len, cores)))
    lead = shared if len(shared) <= spare else f"{shared[: max(0, spare - 1)]}…"
    return [lead + printable(core, most) for core in cores]


def short_names(names: Iterable[object], most: int) -> list[str]:
    """Shorten names to about ``most`` characters, in a way that keeps different ones different."""
    whole, alike = list(map(printable, names)), dict[str, list[str]]()
    for text in dict.fromkeys(whole):
        alike.setdefault(printable(text, most), []).append(text)
    short: dict[str, str] = {}
    for key, texts in alike.items():
        tried = [key] if len(texts) == 1 else _differences(texts, most)
        short.update(zip(texts, tried, strict=True))
    uses = Counter(short.values())
    return [short[text] if uses[short[text]] == 1 else text for text in whole]


def number(value: object, digits: int = 4) -> str:
    if value is None or not isinstance(value, Real) or isinstance(value, bool):
        return "" if value is None else printable(value)
    if isinstance(value, Integral):
        return f"{int(value):,}"
    value = float(value)
    if not math.isfinite(value):
        return "" if math.isnan(value) else "∞" if value > 0 else "-∞"
    return f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e12 else f"{value + 0.0:.{digits}g}"


def ratio_word(stats: "Stats") -> str:
    """Say what exp(β) is a ratio of."""
    is_count = "poisson" in stats["family"] or stats["family"] == "negative-binomial"
    return "odds" if stats["link"] == "logit" else "rate" if is_count else "mean"


def percent(share: float) -> str:
    return "over 99%" if share > 0.995 else "under 1%" if share < 0.005 else f"{share:.0%}"


_LABELS = (
    "object",
    "item",
    "evaluator",
    "term",
    "row",
    "index",
    "direction",
    "level",
    "source",
    "a",
    "b",
    "metric",
    "class",
    "observed",
    "predicted",
)
_WHOLE = ("rank", "rank_lower", "rank_upper", "more")


def column_texts(name: str, values: Iterable[object], decimals: int | None = None) -> list[str]:
    """Format one column of a table. With ``decimals``, plain numbers line up."""

    def text(value: object) -> str:
        if value is None or value != value:
            return ""
        if name in _LABELS or not isinstance(value, float):
            return printable(value) if name in _LABELS else number(value)
        if name == "answer":
            return f"{value:g}"
        if name in ("p_best", "p_higher") or name.endswith(("p_value", "p_adjusted")):
            return "<0.001" if value < 0.001 else f"{value:.3f}"
        if (name in _WHOLE or name.startswith("more_")) and math.isfinite(value):
            return f"{value:,.0f}"
        return (
            number(value)
            if decimals is None or not math.isfinite(value)
            else f"{round(value, decimals) + 0.0:.{decimals}f}"
        )

    return list(map(text, values))


def score_decimals(errors: "pd.Series") -> int:
    """Return enough decimals to show a typical standard error to two digits."""
    typical = errors[errors > 0].median()
    return 2 if typical != typical else min(8, max(2, 1 - math.floor(math.log10(typical))))
