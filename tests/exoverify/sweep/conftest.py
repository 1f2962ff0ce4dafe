import csv
import subprocess
import sys
import time
from pathlib import Path

import pytest

GATED = """
import os, pathlib, time
from exorl.algorithms.ossr_exact import ossr_exact

def build(source, k, seed):
    task, folder = seed // 10**6, pathlib.Path({folder!r})
    with open(folder / "started", "a") as log:
        log.write(f"{{task}} {{os.getpid()}} {{os.getppid()}}\\n")
    while task >= 2 and not (folder / "open").exists():
        time.sleep(0.05)
    return ossr_exact(source, k)
"""


class Gated:
    """A study of four tasks that log their starts. The last two wait until the gate is opened."""

    def __init__(self, folder):
        self.folder, self.out, self.processes = folder, folder / "out", []
        (folder / "gated.py").write_text(GATED.format(folder=str(folder)))
        algorithm = f"{folder / 'gated.py'}:build"
        self.words = ["sweep", "audit", "lamp", "--algorithm", algorithm, "--seeds", "4", "--runs", "1"]
        self.words += ["--out", str(self.out)]

    def start(self, *words, **options):
        self.processes.append(
            subprocess.Popen([sys.executable, "-m", *map(str, words)], text=True, **options)
        )
        return self.processes[-1]

    def starts(self):
        """(task, process, its parent) for each start so far."""
        log = self.folder / "started"
        return (
            [tuple(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []
        )

    def stored(self):
        return sorted(int(path.stem) for path in self.out.glob("tasks/*.json"))

    def open(self):
        (self.folder / "open").touch()

    def wait_at_gate(self):
        self.wait_until(lambda: self.stored() == [0, 1] and {2, 3} <= {task for task, *_ in self.starts()})

    @staticmethod
    def wait_until(condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.05)


@pytest.fixture
def gated(tmp_path):
    study = Gated(tmp_path)
    yield study
    study.open()
    for process in study.processes:
        process.kill()
        process.wait()


@pytest.fixture
def read_table():
    def read(folder):
        with open(Path(folder) / "results.csv", newline="", encoding="utf-8") as stream:
            return list(csv.DictReader(stream))

    return read


@pytest.fixture
def no_plot(monkeypatch):
    """As if matplotlib were not installed, which also saves the time of drawing."""
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
