"""The same work on a Spark cluster.

`copy` and `build` go from file to file on the executors, with no row passing through the JVM.
`register` makes every format a Spark data source.
"""

from ._data_source import register
from ._jobs import build, copy

__all__ = ["build", "copy", "register"]
