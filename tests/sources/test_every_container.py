"""One random table, in every form that it can come in, gives the same fit or the same error."""

import re
from decimal import Decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet
from support import close, close_tables

import ridgewise as rw

FORMULA = "y ~ price + count + C(id) + C(digit) + word + flag + late + part"
WORDS = ['say "hi"', "a,b", "two\nlines", "Łódź", "50% off", "plain"]


def drawn(seed, rows=400):
    generator = np.random.default_rng(seed)

    def column(values, kind, gaps=0.02):
        missing = generator.random(rows) < gaps * generator.integers(2)
        return pa.array([None if gone else value for value, gone in zip(values, missing, strict=True)], kind)

    def among(choices):
        return [choices[place] for place in generator.integers(0, len(choices), rows)]

    first_id = int(generator.choice([-1, 1])) * 1_234_567_890_123_456_700
    prices, late = generator.integers(100, 9999, rows), among(["old", "new"])
    table = {
        "y": column(prices / 2000 + generator.standard_normal(rows), pa.float64()),
        "price": column([Decimal(int(cents)) / 100 for cents in prices], pa.decimal128(6, 2)),
        "count": column(among(range(9)), pa.int64()),
        "id": column(among([first_id + step for step in range(4)]), pa.int64()),
        "digit": column(sorted(among(["1", "2", "10"]), reverse=True), pa.string()),
        "word": column(among(WORDS), pa.string()),
        "flag": column(among([True, False]), pa.bool_()),
        "late": pa.array([None] * (gap := int(generator.choice([0, rows // 2]))) + late[gap:], pa.string()),
        "part": column(sorted(among(["a b", "c/d", "e=f"])), pa.string()),
    }
    if seed % 4 == 3:  # a slip among the numbers
        counts = table["count"].cast(pa.string()).to_pylist()
        counts[-generator.integers(1, 50)] = "seven"
        table["count"] = pa.array(counts)
    return pa.table(table)


def containers(table, folder, monkeypatch):
    """Yield each form's name, the data, and the options that go with it."""
    nullable = table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}.get)
    yield "pandas", nullable, {}
    yield "pandas on Arrow", table.to_pandas(types_mapper=pd.ArrowDtype), {}
    yield "Polars", pl.from_arrow(table), {}
    yield "Polars categories", pl.from_arrow(table).cast({"digit": pl.Enum(["1", "2", "10"])}).lazy(), {}
    yield "Arrow", table, {}
    with dask.config.set({"dataframe.convert-string": False}):
        yield "Dask", dd.from_pandas(nullable, 5), {}
    for name in ("a.csv", "a.csv.gz"):
        nullable.to_csv(folder / name, index=False)
        yield name, folder / name, {}
    yield "CSV in batches", folder / "a.csv", {"batch_rows": 37}
    parquet.write_table(table, folder / "a.parquet", row_group_size=70)
    yield "row groups", folder / "a.parquet", {}
    yield "Parquet in batches", folder / "a.parquet", {"batch_rows": 37}
    parquet.write_to_dataset(table, folder / "parts", ["part"])
    yield "partitions", folder / "parts", {}
    yield "partitions in batches", folder / "parts", {"batch_rows": 37}
    # With these sizes cut down, the same file takes every turn that a large one does.
    monkeypatch.setattr("ridgewise.files.text_blocks.BLOCK_LENGTH", 1500)
    monkeypatch.setattr("ridgewise.files.text_blocks.WORTH_ARROW", 0)
    monkeypatch.setattr("ridgewise.files.delimited.FOOTER_REACH", 5)
    monkeypatch.setattr("ridgewise.sources.source._SAMPLE_ROWS", 60)
    yield "a large CSV", folder / "a.csv", {}
    yield "a large CSV in batches", folder / "a.csv", {"batch_rows": 37}


def outcome(data, options):
    try:
        return rw.regress(FORMULA, data, penalty=0.3, **options)
    except rw.RidgewiseError as error:
        return re.sub(r"but .* has", "but a row has", str(error))


@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 8))])
def test_the_fit_or_the_error_is_the_same(seed, tmp_path, monkeypatch):
    found = {name: outcome(data, options) for name, data, options in containers(drawn(seed), tmp_path, monkeypatch)}
    expected = found.pop("pandas")
    assert isinstance(expected, str) == (seed % 4 == 3) and len(found) == 14
    for name, fit in found.items():
        if isinstance(expected, str) or isinstance(fit, str):
            assert fit == expected, name
        else:
            assert list(fit.terms.index) == list(expected.terms.index) and len(fit.terms) > 14, name
            close_tables(fit.terms, expected.terms, 1e-8)


@pytest.mark.slow
def test_a_csv_that_is_large_in_earnest(tmp_path):
    frame = drawn(0, 70_000).to_pandas(types_mapper=pd.ArrowDtype)
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    assert path.stat().st_size > 2**22
    for options in ({}, {"batch_rows": 30_000}):
        close(outcome(path, options).terms["estimate"], outcome(frame, {}).terms["estimate"], 1e-8)
