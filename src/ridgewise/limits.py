"""Sizes past which work is refused before memory is taken."""

from .errors import RidgewiseError

COLUMNS = 200_000
FORMULA_LENGTH = 1_000_000
NESTING = 100
BASIS = 500
LINE_LENGTH = 2**24
LEVELS = 5_000
DESIGN_SIDE = 15_000
DESIGN_CELLS = 1_000_000_000
UNPACKED_BYTES = 1_000_000_000
UNPACKED_SLOW_BYTES = 200_000_000  # of bzip2 and xz, whose size shows only as they are unpacked
LOG_BYTES = 5_000_000_000
LOG_RECORD = 2**26  # characters
LOG_ROWS = 5_000_000
SPANNED_CELLS = 100_000_000
MODEL_BYTES = 20_000_000_000
CLASSES = 100
CLASS_PARAMETERS = 6_000
ITEMS = 200
PAIRED_OBJECTS = 3_000
FACETS = 8
COVARIATES = 200
PLANNED_RATINGS = 1_000_000


def check_limit(what: str, size: float, limit: int, remedy: str) -> None:
    if size > limit:
        raise RidgewiseError(f"{what} is {int(size):,}, over the limit of {limit:,}. {remedy}")
