"""Our speed beside Storm, NumPy and release 0.1.0 in one run, with a check that the answers are equal."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from importlib.util import find_spec
from math import sqrt
from pathlib import Path

import numpy as np

from benchmarks.measure import EXOVERIFY, Measured, measure, model_file, options, print_header, print_row

RELEASE = "571e034"


@dataclass(frozen=True)
class Setting:
    tiny: bool
    models: Path | None
    scratch: str

    def repeats(self, count: int = 7) -> int:
        return 1 if self.tiny else count

    def file(self, name: str) -> str:
        return model_file(name, self.models, self.scratch)


def workload(*words: object, repeats: int = 1) -> Measured:
    """With the workload's own timing in place of the process's."""
    runs = [measure([sys.executable, "-m", "benchmarks.workloads", *words]) for _ in range(repeats)]
    timed = [replace(run, seconds=run.data[0], output=json.dumps(run.data[1])) for run in runs]
    return min(timed, key=lambda run: run.seconds)


def storm(engine: str, path: str, *step: int) -> tuple[str, Measured]:
    first = workload("storm", path, engine, *step)
    again = [workload("storm", path, engine, *step, repeats=2)] if first.seconds < 5 else []
    return f"Storm {engine}", min([first, *again], key=lambda run: run.seconds)


def report(work: str, ours: Measured, peer: str, theirs: Measured, target: float, equal: bool = True) -> None:
    if not equal:
        raise SystemExit(f"{work}: our answer differs from that of {peer}")
    ratio = theirs.seconds / ours.seconds
    print_row(
        work,
        ours,
        f"{peer}: {theirs}",
        f"{ratio:.3g}",
        f"{target:.3g}",
        "met" if ratio >= target else "MISSED",
    )


def dense_reach(setting: Setting) -> None:
    name = "dense-3" if setting.tiny else "dense-10"
    path = setting.file(name)
    ours = measure([EXOVERIFY, "reach", path, "--step", 6, "--json"], setting.repeats())
    peer, theirs = storm("sparse", path, 6)
    report(f"`reach`, {name}", ours, peer, theirs, 300, ours.data["table"] == theirs.data)
    ours = measure([EXOVERIFY, "audit", path, "--json"], setting.repeats(3))
    best = [target["best"] for target in ours.data["reach"][-1]["targets"]]
    equal = best == [value for row in theirs.data for value in row]
    report(f"the whole `audit`, {name}", ours, f"{peer}, first row", theirs, 3, equal)


def lock_and_lake(setting: Setting) -> None:
    names = ("lock-4", "frozen-lake-8") if setting.tiny else ("lock-24:horizon=6", "frozen-lake-200:size=8")
    lock, lake = map(setting.file, names)
    ours = measure([EXOVERIFY, "reach", lock, "--step", 6, "--json"], setting.repeats())
    peer, theirs = storm("dd", lock, 6)
    report(f"`reach`, {names[0]}", ours, peer, theirs, 5, ours.data["table"] == theirs.data)
    code = "import sys, exoverify; print(exoverify.solve(sys.argv[1]).optimal_value())"
    ours, (peer, theirs) = (
        measure([sys.executable, "-c", code, lake], setting.repeats()),
        storm("sparse", lake),
    )
    report(f"optimal value, {names[1]}", ours, peer, theirs, 1, ours.output.strip() == theirs.data)
    ours = measure([EXOVERIFY, "inspect", lake, "--json"], setting.repeats())
    report(
        "the same by `inspect`, with eta too",
        ours,
        peer,
        theirs,
        1,
        ours.data["optimal_value"] == theirs.data,
    )


_BY_BOUNDS = """
import json, sys, numpy, exorl, exoverify
data = numpy.load(sys.argv[1])
model = exorl.from_arrays(data["tx_mat"], data["r_mat"], initial=data["d_0"], layout="SAS", horizon=20)
value = exoverify.solve(model, "bounds").optimal_value()
print(json.dumps([str(value.low), str(value.high)]))
"""
_BY_NUMPY = """
import sys, numpy
data = numpy.load(sys.argv[1])
moves = data["tx_mat"]
rewards, values = numpy.einsum("saz,saz->sa", moves, data["r_mat"]), numpy.zeros(len(moves))
for _ in range(20):
    values = (rewards + (moves.reshape(rewards.size, -1) @ values).reshape(rewards.shape)).max(axis=1)
print(data["d_0"] @ values)
"""


def sepsis(setting: Setting) -> None:
    """ICU-Sepsis, from the arrays in the package icu-sepsis, which is not imported."""
    if setting.tiny:
        path, moves = Path(setting.scratch, "arrays.npz"), np.array([[[0.1, 0.9]], [[0.7, 0.3]]])
        np.savez(path, tx_mat=moves, r_mat=moves, d_0=[1, 0])
    elif (package := find_spec("icu_sepsis")) and package.origin:
        path = Path(package.origin).parent / "envs" / "assets" / "dynamics.npz"
    else:
        raise SystemExit("ICU-Sepsis is missing: pip install --no-deps icu-sepsis")
    ours, theirs = (
        measure([sys.executable, "-c", code, path], setting.repeats(3)) for code in (_BY_BOUNDS, _BY_NUMPY)
    )
    low, high = map(Fraction, ours.data)
    # NumPy's answer has rounding errors of its own.
    equal = high - low < 1e-9 and low - 1e-12 < theirs.data < high + 1e-12
    report(f"ICU-Sepsis by bounds, width {float(high - low):.2g}", ours, "NumPy", theirs, 1 / 10, equal)


def _release(setting: Setting) -> list[str] | None:
    """The command of the release, unpacked from this repository's history, if that is at hand."""
    folder = Path(setting.scratch, "release")
    if not folder.exists():
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=Path(__file__).parents[1], capture_output=True
        )
        if archive.returncode:
            return None
        folder.mkdir()
        subprocess.run(["tar", "-x"], input=archive.stdout, cwd=folder, check=True)
    code = (
        f"import sys; sys.path.insert(0, {str(folder)!r}); from exoverify.cli import main; sys.exit(main())"
    )
    return [sys.executable, "-c", code]


def _holds_all_of(ours: object, theirs: object) -> bool:
    """Later releases may add fields."""
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return all(key in ours and _holds_all_of(ours[key], value) for key, value in theirs.items())
    return ours == theirs


def audit_of(name: str, target: int) -> Callable[[Setting], None]:
    def compare(setting: Setting) -> None:
        if (release := _release(setting)) is None:
            print_row(f"`audit`, {name}", "", f"not measured: the history lacks commit {RELEASE}", "", "", "")
            return
        path = setting.file("lamp" if setting.tiny or name.startswith("gym:") else name)
        measure([*release, "audit", "lamp"])  # Compiles it.
        if name.startswith("gym:"):
            measure([*release, "convert", name, "--horizon", 3 if setting.tiny else 30, "--out", path])
        ours = measure([EXOVERIFY, "audit", path, "--json"], setting.repeats(2))
        theirs = measure([*release, "audit", path, "--json"])
        report(
            f"`audit`, {name}", ours, "release 0.1.0", theirs, target, _holds_all_of(ours.data, theirs.data)
        )

    return compare


def start_up(setting: Setting) -> None:
    numpy = measure([sys.executable, "-c", "import numpy"], setting.repeats(14))
    for words in (["--help"], ["inspect", "lamp"]):
        ours = measure([EXOVERIFY, *words], setting.repeats(14))
        report(f"`exoverify {' '.join(words)}`", ours, "`import numpy`", numpy, 1 / 3)


def sampling(setting: Setting) -> None:
    d, episodes = (6, 2000) if setting.tiny else (32, 100_000)
    ours, theirs = (workload(name, d, episodes) for name in ("count_ours", "count_numpy"))
    work = f"counting, d={d}, k=2, {episodes:,} episodes"
    report(work, ours, "float32 product", theirs, 10, ours.data == theirs.data)
    ours = workload("simulate_batched", f"lock-{d}", 10 * episodes)
    theirs = workload("simulate_stepwise", f"lock-{d}", episodes // 10)
    # Returns are 0 or 1, and the smaller sample decides how far the means may differ.
    close = abs(ours.data - theirs.data) < 5 * 0.5 / sqrt(episodes // 10)
    report(f"one episode of lock-{d}", ours, "`step` calls", theirs, 100, close)


PARTS: dict[str, Callable[[Setting], None]] = {
    "reach": dense_reach,
    "storm": lock_and_lake,
    "sepsis": sepsis,
    "lock-11": audit_of("lock-11", 10),
    "lock-12": audit_of("lock-12", 10),
    "cliff": audit_of("gym:CliffWalkingSlippery-v1", 10),
    "dense-12": audit_of("dense-12", 3),
    "start-up": start_up,
    "sampling": sampling,
}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="run these parts alone")
    args = parser.parse_args()
    print_header("Work", "Ours", "Beside", "Times faster", "Target", "")
    with tempfile.TemporaryDirectory() as scratch:
        # Both sides run from compiled modules, as installed packages do.
        os.environ["PYTHONPYCACHEPREFIX"] = str(Path(scratch, "compiled"))
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        for part in args.only:
            PARTS[part](Setting(args.tiny, args.models, scratch))


if __name__ == "__main__":
    main()
