"""Folders of files as tables, with Apache Spark's options and results.

`read` gives an Arrow stream, `write` takes one, and `Project` runs a project file.
`relation.spark` does the same work on a Spark cluster.
"""

from ._arguments import Settings
from ._errors import (
    AlreadyExistsError,
    ConflictError,
    CorruptError,
    Error,
    InvalidError,
    LimitError,
    MalformedError,
    NotFoundError,
    PluginError,
    RelationWarning,
    StorageError,
    UnsupportedError,
)
from ._files import Written, formats, read, write
from ._native import Rows
from ._native import __version__ as __version__
from ._project import Outcome, Project

__all__ = [
    "AlreadyExistsError",
    "ConflictError",
    "CorruptError",
    "Error",
    "InvalidError",
    "LimitError",
    "MalformedError",
    "NotFoundError",
    "Outcome",
    "PluginError",
    "Project",
    "RelationWarning",
    "Rows",
    "Settings",
    "StorageError",
    "UnsupportedError",
    "Written",
    "formats",
    "read",
    "write",
]
