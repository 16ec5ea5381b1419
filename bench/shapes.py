#!/usr/bin/env python3
"""Time `relation` beside DuckDB and Polars on tables of other shapes, each to Parquet, and check what it wrote.

shapes.py --bin PATH
"""

import argparse
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

DATA = Path(tempfile.gettempdir()) / "relation-bench-shapes"
RUNS = 3


def wide(rng: np.random.Generator, rows: int = 150_000) -> pl.DataFrame:
    columns = (rng.integers(0, 10**6, rows) if n % 2 else np.round(rng.normal(0, 1e3, rows), 3) for n in range(200))
    return pl.DataFrame({f"c{number}": column for number, column in enumerate(columns)})


def quoted(rng: np.random.Generator, rows: int = 300_000) -> pl.DataFrame:
    words = np.array(["the", "quick,", '"brown"', "fox", "jumps", "over", "a", "lazy", "dog", "again", "and", "köln"])
    texts = pl.Series([" ".join(rng.choice(words, 130)) for _ in range(5000)])
    ids = pl.Series(np.arange(rows))
    return pl.DataFrame({"id": ids, "text": texts.gather(rng.integers(0, len(texts), rows)) + ids.cast(pl.String)})


def nested(rng: np.random.Generator, rows: int = 1_500_000) -> pl.DataFrame:
    leaves = {"a": rng.integers(0, 1000, rows), "b": np.round(rng.random(rows), 4), "n": rng.integers(0, 10**7, rows)}
    return pl.DataFrame(leaves).select(
        id=pl.int_range(rows),
        user=pl.struct("a", geo=pl.struct("b", name="u" + pl.col("n").cast(pl.String))),
        items=pl.concat_list(pl.struct("a", "b"), pl.struct(a=pl.col("a") + 1, b=pl.col("b"))),
    )


@dataclass
class Shape:
    make: Callable[[np.random.Generator], pl.DataFrame]
    format: str
    schema: str


SHAPES = {
    "200-numeric-columns": Shape(wide, "csv", ", ".join(f"c{n} {'BIGINT' if n % 2 else 'DOUBLE'}" for n in range(200))),
    "long-quoted-text": Shape(quoted, "csv", "id BIGINT, text STRING"),
    "nested-json": Shape(
        nested,
        "json",
        "id BIGINT, user STRUCT<a: BIGINT, geo: STRUCT<b: DOUBLE, name: STRING>>, "
        "items ARRAY<STRUCT<a: BIGINT, b: DOUBLE>>",
    ),
}


def compare(binary: str, name: str, shape: Shape) -> None:
    table, source, target = shape.make(np.random.default_rng(1)), DATA / f"{name}.{shape.format}", DATA / "out"
    is_csv = shape.format == "csv"
    (table.write_csv if is_csv else table.write_ndjson)(source)
    command = [binary, "-q", "copy", str(source), str(target), "--format", shape.format, "--schema", shape.schema]
    command += ["--to-format", "parquet", *(["-oheader=true", '-oescape="'] if is_csv else [])]
    db = duckdb.connect(config={"autoinstall_known_extensions": False, "preserve_insertion_order": False})
    scan = (pl.scan_csv if is_csv else pl.scan_ndjson)(source, schema=table.schema)
    contenders: dict[str, Callable[[], object]] = {
        "duckdb": lambda: db.execute(f"COPY (FROM '{source}') TO '{target}' (FORMAT parquet, PER_THREAD_OUTPUT)"),
        "polars": lambda: scan.sink_parquet(target / "a", compression="snappy", mkdir=True, maintain_order=False),
        "relation": lambda: subprocess.run(command, check=True),
    }
    seconds: dict[str, list[float]] = {who: [] for who in contenders}
    for _ in range(RUNS):
        for who, run in contenders.items():
            shutil.rmtree(target, ignore_errors=True)
            os.sync()
            start = time.perf_counter()
            run()
            seconds[who].append(time.perf_counter() - start)
    assert pl.read_parquet(target / "*.parquet").equals(table), "relation wrote wrong data"
    medians = {who: statistics.median(runs) for who, runs in seconds.items()}
    figures = ", ".join(f"{who} {median:.2f} s" for who, median in medians.items())
    lead = min(medians["duckdb"], medians["polars"]) / medians["relation"]
    print(f"{name} ({source.stat().st_size / 1e6:.0f} MB): {figures}; {lead:.2f}x the faster peer", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bin", required=True, help="the release binary")
    binary = parser.parse_args().bin
    DATA.mkdir(exist_ok=True)
    for name, shape in SHAPES.items():
        compare(binary, name, shape)
    shutil.rmtree(DATA)


if __name__ == "__main__":
    main()
