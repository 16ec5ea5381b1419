"""Exceptions and warnings."""

import inspect
import logging
import warnings


class Error(Exception):
    """Any failure of `relation`. Its text holds all that is known: the file, the place, the cause and the remedy."""

    file: str | None = None
    place: str | None = None
    remedy: str | None = None


class InvalidError(Error, ValueError):
    """An option, a schema, a name or a project file is wrong."""


class UnsupportedError(Error):
    """The request makes sense, but this package or this format cannot do it."""


class NotFoundError(Error, FileNotFoundError):
    """A file or folder is missing."""


class AlreadyExistsError(Error, FileExistsError):
    """The target holds data, and the mode forbids that."""


class CorruptError(Error):
    """A file is truncated, damaged or in another format."""


class MalformedError(Error):
    """A record or a value does not fit, and the settings do not tolerate that."""


class LimitError(Error):
    """The input is larger than a stated limit."""


class StorageError(Error, OSError):
    """The storage failed."""


class ConflictError(Error):
    """Another process changed or holds the relation."""


class PluginError(Error):
    """A format broke the plugin contract, or panicked."""


class RelationWarning(UserWarning):
    """Something was changed, left out or found doubtful, `count` times. `file` and `place` are those of the first."""

    kind: str = ""
    count: int = 1
    file: str | None = None
    place: str | None = None
    remedy: str | None = None


CLASSES: dict[str, type[Error]] = {
    "Invalid": InvalidError,
    "Unsupported": UnsupportedError,
    "NotFound": NotFoundError,
    "AlreadyExists": AlreadyExistsError,
    "Corrupt": CorruptError,
    "Malformed": MalformedError,
    "Limit": LimitError,
    "Io": StorageError,
    "Conflict": ConflictError,
    "Plugin": PluginError,
}

# So that tracebacks and filters name them as callers import them.
for own in (Error, RelationWarning, *CLASSES.values()):
    own.__module__ = "relation"


def error_of(kind: str, text: str, file: str | None, place: str | None, remedy: str | None) -> Error:
    """The exception for one of the engine's kinds of error."""
    error = CLASSES.get(kind, Error)(text)
    error.file, error.place, error.remedy = file, place, remedy
    return error


def warn(kind: str, text: str, count: int, file: str | None, place: str | None, remedy: str | None) -> None:
    """Issues one of the engine's notices, as from the nearest caller outside this package."""
    if kind == "info":
        logging.getLogger("relation").info("%s", text)
        return
    warning = RelationWarning(text)
    warning.kind, warning.count, warning.file, warning.place, warning.remedy = kind, count, file, place, remedy
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "relation":
        level, frame = level + 1, frame.f_back
    warnings.warn(warning, stacklevel=level)
