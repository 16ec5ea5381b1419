"""The Python data source `relation`.

Spark makes each call in a process of its own, and pickles these objects in between.
"""

from __future__ import annotations

import contextlib
import itertools
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import SparkSession
from pyspark.sql.datasource import (
    DataSource,
    DataSourceArrowWriter,
    DataSourceReader,
    InputPartition,
    WriterCommitMessage,
)
from pyspark.sql.pandas.types import to_arrow_schema
from pyspark.sql.types import StructType

from .. import _native
from .._arguments import Pairs, Query, Session, Settings, Source, Target
from .._errors import ConflictError, InvalidError
from ._arrow import for_engine, for_spark
from ._session import Plan, TravellingSession

if TYPE_CHECKING:
    from typing_extensions import Unpack

# No process lives from a write's start to its commit, so none can renew a lease. It gets one long term instead.
WRITE_SECONDS = 7 * 24 * 3600

Planned: TypeAlias = tuple[str, Plan, list[str]]
"""A read's schema as JSON, its plan and its tasks."""


def register(spark: SparkSession, **settings: Unpack[Settings]) -> None:
    """Adds the data source `relation`, which reads and writes every format, those of plugins too.

    Its options are the format's, and `format`, `partitionBy` for writing, and `taskBytes` for reading.
    `time_zone` defaults to the session's zone as it is now.
    """
    settings.setdefault("time_zone", spark.conf.get("spark.sql.session.timeZone"))
    registered = {
        "session": TravellingSession.of(Session.of(settings)),
        "slots": spark.sparkContext.defaultParallelism,
    }
    # Spark takes a class, and pickles one that it cannot import with its attributes.
    spark.dataSource.register(type("RegisteredDataSource", (RelationDataSource,), registered))


class RelationDataSource(DataSource):  # type: ignore[misc]
    session: ClassVar[TravellingSession]
    slots: ClassVar[int]
    planned: Planned | None = None

    @classmethod
    def name(cls) -> str:
        return "relation"

    def schema(self) -> StructType:
        self.planned = self._plan(None)
        return StructType.fromJson(json.loads(self.planned[0]))

    def reader(self, schema: StructType) -> Reader:
        # Handed over, since this object goes to every executor and must not carry all the tasks.
        (_, plan, tasks), self.planned = self.planned or self._plan(schema), None
        return Reader(self.session, plan, schema, tasks)

    def writer(self, schema: StructType, overwrite: bool) -> Writer:
        if "path" not in self.options or "format" not in self.options:
            raise InvalidError("writing needs a path and the option `format`")
        target = Target(
            location=self.session.absolute(self.options["path"]),
            format=self.options["format"],
            options=self._options_but("path", "format", "partitionby"),
            mode="overwrite" if overwrite else "append",
            partition_by=[name.strip() for name in self.options.get("partitionBy", "").split(",") if name.strip()],
        )
        columns = to_arrow_schema(schema, timezone="UTC")
        no_rows = pa.RecordBatchReader.from_batches(for_engine(columns), [])
        return Writer(self.session, _native.begin(self.session.local(), no_rows, target, WRITE_SECONDS), columns)

    def _plan(self, given: StructType | None) -> Planned:
        paths = json.loads(self.options.get("paths", "[]"))
        paths += [self.options["path"]] if "path" in self.options else []
        source = Source(
            locations=[self.session.absolute(path) for path in paths],
            format=self.options.get("format"),
            options=self._options_but("path", "paths", "format", "taskbytes"),
            schema=None if given is None else given.json(),
            query=Query.of(None if given is None else given.fieldNames(), None),
        )
        task_bytes = self.options.get("taskBytes")
        if task_bytes is not None and not task_bytes.isdecimal():
            raise InvalidError(f"the option `taskBytes` takes a whole number, not `{task_bytes}`")
        size = None if task_bytes is None else int(task_bytes)
        return _native.plan_read(self.session.local(), source, self.slots, size)

    def _options_but(self, *own: str) -> Pairs:
        return [(name, value) for name, value in self.options.items() if name.lower() not in own]


@dataclass
class Reader(DataSourceReader):  # type: ignore[misc]
    session: TravellingSession
    plan: Plan
    schema: StructType
    tasks: list[str]

    def __getstate__(self) -> dict[str, Any]:
        """An executor gets only its own task, as its partition."""
        return {name: value for name, value in vars(self).items() if name != "tasks"}

    def partitions(self) -> list[InputPartition]:
        return [InputPartition(task) for task in self.tasks]

    def read(self, partition: InputPartition) -> Iterator[pa.RecordBatch]:
        wanted = to_arrow_schema(self.schema, timezone="UTC")
        rows = _native.read_task(self.session.local(), self.plan, partition.value)
        return (for_spark(batch, wanted) for batch in pa.RecordBatchReader.from_stream(rows))


@dataclass
class Receipt(WriterCommitMessage):  # type: ignore[misc]
    json: str


@dataclass
class Writer(DataSourceArrowWriter):  # type: ignore[misc]
    session: TravellingSession
    plan: Plan
    schema: pa.Schema

    def write(self, iterator: Iterator[pa.RecordBatch]) -> Receipt:
        # The batches name the session's time zone, which only they can tell.
        first = list(itertools.islice(iterator, 1))
        schema = for_engine(first[0].schema if first else self.schema)
        rows = pa.RecordBatchReader.from_batches(schema, itertools.chain(first, iterator))
        return Receipt(_native.write_task(self.session.local(), self.plan, TaskContext.get().partitionId(), rows))

    def commit(self, messages: list[Receipt | None]) -> None:
        receipts = [message.json for message in messages if message]
        _native.commit(self.session.local(), self.plan, len(messages), receipts)

    def abort(self, messages: list[Receipt | None]) -> None:
        # Spark also aborts after a commit that failed, which has ended the write already.
        with contextlib.suppress(ConflictError):
            _native.abort(self.session.local(), self.plan)
