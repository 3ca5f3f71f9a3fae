"""How ``ratings`` and ``inspect`` read a questionnaire's file."""

from ..files.options import ReadOptions, as_tuple
from ..layouts.layout import Roles
from .flags import Typed
from .running import file_options
from .values import listed


def read_options(typed: Typed) -> ReadOptions:
    from ..layouts import opening

    # A name may hold a comma, so until the headers are known, both readings count.
    ids = [text for role in ("evaluator", "object", "facets") for text in as_tuple(typed.values.get(role))]
    options = Roles(facets=[*ids, *listed(ids)]).read_options(file_options(typed))
    layout = opening.given_layout(typed.arguments("fit").get("layout"), Roles())
    return opening.read_options(Roles(), layout, options)
