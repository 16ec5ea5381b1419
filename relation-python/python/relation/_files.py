"""Reading and writing in this process."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from . import _native
from ._arguments import Location, Query, Session, Settings, Source, Target, pairs, partition_pairs, several

if TYPE_CHECKING:
    from typing_extensions import Unpack


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


@dataclass(frozen=True, kw_only=True)
class Written:
    """What a write did, or in a dry run would do."""

    skipped: bool
    """Whether nothing was written because data was there, in the mode ignoreIfExists."""
    rows: int
    files: list[str] = field(repr=False)
    """The new files, as paths or URLs."""
    bytes: int
    partitions: int
    """How many partitions the files are in; 0 where there are no partition columns."""
    deleted: list[str] = field(repr=False)
    """The data files that they replaced."""


def read(
    source: Location | Sequence[Location],
    *,
    format: str | None = None,
    options: Mapping[str, object] | None = None,
    schema: str | None = None,
    columns: Sequence[str] | None = None,
    partitions: Mapping[str, object] | None = None,
    limit: int | None = None,
    **settings: Unpack[Settings],
) -> _native.Rows:
    """Lists some files and finds their schema. The rows are decoded as they are pulled.

    Args:
        source: One or more files, folders, globs or URLs.
        format: With a format, options default as in Spark. With none, it and its options are detected.
        options: The format's options, by Spark's names.
        schema: DDL, Spark's JSON or an Avro schema. By default it is inferred.
        columns: Only these columns, in this order.
        partitions: For each partition column a value, several, or a range such as "2024-01-01..2024-02-01".
        limit: Only so many rows.
    """
    query = Query.of(columns, partitions, limit)
    return _native.read(Session.of(settings), Source(several(source), format, pairs(options), schema, query))


def write(
    data: ArrowStream,
    target: Location,
    *,
    format: str | None = None,
    options: Mapping[str, object] | None = None,
    mode: str = "errorIfExists",
    partition_by: Sequence[str] = (),
    partition: Mapping[str, object] | None = None,
    single_file: bool = False,
    dry_run: bool = False,
    **settings: Unpack[Settings],
) -> Written:
    """Writes rows, whole or not at all.

    Args:
        data: What `read` gave, a table of pyarrow, Polars, DuckDB or pandas, or any other Arrow stream.
        target: A path or URL.
        format: With a format, the target is a folder as Spark writes it. With none, it is one file, whose ending tells.
        options: The format's options, by Spark's names.
        mode: errorIfExists, ignoreIfExists, overwrite, overwrite_dynamic or append, or Spark's spelling of one.
        partition_by: The columns whose values get a folder each.
        partition: The values of the one partition that all rows go to.
        single_file: Whether to write one file and no folder; with partitions, one file in each.
        dry_run: Whether to change nothing, and only tell what would be written and deleted.
    """
    described = Target(
        location=os.fspath(target),
        format=format,
        options=pairs(options),
        mode=mode,
        partition_by=several(partition_by),
        partition=partition_pairs(partition),
        single_file=single_file,
        dry_run=dry_run,
    )
    return Written(**_native.write(Session.of(settings), data, described))


def formats(*, plugin_dirs: Location | Sequence[Location] = ()) -> list[str]:
    """The names of the formats that are built in or in these folders."""
    return _native.formats(Session.of({"plugin_dirs": plugin_dirs}))
