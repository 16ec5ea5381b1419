"""Reading and writing in one process."""

import collections
import datetime
import decimal
import itertools
import logging
import os
import pickle
import sqlite3
import threading

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import relation
from support import interrupt_when, run_examples

ORDERS = {"id": [1, 2, 3], "country": ["DE", "FR", "DE"], "total": [9.5, 3.25, 12.0]}
AS_INTEGERS = {"format": "csv", "options": {"header": True}, "schema": "id INT, country STRING, total INT"}


def columns(rows):
    return pa.table(rows).to_pydict()


@pytest.mark.parametrize(
    "consume",
    [
        columns,
        lambda rows: pl.DataFrame(rows).to_dict(as_series=False),
        lambda rows: duckdb.sql("SELECT * FROM rows").df().to_dict("list"),
        lambda rows: pd.DataFrame.from_arrow(rows).to_dict("list"),
    ],
    ids=["pyarrow", "polars", "duckdb", "pandas"],
)
def test_each_library_takes_the_rows_any_number_of_times(orders, consume):
    rows = relation.read(orders)
    assert [consume(rows), consume(rows)] == [ORDERS, ORDERS]


TYPED = pa.table(
    {
        "text": ["short", "longer than a string view holds in place", None],
        "number": [1.5, None, 3.0],
        "money": pa.array([decimal.Decimal("1.25"), None, decimal.Decimal("-3.00")], pa.decimal128(10, 2)),
        "day": [datetime.date(2024, 2, 29), None, datetime.date(1969, 12, 31)],
        "at": pa.array([0, 1_700_000_000_123_456, None], pa.timestamp("us", "UTC")),
        "tags": [["a", None], [], None],
        "point": [{"x": "one"}, None, {"x": None}],
    }
)


@pytest.mark.parametrize(
    "produce",
    [
        lambda table: table,
        lambda table: table.to_batches()[0],
        lambda table: pa.concat_tables([table, table]).combine_chunks().slice(3),
        lambda table: pl.concat([pl.DataFrame(table)] * 2, rechunk=True).slice(3),
        lambda table: pl.DataFrame(table).with_columns(pl.col("text").cast(pl.Categorical)),
        lambda table: duckdb.connect().from_arrow(table),
        lambda table: table.to_pandas(),
    ],
    ids=["pyarrow", "batch", "sliced", "polars", "categorical", "duckdb", "pandas"],
)
def test_each_librarys_rows_are_written(tmp_path, produce):
    assert relation.write(produce(TYPED), tmp_path / "a.parquet").rows == 3
    assert pq.read_table(tmp_path / "a.parquet").to_pydict() == TYPED.to_pydict()


def test_rows_go_through_duckdb_and_back(orders, tmp_path):
    # DuckDB releases the GIL within our call, and then calls us.
    counted = duckdb.connect().from_arrow(relation.read(orders)).aggregate("count(*) AS n")
    relation.write(counted, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().split() == ["n", "3"]


def test_a_polars_column_of_nulls_is_written(tmp_path):
    relation.write(pl.DataFrame({"none": [None], "nested": [[None]]}), tmp_path / "a.json")
    assert (tmp_path / "a.json").read_text().endswith('"nested":[null]}\n')


def test_a_producer_is_pulled_on_the_calling_thread(tmp_path):
    # A cursor of SQLite refuses every other thread.
    cursor = sqlite3.connect(":memory:").execute("VALUES (1), (2), (3)")
    batches = (pa.record_batch({"id": row}) for row in cursor)
    relation.write(pa.RecordBatchReader.from_batches(pa.schema({"id": pa.int64()}), batches), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().split() == ["id", "1", "2", "3"]


def test_a_producer_that_fails_leaves_nothing(tmp_path):
    batches = (pa.record_batch({"id": [1 // divisor]}) for divisor in (1, 0))
    with pytest.raises(relation.InvalidError, match="by zero"):
        relation.write(pa.RecordBatchReader.from_batches(pa.schema({"id": pa.int64()}), batches), tmp_path / "a.csv")
    assert not os.listdir(tmp_path)


def test_every_format_is_built_in_and_plugins_load(plugins, tmp_path):
    built_in = {"avro", "binaryFile", "csv", "excel", "json", "orc", "parquet", "text", "xml"}
    assert set(relation.formats()) == built_in
    assert set(relation.formats(plugin_dirs=plugins)) == built_in | {"logfmt"}
    (tmp_path / "a.log").write_text("level=info took=3\n")
    rows = relation.read(tmp_path / "a.log", format="logfmt", plugin_dirs=[plugins])
    assert columns(rows) == {"level": ["info"], "took": ["3"]}


def test_modes_partitions_and_queries(orders, tmp_path):
    out, rows = tmp_path / "out", relation.read(orders)
    first = relation.write(rows, out, format="orc", partition_by="country")
    assert (first.rows, first.partitions, first.bytes) == (3, 2, sum(map(os.path.getsize, first.files)))
    assert relation.write(rows, out, format="orc", mode="ignore").skipped
    with pytest.raises(FileExistsError):
        relation.write(rows, out, format="orc")
    planned = relation.write(rows, out, format="orc", mode="overwrite", dry_run=True)
    assert planned.deleted == first.files
    relation.write(pa.table({"id": [4]}), out, format="orc", mode="append", partition={"country": None})
    for selection, ids in [("DE", [1, 3]), (["FR", None], [4, 2]), ([], [])]:
        selected = relation.read(out, schema="id BIGINT", columns=["id"], partitions={"country": selection})
        assert columns(selected) == {"id": ids}
    assert columns(relation.read([orders, orders], columns=["total"], limit=2)) == {"total": [9.5, 3.25]}


def test_the_schema_is_known_before_any_row(orders):
    rows = relation.read(orders, format="csv", schema="id INT, at TIMESTAMP")
    assert rows.ddl == "id INT,at TIMESTAMP"
    assert pa.schema(rows) == pa.schema({"id": pa.int32(), "at": pa.timestamp("us", "UTC")})


def test_rows_whose_schema_has_changed_are_refused(orders, tmp_path):
    rows = relation.read(orders)
    columns(rows)
    orders.write_text("other,names\n1,2\n")
    with pytest.raises(relation.ConflictError):
        relation.write(rows, tmp_path / "a.json")


def test_a_loss_is_a_warning_or_with_strict_an_error(orders, tmp_path):
    with pytest.warns(relation.RelationWarning) as caught:
        assert columns(relation.read(orders, **AS_INTEGERS))["total"] == [None, None, 12]
    warning = caught[0].message
    assert (warning.kind, warning.count, warning.file, warning.place) == ("nulled_value", 2, str(orders), "line 2")
    assert caught[0].filename == __file__
    for strict_read, strict_write in [(True, False), (False, True)]:
        with pytest.raises(relation.MalformedError, match="line 2"):
            rows = relation.read(orders, **AS_INTEGERS, strict=strict_read)
            relation.write(rows, tmp_path / "a.json", strict=strict_write)
        assert os.listdir(tmp_path) == ["orders.csv"]


def test_a_consumer_that_stops_early_is_warned(orders):
    with pytest.warns(relation.RelationWarning, match="total"):
        reader = pa.RecordBatchReader.from_stream(relation.read(orders, **AS_INTEGERS))
        reader.read_next_batch()
        reader.close()


def test_a_mistyped_option_warns_and_a_choice_is_logged(orders, caplog):
    with pytest.warns(relation.RelationWarning, match="did you mean `header`"):
        relation.read(orders, format="csv", options={"heder": True})
    orders.write_text("a;b\n1;2\n")
    with caplog.at_level(logging.INFO, "relation"):
        relation.read(orders)
    assert "read as csv" in caplog.text


def test_errors_have_classes_and_details(orders, tmp_path):
    with pytest.raises(FileNotFoundError) as caught:
        relation.read(tmp_path / "none.csv")
    copied = pickle.loads(pickle.dumps(caught.value))
    assert (type(copied), copied.file) == (relation.NotFoundError, str(tmp_path / "none.csv"))
    with pytest.raises(relation.CorruptError):
        relation.read(orders, format="parquet")
    with pytest.raises(ValueError, match="unknown mode"):
        relation.write(TYPED, tmp_path / "a.csv", mode="upsert")
    with pytest.raises(TypeError, match="cannot write a list"):
        relation.write([1], tmp_path / "a.csv")
    with pytest.raises(TypeError, match="'thread'"):
        relation.read(orders, thread=1)
    orders.write_text("1\nx\0y\n")
    with pytest.raises(OSError, match="line 2"):
        columns(relation.read(orders, format="csv", schema="id INT", options={"mode": "FAILFAST"}))


@pytest.fixture
def endless(tmp_path):
    """Rows that take minutes to read: one file under many names."""
    (tmp_path / "in").mkdir()
    (tmp_path / "in/0.txt").write_text("a line\n" * 1_000_000)
    for number in range(1, 20_000):
        os.link(tmp_path / "in/0.txt", tmp_path / f"in/{number}.txt")
    return relation.read(tmp_path / "in", format="text")


@pytest.mark.parametrize("producer", ["relation", "generator"])
def test_ctrl_c_ends_a_write_and_leaves_nothing(tmp_path, request, producer):
    out = tmp_path / "out"
    forever = pa.RecordBatchReader.from_batches(TYPED.schema, (batch for batch in itertools.cycle(TYPED.to_batches())))
    rows = request.getfixturevalue("endless") if producer == "relation" else forever
    interrupt_when(out.exists)
    with pytest.raises(KeyboardInterrupt):
        relation.write(rows, out, format="parquet")
    assert not out.exists()


def test_ctrl_c_ends_a_read_inside_its_consumer(endless):
    with pytest.raises(KeyboardInterrupt):
        interrupt_when(lambda: not threading.Event().wait(0.3))
        try:
            collections.deque(pa.RecordBatchReader.from_stream(endless), maxlen=0)
        except Exception:
            threading.Event().wait(5)


def test_ctrl_c_ends_a_call_that_never_returns_to_python(endless, tmp_path):
    interrupt_when(lambda: not threading.Event().wait(0.3))
    with pytest.raises(KeyboardInterrupt):
        relation.read(tmp_path / "in", format="csv", options={"inferSchema": True})


def test_the_examples_of_the_documentation_run(tmp_path, monkeypatch):
    run_examples("python.md", tmp_path, monkeypatch)
    assert (tmp_path / "out/totals/country=DE").is_dir()
