#!/usr/bin/env python3
"""Measure how `relation` scales: with threads, rows and partitions, and down to a tiny file.

    scaling.py --bin PATH [--plugin-dir DIR]

Uses the data of run.py, which must have run once. Needs about 7 GB in the temporary folder.
"""

import argparse
import dataclasses
import itertools
import os
import random
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

from run import measure, relation_command
from workloads import WORKLOADS, Job

DATA = Path(tempfile.gettempdir()) / "relation-bench-3000000-1"
FIRST = "csv-to-partitioned-parquet"
THREAD_TURNS, LOADED_TURNS = 31, 101


def job(name: str, source: Path | None = None) -> Job:
    workload = WORKLOADS[name]
    return dataclasses.replace(workload, source=str(source or DATA / workload.source), target=str(DATA / "out"))


def compare(what: str, runs: int, *contenders: tuple[Job, list[str]]) -> None:
    """Runs the contenders turn by turn, and prints their medians."""
    turns = [[measure("relation", *contender) for contender in contenders] for _ in range(runs)]
    medians = [[statistics.median(part) for part in zip(*own, strict=True)] for own in zip(*turns, strict=True)]
    figures = " against ".join(f"{seconds:.3f} s, {memory:.0f} MB" for seconds, memory, _ in medians)
    ratio = f", ratio {medians[0][0] / medians[1][0]:.2f}" if len(medians) > 1 else ""
    print(f"{what}: {figures}{ratio}", flush=True)


def paired(turns: int, contenders: dict[str, Callable[[], float]]) -> None:
    """Prints how long each takes beside the first.

    A shared machine changes its speed by more than is to be measured, so each turn gives a ratio of its own.
    """
    rng, (base, *others) = random.Random(1), contenders
    seconds = [{who: contenders[who]() for who in rng.sample([base, *others], len(contenders))} for _ in range(turns)]
    print(f"  {base}: {statistics.median(turn[base] for turn in seconds):.2f} s")
    for who in others:
        ratios = [turn[who] / turn[base] for turn in seconds]
        medians = [statistics.median(rng.choices(ratios, k=turns)) for _ in range(1000)]
        low, *_, high = statistics.quantiles(medians, n=20)
        print(f"  {who}: {statistics.median(ratios):.3f} times that (90% interval {low:.3f} to {high:.3f})", flush=True)


def timer(name: str, *command: str) -> Callable[[], float]:
    return lambda: measure("relation", job(name), list(command))[0]


def twice(name: str, binary: list[str]) -> Callable[[], float]:
    """The job done twice at once by processes of one thread, which share nothing: the most that two cores give."""

    def seconds() -> float:
        shutil.rmtree(job(name).target, ignore_errors=True)
        os.sync()
        copies = [dataclasses.replace(job(name), target=f"{job(name).target}/{number}") for number in range(2)]
        start = time.perf_counter()
        children = [subprocess.Popen(relation_command([*binary, "-q", "--threads", "1"], copy)) for copy in copies]
        assert [child.wait() for child in children] == [0, 0]
        return time.perf_counter() - start

    return seconds


def serial_share(name: str, binary: list[str]) -> float:
    """The main thread's part of the processor time. It starts, hands out all work, and commits."""
    shutil.rmtree(job(name).target, ignore_errors=True)
    child = subprocess.Popen(relation_command([*binary, "-q"], job(name)))
    os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
    nanos = int(Path(f"/proc/{child.pid}/task/{child.pid}/schedstat").read_text().split()[0])
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return nanos / 1e9 / (usage.ru_utime + usage.ru_stime)


def threads(binary: list[str]) -> None:
    for name in (FIRST, "csv-to-parquet", "json-to-parquet"):
        share = statistics.median(serial_share(name, binary) for _ in range(5))
        print(f"{name}, of which the main thread does {share:.1%}")
        two, one = (timer(name, *binary, "--threads", count) for count in "21")
        paired(THREAD_TURNS, {"two threads": two, "one thread": one, "two processes": twice(name, binary)})


def rows(binary: list[str], scratch: Path) -> None:
    with (DATA / "orders.csv").open("rb") as once, (scratch / "tenfold.csv").open("wb") as tenfold:
        tenfold.write(header := once.readline())
        for _ in range(10):
            once.seek(len(header))
            shutil.copyfileobj(once, tenfold)
    compare("ten times the rows and once", 3, (job(FIRST, scratch / "tenfold.csv"), binary), (job(FIRST), binary))
    (scratch / "tenfold.csv").unlink()


def partitions(binary: list[str], scratch: Path) -> None:
    # In a process of its own, as a child's peak memory starts at its parent's.
    code = (
        "import polars as pl, sys; "
        "pl.scan_parquet(sys.argv[1]).with_columns(shop=pl.col('customer_id') % 10_000).sink_parquet(sys.argv[2])"
    )
    subprocess.run([sys.executable, "-c", code, DATA / "orders.parquet", scratch / "shops.parquet"], check=True)
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    shuffled = job("1000-partitions", scratch / "shops.parquet")
    compare("10,000 partitions with 256 descriptors", 1, (shuffled, [*binary, "--memory", "256MB"]))
    resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    print(f"  {len(list(Path(shuffled.target).rglob('*.parquet')))} files")


def start(binary: list[str], scratch: Path) -> None:
    with (DATA / "orders.csv").open("rb") as orders:
        (scratch / "tiny.csv").write_bytes(b"".join(itertools.islice(orders, 1001)))
    command = [*binary, "-q", "read", str(scratch / "tiny.csv")]
    seconds = timeit.repeat(lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True), repeat=31, number=1)
    print(f"1,000 rows, detected and printed: {statistics.median(seconds) * 1000:.1f} ms")


def loaded(binary: list[str], plugins: Path, scratch: Path) -> None:
    contenders = {"linked": timer(FIRST, *binary)}
    for formats in (["csv"], ["parquet"], ["csv", "parquet"]):
        folder = scratch / " and ".join(formats)
        folder.mkdir()
        for format in formats:
            (library,) = plugins.glob(f"*relation_{format}.*")
            (folder / library.name).symlink_to(library.resolve())
        contenders[f"{folder.name} loaded"] = timer(FIRST, *binary, "--plugin-dir", str(folder))
    print(FIRST)
    paired(LOADED_TURNS, contenders)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bin", required=True, help="the release binary")
    parser.add_argument("--plugin-dir", help="also compare the formats in this folder with the linked ones")
    args = parser.parse_args()
    binary = [args.bin]
    threads(binary)
    with tempfile.TemporaryDirectory() as folder:
        start(binary, Path(folder))
        rows(binary, Path(folder))
        partitions(binary, Path(folder))
        if args.plugin_dir:
            loaded(binary, Path(args.plugin_dir), Path(folder))
    shutil.rmtree(DATA / "out")


if __name__ == "__main__":
    main()
