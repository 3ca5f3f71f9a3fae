"""The options that several commands share."""

from dataclasses import replace

from ..names import FileFormat, names_of
from .record import Control, Option

_SEPARATORS = {"": "Automatic", "comma": "Comma", "semicolon": "Semicolon", "tab": "Tab", "space": "Space"}
_SEPARATOR = Control("file", "Separator", menu=_SEPARATORS)
_DECIMAL = Control("file", "Decimal mark", menu={"": "Automatic", ".": "Point", ",": "Comma"})
_HEADER = Control("file", "Header row (0 for none)")
_FORMATS = names_of(FileFormat)

READING = [
    replace(option, use="read")
    for option in (
        Option("sheet", "text", "NAME", "The workbook's sheet, by name or number.", Control("file", "Sheet")),
        Option("header", "count", "ROW", "The header's row number from 1, or 0 for none.", _HEADER),
        Option("sep", "text", "CHAR", "The separator: one character, tab or space.", _SEPARATOR),
        Option("decimal", "text", "CHAR", "The decimal mark: . or ,", _DECIMAL),
        Option("encoding", "text", "NAME", "The file's text encoding, such as cp1252.", Control("file", "Encoding")),
        Option("format", "text", "NAME", "The format, if it cannot be told: csv, xlsx, parquet, …", choices=_FORMATS),
        Option("text", "list", "A,B", "Columns to keep as text."),
        Option("codes", "switch", "", "Keep SPSS, Stata or SAS codes, not their labels."),
    )
]
MISSING = Option("missing", "list", "A,B", "Values that mean missing, such as 99,-9.", use="read")
LEVEL = Option("level", "number", "P", "The level of intervals; 0.95 by default.")
BATCH_ROWS = Option("batch_rows", "count", "N", "Read in batches of this many rows, even a small file.", use="door")
SCHEDULER = Option("scheduler", "text", "ADDRESS", "Run on the Dask scheduler at this address.", use="door")

FILES = Option(
    "file", "texts", "FILE...", "Tables, a zip, a folder, a glob, or - for standard input.", use="door", required=True
)
REPORT = Option("report", "path", "FILE.html", "Write a self-contained HTML report.", use="door")
OUT = Option("out", "path", "FOLDER|FILE.xlsx", "Write the tables to a folder or one workbook.", use="door")
ONE_TABLE = replace(OUT, metavar="FILE|FOLDER", help="Write to a .csv, .xlsx or .parquet file, or into a folder.")
SAVE = Option("save", "path", "MODEL", "Save the model, for ridgewise predict.", use="door")
JSON = Option("json", "switch", "", "Print one JSON object.", use="door")
