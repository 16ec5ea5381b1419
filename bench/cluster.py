#!/usr/bin/env python3
"""Time `relation` beside Spark's own readers on a standalone cluster, and measure its driver.

    cluster.py [--rows N] [--runs N] [--files N,N] [WORKLOAD...]

Needs Java 17, `pip install -r requirements-dev.txt` and `pip install ./relation-python`. The cluster
is a master and two workers on this machine. A job is timed from its start to its commit, after one
turn on a small table that warms the JVMs up. Exits 1 where `relation` wrote wrong data.
"""

import argparse
import ctypes
import dataclasses
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from unittest import mock

import relation.spark
from pyspark.sql import SparkSession
from relation.spark._jobs import Scheduler
from relation.spark._session import Plan
from standalone import cluster
from workloads import DDL, WORKLOADS, Job

HERE = Path(__file__).parent
PYTHON = [sys.executable, "-B"]
DEFAULT_WORKLOADS = ["csv-to-partitioned-parquet", "json-to-parquet", "parquet-to-csv"]
# Enough for a task on each executor.
WARM_UP_ROWS = 200_000


def options_of(format: str, job: Job) -> dict[str, str]:
    inferring = {} if job.typed else {"inferSchema": "true"}
    return {"csv": {"header": "true", **inferring}, "xml": {"rowTag": "order"}}.get(format, {})


def schema_of(job: Job) -> str | None:
    return DDL if job.typed and job.read in ("csv", "json", "xml") else None


def copy(spark: SparkSession, job: Job) -> None:
    relation.spark.copy(
        spark,
        job.source,
        job.target,
        format=job.read,
        options=options_of(job.read, job),
        schema=schema_of(job),
        to_format=job.write,
        to_options={"header": True} if job.write == "csv" else {},
        partition_by=job.partition_by.split(),
    )


def data_source(spark: SparkSession, job: Job) -> None:
    reader = spark.read.format("relation").options(format=job.read, **options_of(job.read, job))
    rows = reader.load(job.source, schema=schema_of(job))
    writer = rows.write.format("relation").options(format=job.write, partitionBy=job.partition_by)
    writer.options(**{"header": "true"} if job.write == "csv" else {}).mode("append").save(job.target)


def own_readers(spark: SparkSession, job: Job) -> None:
    def named(format: str) -> str:
        return "org.apache.spark.sql.avro.AvroFileFormat" if format == "avro" else format

    rows = spark.read.load(job.source, named(job.read), schema_of(job), **options_of(job.read, job))
    rows.write.save(job.target, named(job.write), partitionBy=job.partition_by.split(), header="true")


CONTENDERS: dict[str, Callable[[SparkSession, Job], None]] = {
    "relation.spark.copy": copy,
    "the data source": data_source,
    "Spark's own": own_readers,
}


def data_of(rows: int) -> Path:
    """The same folder as run.py's."""
    data = Path(tempfile.gettempdir()) / f"relation-bench-{rows}-1"
    if not (data / "done").exists():
        code = f"import data, pathlib; data.make(pathlib.Path('{data}'), {rows}, 1)"
        subprocess.run([*PYTHON, "-c", code], cwd=HERE, check=True)
    return data


def measure(spark: SparkSession, who: str, job: Job, data: Path) -> float:
    shutil.rmtree(job.target, ignore_errors=True)
    os.sync()
    start = time.perf_counter()
    CONTENDERS[who](spark, dataclasses.replace(job, source=str(data / job.source)))
    return time.perf_counter() - start


def compare(spark: SparkSession, job: Job, rows: int, runs: int) -> None:
    for who in CONTENDERS:
        measure(spark, who, job, data_of(min(rows, WARM_UP_ROWS)))
    data, seconds = data_of(rows), {who: list[float]() for who in CONTENDERS}
    for turn in range(runs):
        for who in CONTENDERS:
            seconds[who].append(measure(spark, who, job, data))
            check = [job.target, job.write, str(data / "orders.parquet"), str(rows // job.share)]
            is_checked = turn == 0 and CONTENDERS[who] is not own_readers
            if is_checked and subprocess.run([*PYTHON, str(HERE / "verify.py"), *check]).returncode:
                sys.exit(f"{who} wrote wrong data")
    medians = {who: statistics.median(own) for who, own in seconds.items()}
    for who, median in medians.items():
        print(f"  {who:<20}{median:7.2f} s {[*medians.values()][-1] / median:6.2f}x Spark's speed", flush=True)


def memory_bytes(kind: str) -> int:
    line = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith(kind))
    return int(line.split()[1]) * 1024


def driver(spark: SparkSession, folder: Path, files: int) -> None:
    """Copies so many files of one row to as many, and prints what the driver's Python process took for each."""
    for number in range(files):
        day = folder / "in" / f"day={number // 1000}"
        day.mkdir(parents=True, exist_ok=True)
        (day / f"part-{number:05}-{uuid.UUID(int=number)}-c000.csv").write_text(f"{number}\n")
    os.sync()
    marks, sent, run = list[float](), list[int](), Scheduler.run

    def timed(self: Scheduler, read: Plan, write: Plan, tasks: list[str]) -> list[str]:
        marks.append(time.perf_counter())
        receipts = run(self, read, write, tasks)
        sent.extend(sum(map(len, texts)) for texts in (tasks, receipts))
        marks.append(time.perf_counter())
        return receipts

    # Gives back what earlier jobs have freed, and has the system measure the peak from here on.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before, start = memory_bytes("VmRSS"), time.perf_counter()
    with mock.patch.object(Scheduler, "run", timed):
        written = relation.spark.copy(
            spark,
            folder / "in",
            folder / "out",
            format="csv",
            schema="id INT",
            to_format="csv",
            to_options={"maxRecordsPerFile": 1},
            partition_by=["day"],
            task_bytes=128 << 20,
        )
    plan, commit, memory = marks[0] - start, time.perf_counter() - marks[1], memory_bytes("VmHWM") - before
    if len(written.files) != files:
        sys.exit(f"{files} files became {len(written.files)}")
    print(
        f"the driver, for {files:,} files in and as many out: {plan:.2f} s to plan, {commit:.2f} s to commit,", end=" "
    )
    print(f"{memory / 1e6:.0f} MB more memory; the tasks took {marks[1] - marks[0]:.1f} s")
    print(f"  for each file: {plan / files * 1e6:.1f} µs to plan, {commit / files * 1e6:.1f} µs to commit,", end=" ")
    print(f"{memory / files:.0f} B of memory, {sent[0] / files:.0f} B of task, {sent[1] / files:.0f} B of receipt")
    shutil.rmtree(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--rows", type=int, default=3_000_000)
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument("--files", default="10000,100000", help="the numbers of files to measure the driver at")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        with cluster(scratch, {"spark.executor.memory": "2g"}) as running:
            relation.spark.register(running.spark)
            for name in args.workloads or DEFAULT_WORKLOADS:
                print(name)
                job = dataclasses.replace(WORKLOADS[name], target=str(scratch / "out"))
                compare(running.spark, job, args.rows, args.runs)
            for files in map(int, filter(None, args.files.split(","))):
                driver(running.spark, scratch / f"files-{files}", files)


if __name__ == "__main__":
    main()
