"""How time and memory grow with d, H, k and the episodes, for the audit and the learner."""

import json
import tempfile
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.measure import (
    EXORL,
    EXOVERIFY,
    Measured,
    measure,
    model_file,
    model_source,
    options,
    print_header,
    print_row,
)
from exoverify import audit_policy

AUDITS = [
    *((f"dense-{d}", 2) for d in (8, 12)),
    ("dense-8:horizon=24", 2),
    ("dense-8", 4),
    *((f"lock-{d}", 2) for d in (12, 14)),
]
LEARNS = [
    *((f"lock-{d}", 2, 500_000) for d in (8, 32, 64)),
    ("lock-8:horizon=20", 2, 500_000),
    ("lock-8", 4, 500_000),
]


def chain_document(size: int, horizon: int) -> dict[str, Any]:
    """A line of states. One action steps back; the other steps on, with probability 9/10. State n earns n."""
    rows = {
        str(x): [
            {str(max(x - 1, 0)): 1},
            {str(x): "1/10", str(x + 1): "9/10"} if x + 1 < size else {str(x): 1},
        ]
        for x in range(size)
    }
    return {
        "format": "exomdp/1",
        "horizon": horizon,
        "actions": 2,
        "factors": [{"name": "x", "size": size}],
        "initial": [{"factors": ["x"], "table": {"0": 1}}],
        "transitions": [{"factors": ["x"], "given": ["x", "action"], "table": rows}],
        "reward": {"given": ["x"], "table": list(range(size))},
    }


def processor_time(*command: object) -> Measured:
    """With the processor's time, on all cores together, in place of the clock's."""
    run = measure(command)
    return replace(run, seconds=run.cpu_seconds)


def audits(rows: list[tuple[str, int]], args: Namespace, scratch: str) -> None:
    print_header("Audit of", "k", "Time and memory", "Verdict")
    for name, k in [("dense-3", 2)] if args.tiny else rows:
        run = processor_time(EXOVERIFY, "audit", model_file(name, args.models, scratch), "-k", k, "--json")
        print_row(name, k, run, run.data["verdict"])


def sparse_models(args: Namespace, scratch: str) -> None:
    print_header("Work", "Time and memory", "Answer")
    chain, taxi = Path(scratch, "chain.json"), Path(scratch, "taxi.json")
    size, horizon = (10, 3) if args.tiny else (100_000, 100)
    chain.write_text(json.dumps(chain_document(size, horizon)))
    for engine in ("default", "bounds"):
        run = processor_time(EXOVERIFY, "inspect", chain, "--engine", engine, "--json")
        answer = Fraction(run.data["optimal_value"] or run.data["optimal_value_bounds"][0])
        print_row(
            f"`inspect`, a chain of {size:,} states, H={horizon}, {engine}", run, f"{float(answer):.10g}"
        )
    measure(
        [EXOVERIFY, "convert", "gym:Taxi-v4", "--horizon", horizon := 2 if args.tiny else 20, "--out", taxi]
    )
    run = processor_time(EXOVERIFY, "audit", taxi, "--json")
    print_row(f"`audit --json`, Taxi-v4, H={horizon}", run, run.data["verdict"])


def learning(args: Namespace, scratch: str) -> None:
    out = Path(scratch, "policy.json")
    measure([EXORL, "learn", "lock-8", "-k", 2, "--episodes", 50_000, "--out", out])  # Compiles the kernels.
    print_header("Learning in", "k", "Episodes", "Time and memory", "Audit at ε = 0.1")
    for name, k, episodes in [("lamp", 1, 5000)] if args.tiny else LEARNS:
        model = model_source(name, args.models)
        run = processor_time(EXORL, "learn", model, "-k", k, "--episodes", episodes, "--out", out)
        print_row(name, k, f"{episodes:,}", run, audit_policy(model, out, "0.1").verdict)


PARTS: dict[str, Callable[[Namespace, str], None]] = {
    "audits": partial(audits, AUDITS),
    "largest": partial(audits, [("lock-16", 2)]),
    "sparse": sparse_models,
    "learning": learning,
}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="run these parts alone")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for part in args.only:
            PARTS[part](args, scratch)


if __name__ == "__main__":
    main()
