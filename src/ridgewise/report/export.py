"""The tables as CSV files, Parquet or one workbook."""

import io
import math
import re
import tempfile
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..errors import RidgewiseError
from .answers import with_standard
from .earlier_export import earlier_tables
from .protocols import Shown, ShownRatings, ShownRegression
from .shown import Showing, facet_effects, flat, influential, with_rows
from .staging import Staging
from .wording import printable

if TYPE_CHECKING:
    from xlsxwriter import Workbook

_SHEET_ROWS, _SHEET_COLUMNS, _CELL_LENGTH = 1_048_575, 16_384, 32_767
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def _ratings_tables(tables: ShownRatings) -> dict[str, pd.DataFrame]:
    names = ("objects", "scores", "items", "evaluators", "interactions", "effects", "variances")
    found = {name: flat(getattr(tables, name)) for name in names}
    if tables.facets:
        found["facets"] = facet_effects(tables)
    if len(tables.covariates):
        found["covariates"] = tables.covariates
    covariances = pd.concat(tables.covariances, names=["covariance"])
    found["covariances"] = flat(covariances.reset_index(level=0, allow_duplicates=True))
    return found


def _regression_tables(tables: ShownRegression) -> dict[str, pd.DataFrame]:
    names = ["terms"]
    if tables.stats.get("link") in ("log", "logit"):
        names.append("ratios")
    if tables.kind == "classes":
        names += ["classes", "confusion", "collinearity"]
    else:
        names += ["path", "collinearity", *filter(tables.has, ["estimators", "criteria", "penalties"])]
    found = {name: flat(getattr(tables, name)) for name in names}
    if tables.has("cases"):
        found["cases"] = with_rows(tables, tables.cases)
    return found


def _tables_of(tables: Shown) -> dict[str, pd.DataFrame]:
    found = _ratings_tables(tables) if tables.kind == "ratings" else _regression_tables(tables)
    values = [str(list(value)) if isinstance(value, tuple) else value for value in tables.stats.values()]
    return found | {"stats": pd.DataFrame({"name": list(tables.stats), "value": pd.Series(values, dtype=object)})}


def _inert(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula on opening a CSV file."""
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value


def csv_text(table: pd.DataFrame, header: bool = True, terminal: bool = False) -> str:
    """Return CSV. For a ``terminal``, control characters are spelt out too."""

    def safe(value: object) -> object:
        return _inert(printable(value) if terminal and isinstance(value, str) else value)

    cells = table.set_axis(range(table.shape[1]), axis=1)
    for place in [place for place, dtype in enumerate(cells.dtypes) if dtype.kind not in "biuf"]:
        cells[place] = pd.Series(list(map(safe, cells[place])), cells.index, dtype=object)
    return cells.to_csv(index=False, header=header and [safe(str(name)) for name in table.columns], lineterminator="\n")


def write_csv(blocks: Iterable[pd.DataFrame], path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        for number, block in enumerate(blocks):
            text = csv_text(block, header=not number)
            # Excel needs the byte-order mark to read anything beyond ASCII.
            file.write(text if number or text.isascii() else f"\ufeff{text}")


def write_parquet(blocks: Iterable[pd.DataFrame], path: Path) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    def batches() -> Iterator[pd.DataFrame]:
        pending: list[pd.DataFrame] = []
        for block in blocks:
            pending.append(block)
            if sum(map(len, pending)) >= 100_000:  # blocks alone would make tiny row groups
                yield pd.concat(pending)
                pending = []
        if pending:
            yield pd.concat(pending)

    writer = None
    try:
        for batch in batches():
            batch.attrs = {}
            table = pa.Table.from_pandas(batch, preserve_index=False)
            writer = writer or parquet.ParquetWriter(path, table.schema)
            writer.write_table(table.cast(writer.schema))
    finally:
        if writer is not None:
            writer.close()


@contextmanager
def _workbook(path: Path) -> Iterator["Workbook"]:
    """The zip is made in memory, since the writer leaves one open when the disk fails under it."""
    import xlsxwriter

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        yield (book := xlsxwriter.Workbook(content := io.BytesIO(), {"constant_memory": True, "tmpdir": scratch}))
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            traceback.clear_frames(error.args[0].__traceback__)  # drops that zip while its buffer is still open
            raise error.args[0] from error
    path.write_bytes(content.getbuffer())


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    for name, table in sheets.items():
        if len(table) > _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
            raise RidgewiseError(
                f"The {name} table, with {len(table):,} rows, is too large for a sheet. Write to a folder.",
                code="too-large-for-a-sheet",
            )
    with _workbook(path) as book:
        bold = book.add_format({"bold": True})
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, table.shape[1] - 1, 120 if name == "notes" else 16)
            for column, header in enumerate(table.columns):
                sheet.write_string(0, column, str(header), bold)
            for row, values in enumerate(table.itertuples(index=False, name=None), 1):
                for column, value in enumerate(values):
                    if (
                        isinstance(value, int | float)
                        and math.isfinite(value)
                        and not (isinstance(value, int) and abs(value) > 1e15)
                    ):
                        sheet.write_number(row, column, value)
                    elif not pd.isna(value):  # as a string, so never as a formula or a link
                        sheet.write_string(row, column, str(value)[:_CELL_LENGTH])


def write_table(name: str, blocks: Iterable[pd.DataFrame], path: Path, staging: Staging) -> None:
    """Write one table, in the format that the file's ending names."""
    suffix = path.suffix.lower()
    if suffix not in (".csv", ".parquet", ".xlsx"):
        path, suffix = staging.folder(path) / f"{name}.csv", ".csv"
    if suffix == ".xlsx":
        write_workbook({name: pd.concat(blocks)}, staging.file(path))
    else:
        (write_csv if suffix == ".csv" else write_parquet)(blocks, staging.file(path))


def write_tables(showing: Showing, path: Path, staging: Staging) -> None:
    if path.suffix.lower() in (".csv", ".parquet", ".xls", ".ods") and not path.is_dir():
        staging.check(path)
        raise RidgewiseError(
            f"A result has several tables, so {path.name} cannot hold it. Name a folder or an .xlsx file."
        )
    found = {key: _tables_of(tables) for key, tables in showing.members.items()}
    first, notes = showing.first, showing.worded(showing.notes)
    regressions = {key: tables for key, tables in showing.members.items() if tables.kind != "ratings"}
    streamed = first.kind != "ratings" and not first.has("cases") and first.has("case_sample")
    if streamed and path.suffix.lower() == ".xlsx" and first.kind == "classes":
        notes = [*notes, "The rows are too many for a cases sheet. Write to a folder for them."]
    elif streamed and path.suffix.lower() == ".xlsx":
        notes = [*notes, "The cases sheet holds only the 100 most influential rows. Write to a folder for all."]
        for key, tables in regressions.items():
            found[key]["cases"] = influential(tables, 100)
    sheets = {
        name: showing.stacked({key: each[name] for key, each in found.items()}) for name in next(iter(found.values()))
    }
    sheets |= {name: answer.table for name, answer in with_standard(showing).items()}
    sheets["notes"] = pd.DataFrame({"note": pd.Series(notes, dtype=object)})
    if path.suffix.lower() == ".xlsx":
        if first.kind == "ratings" and not first.has_evaluators:
            del sheets["evaluators"]  # a folder keeps the empty table, for the programs that read it
        write_workbook(sheets, staging.file(path))
        return
    folder = staging.folder(path)
    for earlier in earlier_tables(folder):
        staging.outdate(earlier)
    for name, table in sheets.items():
        write_csv([table], staging.file(folder / f"{name}.csv"))
    if streamed:
        blocks = (
            showing.stacked({key: with_rows(tables, block)})
            for key, tables in regressions.items()
            for block in tables.case_blocks()
        )
        write_parquet(blocks, staging.file(folder / "cases.parquet"))
