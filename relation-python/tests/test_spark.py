"""Jobs on a standalone cluster of two workers, which all tests share."""

import concurrent.futures
import os
import re
import shutil
import signal
import time
import warnings

import pyarrow as pa
import pyarrow.orc
import pyarrow.parquet
import pytest
import relation
import relation.spark
import servers
import standalone
from support import interrupt_when, run_examples

ROWS = 60_000
LANDING = {"format": "csv", "options": {"header": True}, "schema": "id INT, country STRING, at TIMESTAMP, n INT"}
TASK_BYTES = 600_000


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, plugins):
    folder = tmp_path_factory.mktemp("cluster")
    quick_start = "-XX:TieredStopAtLevel=1"
    config = {
        "spark.archives": shutil.make_archive(folder / "shipped", "gztar", plugins) + "#shipped",
        "spark.driver.extraJavaOptions": quick_start,
        "spark.executor.extraJavaOptions": quick_start,
        "spark.task.maxFailures": "3",
    }
    with standalone.cluster(folder, config) as running:
        relation.spark.register(running.spark, plugin_dirs="shipped")
        yield running


@pytest.fixture
def spark(cluster):
    return cluster.spark


def write_landing(folder, number=lambda id: id % 7):
    """One file that tasks share, and some small ones."""
    folder.mkdir()
    lines = [f"{id},{'DE FR US'.split()[id % 3]},2024-03-01 10:00:{id % 60:02},{number(id)}\n" for id in range(ROWS)]
    for name, part in enumerate([lines[:-30], lines[-30:-20], lines[-20:-10], lines[-10:]]):
        (folder / f"{name}.csv").write_text("id,country,at,n\n" + "".join(part))
    return folder


@pytest.fixture
def landing(tmp_path):
    return write_landing(tmp_path / "landing")


@pytest.fixture
def flawed(tmp_path):
    return write_landing(tmp_path / "flawed", lambda id: "many" if id in (40_000, ROWS - 1) else 1)


def table(source, **arguments):
    return pa.table(relation.read(source, **arguments)).sort_by("id")


def files(folder):
    """All that is in a folder, hidden or not."""
    assert not (folder / ".relation-commits").exists()
    return sorted(str(path) for path in folder.rglob("*") if path.is_file() and path.name != "_SUCCESS")


def copy(spark, source, target, **arguments):
    arguments = {**LANDING, "to_format": "parquet", "task_bytes": TASK_BYTES, **arguments}
    return relation.spark.copy(spark, source, target, **arguments)


def test_a_copy_gives_the_rows_of_a_local_one(spark, landing, tmp_path):
    out, local = tmp_path / "out", tmp_path / "local"
    rows = relation.read(landing, **LANDING, time_zone="Asia/Tokyo")
    relation.write(rows, local, format="parquet", partition_by=["country"])
    written = copy(spark, landing, out, partition_by=["country"], time_zone="Asia/Tokyo", memory=8 << 20)
    assert table(out) == table(local)
    assert (written.rows, written.partitions, written.files) == (ROWS, 3, files(out))
    assert len(written.files) > 3 * 3, "the large file was read by one task"
    assert spark.read.parquet(str(out)).count() == ROWS


@pytest.mark.parametrize(
    ("ending", "is_shared"),
    [("jsonl", True), ("avro", True), ("parquet", True), ("orc", True), ("csv.gz", False), ("xml", False)],
)
def test_tasks_share_a_large_file_where_its_format_allows(spark, tmp_path, ending, is_shared):
    source, out = tmp_path / f"in.{ending}", tmp_path / "out"
    rows = pa.table({"id": range(8000), "text": [f"x{os.urandom(80).hex()}" for _ in range(8000)]})
    if ending == "parquet":
        pyarrow.parquet.write_table(rows, source, row_group_size=1000)
    elif ending == "orc":
        pyarrow.orc.write_table(rows, source, stripe_size=100_000)
    else:
        relation.write(rows, source, memory=1 << 20)
    arguments = {"schema": "id BIGINT, text STRING", "task_bytes": source.stat().st_size // 3, "memory": 1 << 20}
    written = relation.spark.copy(spark, source, out, to_format="parquet", **arguments)
    assert pa.table(relation.read(out)).to_pydict() == rows.to_pydict()
    assert (len(written.files) > 1) == is_shared


def test_what_the_driver_detects_holds_for_all_tasks(spark, landing, tmp_path):
    relation.spark.copy(spark, landing, tmp_path / "out", to_format="orc", task_bytes=TASK_BYTES)
    assert table(tmp_path / "out") == table(landing)


def test_modes_and_dry_runs(spark, landing, tmp_path):
    out, small = tmp_path / "out", landing / "3.csv"
    first = copy(spark, small, out, columns=["id"], to_partition={"day": "2024-03-01"})
    assert copy(spark, small, out, mode="ignore").skipped
    with pytest.raises(relation.AlreadyExistsError):
        copy(spark, small, out)
    planned = copy(spark, small, out, mode="overwrite", dry_run=True)
    assert (planned.rows, planned.deleted, files(out)) == (10, first.files, first.files)


def test_the_executors_warnings_reach_the_driver(spark, flawed, tmp_path):
    with pytest.warns(relation.RelationWarning) as caught:
        copy(spark, flawed, tmp_path / "out")
    (warning,) = (it.message for it in caught if it.category is relation.RelationWarning)
    assert (warning.count, warning.file, warning.place) == (2, str(flawed / "0.csv"), "line 40002")


def test_a_failed_job_leaves_the_old_data(spark, landing, flawed, tmp_path):
    out = tmp_path / "out"
    old = copy(spark, landing / "3.csv", out)
    with pytest.raises(relation.MalformedError, match="many") as caught:
        copy(spark, flawed, out, mode="overwrite", strict=True)
    assert caught.value.file.startswith(str(flawed))
    assert table(out).num_rows == 10
    # Spark does not wait for the tasks that it kills, so one may leave a file for the next write to clear.
    new = copy(spark, landing / "2.csv", out, mode="append")
    assert files(out) == sorted(old.files + new.files)


def test_a_project_is_built_as_it_is_locally(spark, project, tmp_path_factory):
    twin = shutil.copytree(project.parent, tmp_path_factory.mktemp("twin") / "project") / project.name
    spark.sparkContext.setJobGroup("project", "")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        local = relation.Project(twin).build()
        expected, caught[:] = [str(it.message) for it in caught], []
        outcomes = relation.spark.build(spark, relation.Project(project), task_bytes=1000)
    assert [str(it.message) for it in caught if it.category is relation.RelationWarning] == expected
    assert len(spark.sparkContext.statusTracker().getJobIdsForGroup("project")) == 2
    assert [str(it) for it in outcomes if it.phase == "build"] == [str(it) for it in local if it.phase == "build"]
    for name in ("orders", "archive"):
        assert pa.table(relation.Project(project).read(name)) == pa.table(relation.Project(twin).read(name))


def test_a_copy_to_an_object_store(spark, tmp_path):
    # The first task's file takes several parts, and the last one's is put whole.
    (tmp_path / "in").mkdir()
    lines = [f"{id:05},{'x' * 1000}" for id in range(18_000)]
    (tmp_path / "in/0.csv").write_text("\n".join(lines))
    (tmp_path / "in/1.csv").write_text("\n".join(lines[:9_000]) + "\nlast,line")
    as_text = {"format": "text", "to_format": "text", "task_bytes": 14_000_000}
    with servers.s3_server("lake") as keys:

        def listed(query):
            listing = servers.request("GET", f"{keys['aws_endpoint']}/lake?{query}", servers.S3_SIGNATURE)
            return [f"s3://lake/{key}" for key in re.findall("<Key>(.*?)</Key>", listing)]

        first = relation.spark.copy(spark, tmp_path / "in", "s3://lake/a", **as_text, to_storage_options=keys)
        assert first.bytes > len(first.files) * (8 << 20)
        as_text |= {"to_options": {"maxRecordsPerFile": 5000}, "storage_options": keys}
        second = relation.spark.copy(spark, "s3://lake/a", "s3://lake/a", **as_text, mode="overwrite")
        assert second.deleted == first.files
        # Each attempt fails at the last line, with a part of its file uploaded.
        failing = {"format": "csv", "options": {"mode": "FAILFAST"}, "schema": "id INT, text STRING", "memory": 8 << 20}
        with pytest.raises(relation.MalformedError, match="last"):
            relation.spark.copy(
                spark,
                tmp_path / "in/1.csv",
                "s3://lake/a",
                **failing,
                to_format="csv",
                mode="overwrite",
                storage_options=keys,
            )
        rows = pa.table(relation.read("s3://lake/a", format="text", storage_options=keys))
        assert rows["value"].to_pylist() == [*lines, *lines[:9_000], "last,line"]
        assert listed("list-type=2") == ["s3://lake/a/_SUCCESS", *second.files]
        assert listed("uploads") == []


def test_the_c_plugin_is_a_spark_format(spark, tmp_path):
    (tmp_path / "day=1").mkdir()
    (tmp_path / "day=1/a.log").write_text("".join(f'took={id} text="line {id}"\n' for id in range(2000)))
    reader = spark.read.format("relation").options(format="logfmt", taskBytes=20_000)
    rows = reader.schema("day INT, took STRING, text STRING").load(str(tmp_path))
    assert [tuple(row) for row in rows.collect()] == [(1, str(id), f"line {id}") for id in range(2000)]


def test_the_data_source_agrees_with_sparks_own(spark, tmp_path):
    rows = spark.range(0, 100, 1, 3).selectExpr(
        "id",
        "CAST(id % 2 AS INT) AS odd",
        "CAST(id / 8 AS DECIMAL(10,3)) AS money",
        "timestamp_seconds(id * 100000) AS at",
        "array(named_struct('a', id), NULL) AS items",
        "map('k', CAST(id AS STRING)) AS tags",
        "IF(id = 7, NULL, parse_json(concat('{\"v\":', id, '}'))) AS any",
        "map('k', array(to_variant_object(array(id)), NULL)) AS anys",
    )

    def spelt(rows):
        return sorted(map(tuple, rows.selectExpr("id", "to_json(struct(* EXCEPT (odd)))", "odd").collect()))

    out = tmp_path / "out"
    writer = rows.write.format("relation").options(format="parquet", partitionBy="odd")
    writer.mode("append").save(str(out))
    writer.mode("overwrite").save(str(out))
    assert len(files(out)) == 3 * 2
    ours, sparks = spark.read.format("relation").load(str(out)), spark.read.parquet(str(out))
    assert ours.schema == sparks.schema
    assert spelt(ours) == spelt(sparks) == spelt(rows)


def test_a_failed_write_of_the_data_source_leaves_the_old_data(spark, tmp_path):
    old = relation.write(pa.table({"id": [1]}), tmp_path / "out", format="json")
    rows = spark.range(0, 2, 1, 1).union(spark.range(0, 1, 1, 1).selectExpr("IF(id = 0, raise_error('no row'), id)"))
    with pytest.raises(Exception, match="no row"):
        rows.write.format("relation").option("format", "json").mode("overwrite").save(str(tmp_path / "out"))
    assert files(tmp_path / "out") == old.files


def test_the_data_source_ignores_no_request_in_silence(spark, tmp_path):
    writer = spark.range(1).selectExpr("id", "1 AS one").write.format("relation").option("format", "json")
    with pytest.raises(Exception, match=r"(?i)partition"):
        writer.mode("append").partitionBy("one").save(str(tmp_path / "out"))
    assert not (tmp_path / "out").exists()


def test_the_examples_of_the_documentation_run(spark, tmp_path, monkeypatch):
    try:
        run_examples("spark.md", tmp_path, monkeypatch, spark=spark)
    finally:
        relation.spark.register(spark, plugin_dirs="shipped")
    assert (
        spark.read.json(str(tmp_path / "out/events")).count()
        == pa.table(relation.read("examples/files/export.csv")).num_rows
    )


def test_an_executor_that_is_killed_midway_changes_no_row(cluster, landing, tmp_path):
    spark, out = cluster.spark, tmp_path / "out"

    def kill_once_files_are_staged():
        while not any(out.glob(".relation-commits/*/*.staged")):
            if not running:
                return
            time.sleep(0.005)
        os.kill(cluster.executors()[0], signal.SIGKILL)

    spark.sparkContext.setJobGroup("killed", "")
    with concurrent.futures.ThreadPoolExecutor() as pool:
        running = True
        killer = pool.submit(kill_once_files_are_staged)
        try:
            options = {"maxRecordsPerFile": 500}
            written = copy(spark, landing, out, to_options=options, task_bytes=TASK_BYTES // 4, memory=1 << 20)
        finally:
            running = False
        killer.result()
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    tracker = spark.sparkContext.statusTracker()
    (job,) = tracker.getJobIdsForGroup("killed")
    assert sum(tracker.getStageInfo(stage).numFailedTasks for stage in tracker.getJobInfo(job).stageIds) > 0
    assert table(out) == table(landing, **LANDING)
    assert files(out) == written.files


# Last, as PySpark loses its active session to an interrupt.
def test_ctrl_c_ends_a_job_and_commits_nothing(spark, landing, tmp_path):
    out = tmp_path / "out"
    interrupt_when(lambda: any(out.glob(".relation-commits/*/*.staged")))
    with pytest.raises(KeyboardInterrupt):
        copy(spark, landing, out, task_bytes=TASK_BYTES // 20)
    assert not list(out.glob("[!.]*"))
