"""What several test modules need."""

import os
import re
import shutil
import signal
import threading
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def interrupt_when(condition):
    """Sends Ctrl-C from a thread, which can only run while the GIL is released."""

    def watch():
        while not condition():
            threading.Event().wait(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=watch, daemon=True).start()


def run_examples(page, folder, monkeypatch, **variables):
    """Runs the Python blocks of a page of the documentation in turn, beside a copy of the examples."""
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("out"))
    monkeypatch.chdir(folder)
    for block in re.findall(r"^```python\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL):
        exec(block, variables)
