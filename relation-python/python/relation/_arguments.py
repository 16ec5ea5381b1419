"""From what callers pass to the plain values that the native module takes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias, TypedDict

Location: TypeAlias = "str | os.PathLike[str]"
Pairs: TypeAlias = list[tuple[str, str]]

NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


class Settings(TypedDict, total=False):
    """The keywords that every call takes."""

    plugin_dirs: Location | Sequence[Location]
    """Folders of plugins, before those in RELATION_PLUGIN_DIR. They run with all the rights of this process."""
    storage_options: Mapping[str, object] | None
    """Endpoints and keys of remote stores."""
    time_zone: str
    """The zone of times that name none. By default UTC, and never the machine's."""
    strict: bool
    """Whether a nulled value, a dropped row or an ignored option is an error, with nothing committed."""
    threads: int | None
    """How many threads decode and encode. By default, one for each core."""
    memory: int | None
    """How many bytes a job may hold. By default 256 MiB, or 64 MiB for each thread if that is more."""


def text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def pairs(values: Mapping[str, object] | None) -> Pairs:
    """As in PySpark, an option that is None is not set."""
    return [(name, text(value)) for name, value in (values or {}).items() if value is not None]


def partition_text(value: object) -> str:
    return NULL_PARTITION if value is None else text(value)


def partition_pairs(values: Mapping[str, object] | None) -> Pairs:
    return [(name, partition_text(value)) for name, value in (values or {}).items()]


def several(values: Location | Iterable[Location]) -> list[str]:
    return [os.fspath(value) for value in ([values] if isinstance(values, str | os.PathLike) else values)]


@dataclass(frozen=True)
class Session:
    plugin_dirs: list[str]
    storage_options: Pairs = field(repr=False)
    time_zone: str
    strict: bool
    threads: int | None
    memory: int | None

    @staticmethod
    def of(settings: Settings) -> Session:
        if unknown := sorted(settings.keys() - Settings.__optional_keys__):
            raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
        listed = filter(None, os.environ.get("RELATION_PLUGIN_DIR", "").split(os.pathsep))
        return Session(
            plugin_dirs=[*several(settings.get("plugin_dirs", ())), *listed],
            storage_options=pairs(settings.get("storage_options")),
            time_zone=settings.get("time_zone", "UTC"),
            strict=settings.get("strict", False),
            threads=settings.get("threads"),
            memory=settings.get("memory"),
        )


@dataclass(frozen=True)
class Query:
    columns: list[str] | None
    partitions: list[tuple[str, list[str]]]
    limit: int | None

    @staticmethod
    def of(columns: Sequence[str] | None, partitions: Mapping[str, object] | None, limit: int | None = None) -> Query:
        def texts(selection: object) -> list[str]:
            if isinstance(selection, str) or not isinstance(selection, Iterable):
                return [partition_text(selection)]
            return [partition_text(value) for value in selection]

        selections = [(name, texts(selection)) for name, selection in (partitions or {}).items()]
        return Query(None if columns is None else several(columns), selections, limit)


@dataclass(frozen=True)
class Source:
    locations: list[str]
    format: str | None
    options: Pairs
    schema: str | None
    query: Query


@dataclass(frozen=True, kw_only=True)
class Target:
    location: str
    format: str | None
    options: Pairs
    mode: str
    partition_by: list[str]
    partition: Pairs = field(default_factory=list)
    storage_options: Pairs = field(default_factory=list, repr=False)
    single_file: bool = False
    dry_run: bool = False


@dataclass(frozen=True)
class Run:
    phase: str
    names: Sequence[str]
    force: bool = False
    dry_run: bool = False
    partition: Pairs = field(default_factory=list)
