"""The headline and the findings of any result."""

from ..errors import counted
from ..nouns import facet_noun
from . import ratings_findings, regression_findings
from .protocols import Shown, ShownRatings
from .wording import METHODS

# The facets that objects are tried on.
_TASKS = {"prompt", "problem", "question", "task", "example", "document", "segment", "sentence", "query", "image"}


def _study(tables: ShownRatings) -> str:
    """Return the sizes, as in "5 models on 40 prompts, 3 items, 24 raters, 800 ratings"."""
    stats, nouns = tables.stats, tables.nouns
    sizes, tasks = [nouns.object.counted(stats["n_objects"])], []
    for name, table in tables.facets.items():
        noun = facet_noun(name, nouns)
        size = noun.counted(len(table) // stats["n_items"])
        if noun.one in _TASKS:
            tasks.append(size)
        else:
            sizes.append(size)
    if tasks:
        sizes[0] += f" on {' and '.join(tasks)}"
    sizes.append(counted(stats["n_items"], "item"))
    if tables.has_evaluators:
        sizes.append(nouns.evaluator.counted(stats["n_evaluators"]))
    sizes.append(counted(stats["n_ratings"], "rating"))
    return ", ".join(sizes) + ("; lower is better" if tables.lower_is_better else "")


def headline(tables: Shown) -> str:
    stats = tables.stats
    if tables.kind == "ratings":
        return f"{METHODS[stats['method']]}: {_study(tables)}"
    if stats["n"] is None:
        return f"{METHODS[stats['method']]} from given coefficients"
    if tables.kind == "classes":
        sizes = [counted(stats["n"], "row"), counted(stats["n_terms"], "term"), f"{len(stats['classes'])} classes"]
        link = f" ({stats['link']} link)" if stats["family"] == "ordinal" else ""
        return f"{stats['family'].capitalize()} ridge regression of {stats['response']!r}{link}: {', '.join(sizes)}"
    linear = (stats["family"], stats["link"]) == ("gaussian", "identity")
    family = "" if linear else f" ({stats['family']}, {stats['link']} link)"
    return (
        f"{METHODS[stats['method']]} of {stats['response']!r}{family}: {counted(stats['n'], 'row')}, "
        f"{counted(stats['n_terms'], 'term')}"
    )


def findings(tables: Shown) -> list[str]:
    """Return what a result says, without its warnings."""
    return ratings_findings.findings(tables) if tables.kind == "ratings" else regression_findings.findings(tables)
