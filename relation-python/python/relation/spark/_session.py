"""Settings that travel to other processes of a cluster."""

import os
from dataclasses import dataclass, replace
from typing import TypeAlias

from pyspark import SparkFiles, TaskContext

from .._arguments import Pairs, Session

Plan: TypeAlias = tuple[str, Pairs]
"""A plan's JSON, and the storage options that it leaves out."""


@dataclass(frozen=True)
class TravellingSession:
    session: Session
    driver_folder: str

    @staticmethod
    def of(session: Session) -> "TravellingSession":
        return TravellingSession(session, os.getcwd())

    def absolute(self, location: str) -> str:
        """A location that means the same as in the driver's folder."""
        is_url = ":/" in location or not location
        return location if is_url else os.path.join(self.driver_folder, location)

    def local(self) -> Session:
        """The settings for this process. A task takes only the cores that Spark has given it."""
        task = TaskContext.get()
        threads = self.session.threads or (task.cpus() if task else None)
        return replace(self.session, threads=threads, plugin_dirs=list(map(self._find, self.session.plugin_dirs)))

    def _find(self, folder: str) -> str:
        if os.path.isabs(folder):
            return folder
        shipped: str = SparkFiles.get(folder)
        return shipped if os.path.isdir(shipped) else self.absolute(folder)
