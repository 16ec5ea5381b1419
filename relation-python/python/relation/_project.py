"""Project files and their lifecycle."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from . import _native
from ._arguments import Location, Query, Run, Session, Settings, pairs, partition_pairs, several
from ._files import Written

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .spark._jobs import Scheduler


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What one phase did to one target, or in a dry run would do."""

    target: str
    phase: str
    skipped: bool
    written: Written | None
    deleted: list[str] = field(repr=False)
    """The data files, or the whole folder, that were deleted."""
    summary: str
    """A line for people, which says why where the target was skipped."""

    def __str__(self) -> str:
        return self.summary


class Project:
    """A YAML file, a Flowman project folder, or a spark-utils configuration.

    Each phase takes the names of jobs, targets or relations. With none it is the job `main`, or else every target.
    It stops at the first failure.

    Args:
        path: The file or folder.
        variables: Variables, a job's parameters and, with dotted names, `config` keys.
        profiles: The profiles to apply, each over those before it.
    """

    def __init__(
        self,
        path: Location,
        *,
        variables: Mapping[str, object] | None = None,
        profiles: Sequence[str] = (),
        **settings: Unpack[Settings],
    ) -> None:
        self._session = Session.of(settings)
        self._project = _native.Project(path, pairs(variables), several(profiles))

    def read(
        self,
        name: str,
        *,
        columns: Sequence[str] | None = None,
        partitions: Mapping[str, object] | None = None,
        limit: int | None = None,
    ) -> _native.Rows:
        """The rows of a relation or a mapping, as from `relation.read`."""
        return self._project.read(self._session, name, Query.of(columns, partitions, limit))

    def validate(self, *names: str) -> list[Outcome]:
        """Checks the definitions, and touches no data."""
        return self._run(Run("validate", names))

    def create(self, *names: str, dry_run: bool = False) -> list[Outcome]:
        """Makes the relations' folders."""
        return self._run(Run("create", names, dry_run=dry_run))

    def build(self, *names: str, force: bool = False, dry_run: bool = False) -> list[Outcome]:
        """Validates, creates, writes and verifies. With `force`, it writes whatever the build policies say."""
        return self._run(Run("build", names, force=force, dry_run=dry_run))

    def verify(self, *names: str, partition: Mapping[str, object] | None = None) -> list[Outcome]:
        """Fails where there is no data. A `partition` is for relations, as a target has its own."""
        return self._run(Run("verify", names, partition=partition_pairs(partition)))

    def truncate(
        self, *names: str, partition: Mapping[str, object] | None = None, dry_run: bool = False
    ) -> list[Outcome]:
        """Deletes the data and keeps the folders. A `partition` is for relations, as a target has its own."""
        return self._run(Run("truncate", names, dry_run=dry_run, partition=partition_pairs(partition)))

    def destroy(self, *names: str, dry_run: bool = False) -> list[Outcome]:
        """Deletes the relations' folders."""
        return self._run(Run("destroy", names, dry_run=dry_run))

    def _run(self, run: Run, scheduler: Scheduler | None = None) -> list[Outcome]:
        session = scheduler.session.local() if scheduler else self._session
        outcomes = self._project.run(session, run, scheduler)
        return [Outcome(**{**it, "written": it["written"] and Written(**it["written"])}) for it in outcomes]
