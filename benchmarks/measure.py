"""What the benchmarks share: options, model files, and timing a whole process."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exorl import load_model, save_model

EXOVERIFY, EXORL = (str(Path(sys.executable).with_name(name)) for name in ("exoverify", "exorl"))


def options(about: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--tiny", action="store_true", help="run at a size that only shows that this works")
    parser.add_argument(
        "--models", type=Path, help="a folder whose NAME.json files replace the built-in models"
    )
    return parser


def model_source(name: str, folder: Path | None) -> str:
    return str(folder / f"{name}.json") if folder and (folder / f"{name}.json").is_file() else name


def model_file(name: str, folder: Path | None, scratch: str) -> str:
    """A file for the model, so that reading it is part of what is timed."""
    if (source := model_source(name, folder)) != name:
        return source
    path = Path(scratch, f"{len(os.listdir(scratch))}.json")
    save_model(load_model(name), path)
    return str(path)


@dataclass(frozen=True)
class Measured:
    seconds: float
    mebibytes: float
    output: str
    cpu_seconds: float = 0

    @property
    def data(self) -> Any:
        return json.loads(self.output)

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.mebibytes:,.0f} MiB"


# A child's peak memory starts at its parent's, so a small process stands between us and the command.
_WATCHER = """
import os, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(f"\\n{time.perf_counter() - start} {usage.ru_maxrss} {usage.ru_utime + usage.ru_stime}")
sys.exit(os.waitstatus_to_exitcode(status))
"""


def measure(command: Sequence[object], repeats: int = 1) -> Measured:
    """Wall time and peak memory of the fastest of these runs."""

    def once() -> Measured:
        words = [sys.executable, "-S", "-c", _WATCHER, *map(str, command)]
        pipe = subprocess.PIPE
        with subprocess.Popen(words, stdout=pipe, stderr=pipe, text=True, process_group=0) as process:
            try:
                out, errors = process.communicate()
            except BaseException:
                os.killpg(process.pid, 9)
                raise
        if process.returncode:
            raise RuntimeError(f"{command} exited with {process.returncode}: {errors[-500:]}")
        output, _, figures = out.rstrip().rpartition("\n")
        seconds, peak, cpu = map(float, figures.split())
        return Measured(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), output, cpu)

    return min((once() for _ in range(repeats)), key=lambda run: run.seconds)


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))
