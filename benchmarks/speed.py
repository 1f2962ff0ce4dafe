"""Our speed beside Storm and NumPy in one run, with a check that the answers are equal."""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from math import sqrt

from benchmarks.measure import EXOVERIFY, Measured, measure, model_file, options, print_header, print_row

_REPEATS = 7


def workload(*words: object, repeats: int = 1, limit: float | None = None) -> Measured:
    """With the workload's own timing in place of the process's."""
    runs = [
        measure([sys.executable, "-m", "benchmarks.workloads", *words], limit=limit) for _ in range(repeats)
    ]
    timed = [replace(run, seconds=run.data[0], output=json.dumps(run.data[1])) for run in runs]
    return min(timed, key=lambda run: run.seconds)


def faster_storm(engines: tuple[str, str], path: str, *step: int) -> tuple[str, Measured]:
    """The second engine is stopped once it has clearly lost, or is left out if it cannot list the states."""
    results = {engines[0]: workload("storm", path, engines[0], *step)}
    try:
        results[engines[1]] = workload(
            "storm", path, engines[1], *step, limit=1.5 * results[engines[0]].seconds + 3
        )
    except subprocess.TimeoutExpired:
        pass
    except RuntimeError as error:
        if "LimitError" not in str(error):
            raise
    engine = min(results, key=lambda name: results[name].seconds)
    quick = results[engine].seconds < 5
    return f"Storm {engine}", workload("storm", path, engine, *step, repeats=3) if quick else results[engine]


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


def main() -> None:
    args = options(__doc__).parse_args()
    tiny, repeats = args.tiny, 1 if args.tiny else _REPEATS
    print_header("Work", "Ours", "Beside", "Times faster", "Target", "")
    with tempfile.TemporaryDirectory() as scratch:
        names = (
            ("dense-3", "lock-4", "frozen-lake-8")
            if tiny
            else ("dense-9", "lock-24:horizon=6", "frozen-lake-200:size=8")
        )
        dense, lock, lake = (model_file(name, args.models, scratch) for name in names)
        storm_runs = {}
        for name, path, engines, target in (
            (names[0], dense, ("sparse", "dd"), 30),
            (names[1], lock, ("dd", "sparse"), 5),
        ):
            ours = measure([EXOVERIFY, "reach", path, "--step", 6, "--json"], repeats)
            peer, theirs = storm_runs[path] = faster_storm(engines, path, 6)
            report(f"`reach`, {name}", ours, peer, theirs, target, ours.data["table"] == theirs.data)

        code = "import sys, exoverify; print(exoverify.solve(sys.argv[1]).optimal_value())"
        ours, (peer, theirs) = (
            measure([sys.executable, "-c", code, lake], repeats),
            faster_storm(("sparse", "dd"), lake),
        )
        report(f"optimal value, {names[2]}", ours, peer, theirs, 1, ours.output.strip() == theirs.data)
        ours = measure([EXOVERIFY, "inspect", lake, "--json"], repeats)
        report(
            "the same by `inspect`, with eta too",
            ours,
            peer,
            theirs,
            1,
            ours.data["optimal_value"] == theirs.data,
        )

        ours, (peer, theirs) = (
            measure([EXOVERIFY, "audit", dense, "--json"], min(3, repeats)),
            storm_runs[dense],
        )
        best = [target["best"] for target in ours.data["reach"][-1]["targets"]]
        equal = best == [value for row in theirs.data for value in row]
        report(f"the whole `audit`, {names[0]}", ours, f"{peer}, first row", theirs, 3, equal)

    numpy = measure([sys.executable, "-c", "import numpy"], 2 * repeats)
    for words in (["--help"], ["inspect", "lamp"]):
        report(
            f"`exoverify {' '.join(words)}`",
            measure([EXOVERIFY, *words], 2 * repeats),
            "`import numpy`",
            numpy,
            1 / 3,
        )

    d, episodes = (6, 2000) if tiny else (32, 100_000)
    ours, theirs = (workload(name, d, episodes) for name in ("count_ours", "count_numpy"))
    report(
        f"counting, d={d}, k=2, {episodes:,} episodes",
        ours,
        "float32 product",
        theirs,
        10,
        ours.data == theirs.data,
    )

    ours, theirs = (
        workload("simulate_batched", f"lock-{d}", 10 * episodes),
        workload("simulate_stepwise", f"lock-{d}", episodes // 10),
    )
    # Returns are 0 or 1, and the smaller sample decides how far the means may differ.
    close = abs(ours.data - theirs.data) < 5 * 0.5 / sqrt(episodes // 10)
    report(f"one episode of lock-{d}", ours, "`step` calls", theirs, 100, close)


if __name__ == "__main__":
    main()
