#!/usr/bin/env python3
"""killed_stream.py BINARY: check that Spark and DuckDB read each row of a stream's target once.

Files arrive all the while, and the stream is killed at seeded moments. Spark goes by the target's
log, and must see whole files alone even after a kill. DuckDB reads every file that it finds.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import duckdb
from outcome import Spark

KILLS = 100
SCHEMA = "file INT, place STRING"
PLACES = ["plain", "a b", "50%", "größe", "a/b#?"]

Rows = Counter[tuple[int, str]]


def rows_of(files: set[int]) -> Rows:
    return Counter((file, place) for file in files for place in PLACES)


def arrive(landing: Path, file: int) -> None:
    draft = landing / ".draft"
    draft.write_text("".join(json.dumps({"file": file, "place": place}) + "\n" for place in PLACES))
    draft.rename(landing / f"{file}.json")


def check(what: str, found: Rows, expected: Rows) -> None:
    if found != expected:
        sys.exit(f"{what}: {found - expected} too many, {expected - found} missing")


def run(binary: str, folder: Path) -> None:
    landing, target, spark, rng = folder / "landing", folder / "the target", Spark().session, random.Random(10)
    landing.mkdir()
    command = [binary, "stream", str(landing), str(target), "--checkpoint", str(folder / "checkpoint")]
    command += ["--format", "json", "--schema", SCHEMA, "-o", "maxFilesPerTrigger=1", "-o", "settleTime=0"]
    command += ["--to-format", "parquet", "--partition-by", "place"]

    def read_by_spark() -> Rows:
        return Counter(tuple(row) for row in spark.read.schema(SCHEMA).parquet(str(target)).collect())

    sent = 0
    for kill in range(1, KILLS + 1):
        with subprocess.Popen(command, stderr=subprocess.PIPE) as stream:
            for _ in range(2):
                arrive(landing, sent)
                sent += 1
            assert stream.stderr
            stream.stderr.readline()
            time.sleep(rng.random() * 0.03)
            if stream.poll() is not None:
                sys.exit(f"the stream ended by itself: {stream.stderr.read().decode()}")
            stream.kill()
        if kill in (5, 25):
            found = read_by_spark()
            check(f"Spark after kill {kill}", found, rows_of({file for file, _ in found}))
    subprocess.run([*command, "--trigger", "availableNow", "-q"], check=True)
    expected = rows_of(set(range(sent)))
    check("Spark", read_by_spark(), expected)
    query = "SELECT file, place FROM read_parquet(?, hive_partitioning = true)"
    check("DuckDB", Counter(duckdb.execute(query, [f"{target}/**/*.parquet"]).fetchall()), expected)
    print(f"after {KILLS} kills, Spark and DuckDB read each of {expected.total()} rows once")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    with tempfile.TemporaryDirectory() as folder:
        run(parser.parse_args().binary, Path(folder))


if __name__ == "__main__":
    main()
