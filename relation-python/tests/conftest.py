import os
import subprocess

import pytest
from support import ROOT

# Nothing here may pick up real credentials or plugins, or go through a proxy.
for name in [name for name in os.environ if name.startswith(("AWS_", "AZURE_", "RELATION_PLUGIN_DIR"))]:
    del os.environ[name]
os.environ.update(NO_PROXY="127.0.0.1", no_proxy="127.0.0.1")


@pytest.fixture(scope="session")
def plugins(tmp_path_factory):
    """A folder with the C plugin for logfmt."""
    folder = tmp_path_factory.mktemp("plugins")
    subprocess.run([ROOT / "plugins/example-c/build", folder], check=True)
    return folder


@pytest.fixture
def orders(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text("id,country,total\n1,DE,9.5\n2,FR,3.25\n3,DE,12\n")
    return path


@pytest.fixture
def project(tmp_path):
    """A project that turns a day of CSV files, laid out by a pattern, into Parquet."""
    for day, rows in {"01": "1,DE\n2,FR\n", "02": "3,DE\n"}.items():
        (tmp_path / "data/2024/01" / day).mkdir(parents=True)
        (tmp_path / "data/2024/01" / day / "shop.csv").write_text(rows)
    (tmp_path / "project.yml").write_text("""
environment: [end=2024-02-01]
relations:
  raw:
    kind: file
    location: ${project.basedir}/data
    pattern: "${day.format('yyyy/MM/dd')}/*.csv"
    partitions: [{name: day, type: date, granularity: P1D}]
    schema: {kind: inline, fields: [{name: id, type: int}, {name: country, type: "char(3)"}]}
  orders:
    kind: file
    format: parquet
    location: ${project.basedir}/orders
    partitions: [{name: day, type: date}]
  archive:
    kind: file
    format: json
    location: ${project.basedir}/archive
    pattern: "y$year"
    partitions: [{name: year, type: int}]
    schema: {kind: inline, fields: [{name: id, type: string}, {name: note, type: string}]}
mappings:
  january: {kind: relation, relation: raw, partitions: {day: {start: 2024-01-01, end: $end}}}
  ids: {kind: relation, relation: orders, columns: {id: double, note: string}}
targets:
  orders: {kind: relation, mapping: january, relation: orders, mode: overwrite_dynamic}
  archive: {kind: relation, mapping: ids, relation: archive, partition: {year: 2024}, parallelism: 1}
""")
    return tmp_path / "project.yml"
