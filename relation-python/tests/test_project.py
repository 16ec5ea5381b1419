"""Projects in one process."""

import pyarrow as pa
import pytest
import relation


def test_the_lifecycle(project):
    orders = relation.Project(project, variables={"end": "2024-01-02"})
    assert [str(outcome) for outcome in orders.validate("orders")] == ["validate orders: ok"]
    with pytest.raises(relation.NotFoundError):
        orders.verify("orders")
    assert [outcome.phase for outcome in orders.create("orders")] == ["create"]

    built = {outcome.phase: outcome for outcome in orders.build("orders")}
    assert (list(built), built["build"].written.rows) == (["validate", "create", "build", "verify"], 2)
    assert pa.table(orders.read("orders", columns=["country"])).to_pydict() == {"country": ["DE ", "FR "]}
    assert orders.build("orders")[2].skipped
    assert orders.build("orders", force=True, dry_run=True)[2].deleted == built["build"].written.files

    assert orders.truncate("orders", partition={"day": "2024-01-02"})[0].skipped
    assert orders.truncate("orders")[0].deleted == built["build"].written.files
    orders.destroy("orders")
    assert not (project.parent / "orders").exists()


def test_a_mapping_is_read_with_a_range(project):
    rows = relation.Project(project).read("raw", partitions={"day": "2024-01-02..2024-01-09"})
    assert pa.table(rows)["id"].to_pylist() == [3]
    assert pa.table(relation.Project(project).read("january")).num_rows == 3


def test_a_project_that_needs_sql_says_so(project):
    project.write_text("mappings: {one: {kind: sql, sql: SELECT 1}}")
    with pytest.raises(relation.UnsupportedError, match="SQL"):
        relation.Project(project).read("one")


def test_a_stream_takes_each_file_once(project):
    project.write_text("""
relations:
  landing: {kind: file, location: "${project.basedir}/data/2024/01/01", schema: {kind: inline, fields: [
    {name: id, type: int}, {name: country, type: string}]}}
  table: {kind: file, format: json, location: "${project.basedir}/table"}
mappings: {arrivals: {kind: stream, relation: landing}}
targets: {ingest: {kind: stream, mapping: arrivals, relation: table}}
""")
    for _ in range(2):
        relation.Project(project).build()
    assert pa.table(relation.Project(project).read("table"))["id"].to_pylist() == [1, 2]
