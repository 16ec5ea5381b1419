"""Servers on loopback for the checks, installed on first use."""

import contextlib
import os
import socket
import subprocess
import sys
import time
import urllib.request
from collections.abc import Iterator
from pathlib import Path

MOTO = "5.2.7"
# moto checks no signature, but takes a request without one for a stranger's.
S3_SIGNATURE = {"Authorization": "AWS4-HMAC-SHA256 Credential=dummy-id/20240101/us-east-1/s3/aws4_request"}

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("RELATION_CI_CACHE") or Path.home() / ".cache/relation-ci")
HOST = "127.0.0.1"

# Nothing here may pick up real credentials or go through a proxy.
CLEAN_ENVIRONMENT = {name: value for name, value in os.environ.items() if not name.startswith(("AWS_", "AZURE_"))} | {
    "NO_PROXY": HOST,
    "no_proxy": HOST,
}


def install(folder: Path, *commands: list[str | Path]) -> None:
    """Runs the commands unless an earlier run got to their end."""
    done = folder / "installed"
    if not done.exists():
        folder.mkdir(parents=True, exist_ok=True)
        for command in commands:
            subprocess.run(command, check=True)
        done.touch()


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


@contextlib.contextmanager
def serving(name: str, port: int, command: list[str | Path], **variables: str) -> Iterator[None]:
    log = CACHE / f"{name}.log"
    with log.open("w") as output:
        environment = CLEAN_ENVIRONMENT | variables
        server = subprocess.Popen(command, stdout=output, stderr=output, env=environment, cwd=CACHE)
    try:
        deadline = time.monotonic() + 120
        while True:
            with contextlib.suppress(OSError), socket.create_connection((HOST, port)):
                break
            if server.poll() is not None or time.monotonic() > deadline:
                sys.exit(f"{name} did not start; see {log}")
            time.sleep(0.2)
        yield
    finally:
        server.kill()
        server.wait()


def request(method: str, url: str, headers: dict[str, str]) -> str:
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(urllib.request.Request(url, method=method, headers=headers)) as answer:
        return str(answer.read().decode())


@contextlib.contextmanager
def s3_server(bucket: str) -> Iterator[dict[str, str]]:
    """Serves one empty bucket, and gives the storage options that reach it."""
    home, port = CACHE / f"moto-{MOTO}", free_port()
    pip: list[str | Path] = [home / "bin/pip", "install", "--quiet", f"moto[server]=={MOTO}"]
    install(home, [sys.executable, "-m", "venv", home], pip)
    endpoint = f"http://{HOST}:{port}"
    with serving("moto", port, [home / "bin/moto_server", "--host", HOST, "--port", str(port)]):
        request("PUT", f"{endpoint}/{bucket}", S3_SIGNATURE)
        yield {"aws_endpoint": endpoint, "aws_access_key_id": "dummy-id", "aws_secret_access_key": "dummy-secret"}
