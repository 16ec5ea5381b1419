#!/usr/bin/env python3
"""Time `relation` beside its peers, turn by turn in one run, and check what it wrote.

    run.py [--bin PATH] [--rows N] [--runs N] [--spark] [WORKLOAD...]

Needs: pip install -r requirements-dev.txt. `relation` is timed as a whole process; a peer from the
job's start to its end (see peers.py). Without --bin only the peers run. Exits 1 where `relation`
wrote wrong data or is less than --at-least times as fast as the fastest peer.
"""

import argparse
import dataclasses
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from workloads import DDL, WORKLOADS, Job

HERE = Path(__file__).parent
PYTHON = [sys.executable, "-B"]


def relation_command(binary: list[str], job: Job) -> list[str]:
    command = [*binary, "copy", job.source, job.target, "--format", job.read, "--to-format", job.write]
    if job.read in ("csv", "json", "xml"):
        command += ["--schema", DDL] if job.typed else ["-o", "inferSchema=true"]
    command += {"csv": ["-o", "header=true"], "xml": ["-o", "rowTag=order"]}.get(job.read, [])
    command += ["-O", "header=true"] if job.write == "csv" else []
    return command + (["--partition-by", job.partition_by] if job.partition_by else [])


def measure(who: str, job: Job, binary: list[str]) -> tuple[float, float, float]:
    """Seconds, peak MB of memory and MB written."""
    shutil.rmtree(job.target, ignore_errors=True)
    os.sync()
    peer = [*PYTHON, str(HERE / "peers.py"), who, json.dumps(dataclasses.asdict(job))]
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        child = subprocess.Popen(relation_command(binary, job) if who == "relation" else peer, stdout=out, stderr=err)
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        out.seek(0)
        err.seek(0)
        if status:
            raise RuntimeError((err.read().strip().splitlines() or ["no message"])[-1][:160])
        seconds = seconds if who == "relation" else float(out.read().split()[-1])
    size = sum(f.stat().st_size for f in Path(job.target).rglob("*") if f.is_file())
    return seconds, usage.ru_maxrss / 1024, size / 1e6


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--bin", help="the release binary")
    parser.add_argument("--plugin-dir")
    parser.add_argument("--rows", type=int, default=3_000_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--spark", action="store_true", help="add Spark to every workload")
    parser.add_argument("--at-least", type=float, default=0)
    args = parser.parse_args()

    data = Path(tempfile.gettempdir()) / f"relation-bench-{args.rows}-{args.seed}"
    if not (data / "done").exists():
        code = f"import data, pathlib; data.make(pathlib.Path('{data}'), {args.rows}, {args.seed})"
        subprocess.run([*PYTHON, "-c", code], cwd=HERE, check=True)
    binary = [args.bin, *(["--plugin-dir", args.plugin_dir] if args.plugin_dir else [])] if args.bin else []
    ratios: dict[str, float] = {}
    failed = []
    for name in args.workloads or WORKLOADS:
        job = WORKLOADS[name]
        job = dataclasses.replace(job, source=str(data / job.source), target=str(data / "out"))
        names = dict.fromkeys(["relation"] * bool(binary) + job.peers.split() + ["spark"] * args.spark)
        results: dict[str, list[tuple[float, float, float]]] = {who: [] for who in names}
        for turn in range(args.runs):
            for who in [w for w in results if w != "spark" or turn == 0]:
                try:
                    results[who].append(measure(who, job, binary))
                    if who == "relation" and turn == 0:
                        check = [job.target, job.write, str(data / "orders.parquet"), str(args.rows // job.share)]
                        if subprocess.run([*PYTHON, str(HERE / "verify.py"), *check]).returncode:
                            raise RuntimeError("wrote wrong data")
                except RuntimeError as error:
                    print(f"{name}: {who} failed: {error}")
                    del results[who]
        medians = {who: [statistics.median(c) for c in zip(*runs, strict=True)] for who, runs in results.items()}
        print(name)
        for who, (seconds, memory, size) in sorted(medians.items(), key=lambda item: item[1][0]):
            memory_text = "" if who == "spark" else f"{memory:.0f} MB peak"
            print(f"  {who:<11}{seconds:7.2f} s {memory_text:>13} {size:6.0f} MB written", flush=True)
        if "relation" in medians:
            ours = medians.pop("relation")[0]
            ratios[name] = min(m[0] for m in medians.values()) / ours
            print(f"  {ratios[name]:.2f}x the fastest peer's speed")
        elif binary:
            failed.append(name)
    shutil.rmtree(data / "out", ignore_errors=True)
    if failed:
        print("failed: " + ", ".join(failed))
    elif ratios:
        worst = min(ratios, key=ratios.__getitem__)
        # The lead over a JVM that has yet to start would swamp the others.
        native = [ratio for name, ratio in ratios.items() if WORKLOADS[name].peers != "spark"]
        if native:
            print(f"geometric mean {statistics.geometric_mean(native):.2f}x the fastest peer, over {len(native)} jobs")
        print(f"lowest {ratios[worst]:.2f}x ({worst})")
    return int(bool(failed) or any(r < args.at_least for r in ratios.values()))


if __name__ == "__main__":
    sys.exit(main())
