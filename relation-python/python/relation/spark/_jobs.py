"""Jobs that the driver plans and commits, and that executors run from file to file."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from pyspark import SparkContext
from pyspark.sql import SparkSession

from .. import _native
from .._arguments import Location, Query, Run, Session, Settings, Source, Target, pairs, partition_pairs, several
from .._errors import CLASSES, Error, UnsupportedError, error_of
from .._files import Written
from .._project import Outcome, Project
from ._session import Plan, TravellingSession

if TYPE_CHECKING:
    from typing_extensions import Unpack

# Spark hands the driver only the text of a task's exception, so the details ride in that.
DETAILS = "relation error details: "


def run_task(session: TravellingSession, read: Plan, write: Plan, numbered: tuple[int, str]) -> str:
    number, task = numbered
    try:
        return _native.write_task(session.local(), write, number, (read, task))
    except Error as error:
        kind = next((kind for kind, own in CLASSES.items() if own is type(error)), "")
        details = json.dumps([kind, str(error), error.file, error.place, error.remedy])
        raise RuntimeError(DETAILS + details) from error


@dataclass(frozen=True)
class Scheduler:
    """What the native driver asks to run its tasks."""

    context: SparkContext
    session: TravellingSession
    slots: int
    task_bytes: int | None

    @staticmethod
    def of(spark: SparkSession, session: Session, task_bytes: int | None) -> Scheduler:
        context = getattr(spark, "_sc", None)
        if context is None:
            raise UnsupportedError("Spark Connect cannot run these tasks; use a classic session")
        return Scheduler(context, TravellingSession.of(session), context.defaultParallelism, task_bytes)

    def run(self, read: Plan, write: Plan, tasks: list[str]) -> list[str]:
        numbered = self.context.parallelize(list(enumerate(tasks)), len(tasks))
        try:
            receipts: list[str] = numbered.map(partial(run_task, self.session, read, write)).collect()
        except Exception as failure:
            if found := re.search(DETAILS + r"(\[.*\])", str(failure)):
                raise error_of(*json.loads(found[1])) from failure
            raise
        return receipts


def copy(
    spark: SparkSession,
    source: Location | Sequence[Location],
    target: Location,
    *,
    format: str | None = None,
    options: Mapping[str, object] | None = None,
    schema: str | None = None,
    columns: Sequence[str] | None = None,
    partitions: Mapping[str, object] | None = None,
    to_format: str,
    to_options: Mapping[str, object] | None = None,
    to_partition: Mapping[str, object] | None = None,
    to_storage_options: Mapping[str, object] | None = None,
    partition_by: Sequence[str] = (),
    mode: str = "errorIfExists",
    dry_run: bool = False,
    task_bytes: int | None = None,
    **settings: Unpack[Settings],
) -> Written:
    """Copies files to a folder on the cluster, whole or not at all.

    The keywords are those of `relation.read` and, with `to_` where both have one, of `relation.write`.
    `threads` and `memory` are for each task, which by default has `spark.task.cpus` threads.

    Args:
        to_storage_options: Options of the target's storage alone.
        task_bytes: How many stored bytes a task reads. By default 8 to 256 MiB, so that all cores have work.
    """
    scheduler = Scheduler.of(spark, Session.of(settings), task_bytes)
    files = Source(several(source), format, pairs(options), schema, Query.of(columns, partitions))
    folder = Target(
        location=os.fspath(target),
        format=to_format,
        options=pairs(to_options),
        mode=mode,
        partition_by=several(partition_by),
        partition=partition_pairs(to_partition),
        storage_options=pairs(to_storage_options),
        dry_run=dry_run,
    )
    return Written(**_native.copy(scheduler.session.local(), files, folder, scheduler))


def build(
    spark: SparkSession,
    project: Project,
    *names: str,
    force: bool = False,
    dry_run: bool = False,
    task_bytes: int | None = None,
) -> list[Outcome]:
    """As `Project.build`, with each target that reads files written as by `copy`."""
    scheduler = Scheduler.of(spark, project._session, task_bytes)
    return project._run(Run("build", names, force=force, dry_run=dry_run), scheduler)
