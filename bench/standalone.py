"""A Spark standalone cluster on loopback, for the benchmark and the tests of relation-python."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyspark
from pyspark.sql import SparkSession

HOST = "127.0.0.1"
WORKERS = 2
START_SECONDS = 240


@dataclass
class Cluster:
    spark: SparkSession
    workers: list[int]

    def executors(self) -> list[int]:
        """The ids of the executors' processes, which are among the workers' children."""
        lists = (children for worker in self.workers for children in Path(f"/proc/{worker}/task").glob("*/children"))
        ids = [int(child) for children in lists for child in children.read_text().split()]
        return [id for id in ids if b"ExecutorBackend" in Path(f"/proc/{id}/cmdline").read_bytes()]


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


def wait_for_port(port: int, server: subprocess.Popen[bytes], log: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), socket.create_connection((HOST, port)):
            return
        time.sleep(0.2)
    raise RuntimeError(f"a server did not start:\n{log.read_text()}")


@contextlib.contextmanager
def serving(command: list[str], log: Path) -> Iterator[subprocess.Popen[bytes]]:
    """Runs a server, and ends it with all that it has started."""
    with log.open("w") as output:
        server = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)
    try:
        yield server
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()


@contextlib.contextmanager
def cluster(folder: Path, config: dict[str, str]) -> Iterator[Cluster]:
    """A master, and two workers that share this machine's cores."""
    os.environ.update(
        SPARK_LOCAL_IP=HOST,
        SPARK_LOCAL_HOSTNAME=HOST,
        SPARK_LOCAL_DIRS=str(folder),
        SPARK_DAEMON_JAVA_OPTS="-Dspark.master.rest.enabled=false -XX:TieredStopAtLevel=1",
        PYSPARK_PYTHON=sys.executable,
        SPARK_HOME=str(Path(pyspark.__file__).parent),
    )
    launcher = os.path.expandvars("$SPARK_HOME/bin/spark-class")
    port, cores = free_port(), max(len(os.sched_getaffinity(0)) // WORKERS, 1)
    master = f"spark://{HOST}:{port}"
    with contextlib.ExitStack() as stack:

        def start(name: str, role: str, *arguments: str) -> subprocess.Popen[bytes]:
            command = [launcher, f"org.apache.spark.deploy.{role}", "--host", HOST, "--webui-port", "0", *arguments]
            return stack.enter_context(serving(command, folder / f"{name}.log"))

        wait_for_port(port, start("master", "master.Master", "--port", str(port)), folder / "master.log")
        workers = [
            start(name, "worker.Worker", "--cores", str(cores), "--work-dir", str(folder / name), master).pid
            for name in (f"worker-{number}" for number in range(WORKERS))
        ]
        settings = {
            "spark.cores.max": str(cores * WORKERS),
            "spark.driver.bindAddress": HOST,
            "spark.driver.host": HOST,
            "spark.log.level": "OFF",
            "spark.scheduler.maxRegisteredResourcesWaitingTime": f"{START_SECONDS}s",
            "spark.scheduler.minRegisteredResourcesRatio": "1",
            "spark.sql.session.timeZone": "UTC",
            "spark.sql.warehouse.dir": str(folder / "warehouse"),
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
        }
        spark = SparkSession.builder.master(master).config(map=settings | config).getOrCreate()
        stack.callback(spark.stop)
        yield Cluster(spark, workers)
