#!/usr/bin/env python3
"""Measure what a stream's history costs: a restart after a million files, and the ten-thousandth batch.

streaming.py --bin PATH
"""

import argparse
import itertools
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

SEEN_FILES = 1_000_000
BATCHES = 10_000
FILES_IN_BATCH = 1000


def command(binary: str, folder: Path, *options: str) -> list[str]:
    places = [str(folder / "in"), str(folder / "out"), "--checkpoint", str(folder / "checkpoint")]
    formats = ["--format", "csv", "--schema", "id BIGINT", "--to-format", "parquet"]
    return [binary, "stream", *places, *formats, "--trigger", "availableNow", *(f"-o{option}" for option in options)]


def restart(binary: str, folder: Path) -> None:
    """The files are really read, and deleted, so that the restart finds nothing to list."""
    ingest = command(binary, folder, f"maxFilesPerTrigger={FILES_IN_BATCH}", "cleanSource=delete", "settleTime=0")
    for part in range(10):
        day = folder / "in" / f"day=2024-03-{part + 1:02}"
        day.mkdir(parents=True)
        for number in range(SEEN_FILES // 10):
            if number % 50_000 == 0:
                # A file system limits the links to one file.
                (folder / "row.csv").unlink(missing_ok=True)
                (folder / "row.csv").write_text("1\n")
            os.link(folder / "row.csv", day / f"orders-from-the-shop-{part:02}{number:06}-0123456789abcdef.csv")
        subprocess.run([*ingest, "-q"], check=True)
    runs = []
    for _ in range(3):
        start = time.perf_counter()
        _, status, usage = os.wait4(subprocess.Popen([*ingest, "-q"]).pid, 0)
        runs.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
        assert status == 0
    seconds, memory = (statistics.median(part) for part in zip(*runs, strict=True))
    stored = [file.stat().st_size for file in (folder / "checkpoint").rglob("*") if file.is_file()]
    print(f"restart with {SEEN_FILES:,} files seen: {seconds:.2f} s, {memory:.0f} MB")
    print(f"  the checkpoint has {len(stored)} files and {sum(stored) / 1e6:.0f} MB", flush=True)


def batches(binary: str, folder: Path) -> None:
    (folder / "in").mkdir(parents=True)
    for number in range(BATCHES):
        (folder / "in" / f"{number}.csv").write_text(f"{number}\n")
    with subprocess.Popen(command(binary, folder, "maxFilesPerTrigger=1"), stderr=subprocess.PIPE) as stream:
        assert stream.stderr
        ends = [time.perf_counter() for line in stream.stderr if line.startswith(b"batch")]
    assert len(ends) == BATCHES
    millis = [(end - start) * 1000 for start, end in itertools.pairwise(ends)]
    for name, part in (("first", millis[:1000]), ("last", millis[-1000:])):
        mean, median = statistics.mean(part), statistics.median(part)
        print(f"the {name} 1,000 of {BATCHES:,} batches: median {median:.1f} ms, mean {mean:.1f} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--bin", required=True, help="the release binary")
    binary = parser.parse_args().bin
    for measure in (restart, batches):
        with tempfile.TemporaryDirectory() as folder:
            measure(binary, Path(folder))


if __name__ == "__main__":
    main()
