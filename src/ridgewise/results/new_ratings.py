"""New rows for a fit of ratings, read and laid out as the fit's own were."""

import re
from dataclasses import replace

import pandas as pd

from ..files.as_before import as_before
from ..files.options import ReadOptions
from ..frames.columns import as_frame, columns_among, match_column
from ..frames.origin import Origin
from ..layouts.coding import coding_of
from ..layouts.layout import Layout
from ..layouts.nesting import nested_columns
from ..layouts.patterns import matched
from ..layouts.preparing import ROW, filled_down, item_column, lengthened, with_unpacked
from ..sources.source import Source
from .new_rows import text_columns
from .ratings_tables import RatingsTables


def new_data_options(tables: RatingsTables, options: ReadOptions) -> ReadOptions:
    roles, origin = tables.roles, tables.provenance.origin
    columns = roles.names("evaluator", "object", "facets", "by")
    if tables.encoding is not None:
        options, columns = text_columns(tables.encoding, options), columns + tables.encoding.columns
    gather = "format" not in dict(origin.options)  # or logs were read as plain records
    return as_before(replace(roles.read_options(options), gather=gather), origin, columns)


def _a_row_an_object(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    """Give each row one for each thing that its headers name, whether it is answered or not."""
    known = {match: said for name, said in layout.columns.items() if (match := match_column(name, frame.columns))}
    rest = [name for name in frame.columns if name not in known]
    new = matched(layout.wide, rest) if layout.wide and known else {}
    is_explicit = re.sub(r"\{\w+\}|\*", "", layout.wide)  # a bare "{object}" would fit every header
    known |= {name: said for name, said in new.items() if is_explicit and said["item"] in layout.items}
    if not known:
        return frame
    item = layout.items[0]
    slots = {f"<{place}>": {**said, "item": item} for place, said in enumerate(known.values())}
    slots = {name: {key: text for key, text in said.items() if key != "holds"} for name, said in slots.items()}
    holding = {name: said for name, said in known.items() if "holds" in said}
    filled = pd.concat([frame, pd.DataFrame(0.0, frame.index, list(slots))], axis=1)
    carried = [name for name in frame.columns if name not in known and name not in layout.header_fields]
    plan = replace(layout, columns=slots | holding, items=[item])
    long = lengthened(Origin.of(frame).attach(filled), plan, coding_of(Layout()), carried)
    return long.drop(columns=[ROW, item_column(item)])


def laid_out(frame: pd.DataFrame, tables: RatingsTables) -> pd.DataFrame:
    """Take the steps of the fit's layout that the new rows call for. Rows that name their ids plainly need none."""
    if (layout := tables.provenance.layout) is None:
        return frame
    ids = [*layout.object, *layout.evaluator]
    lacks_ids = len(columns_among(frame.columns, ids)) < len(ids)
    lists = columns_among(frame.columns, layout.unpack)
    if lists and (lacks_ids or nested_columns(frame[columns_among(lists, ids)])):
        frame = with_unpacked(frame, layout)
    if Origin.of(frame).name:  # in a frame that was never a file, a blank is meant
        frame = filled_down(frame, columns_among(frame.columns, layout.fill_down))
    made = [*layout.object, *(layout.header_fields & {"evaluator"})]
    is_plain = len(columns_among(frame.columns, made)) == len(made)
    return frame if is_plain or not layout.columns else _a_row_an_object(frame, layout)


def whole_table(source: Source) -> pd.DataFrame:
    return source.origin.attach(pd.concat(source.map(as_frame, None)))


def needs_whole_table(tables: RatingsTables) -> bool:
    """Say if a row's ids may stand in an earlier row, and so in an earlier batch."""
    return bool(tables.provenance.layout and tables.provenance.layout.fill_down)
