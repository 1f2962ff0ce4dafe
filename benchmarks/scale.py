"""How time and memory grow with d, H, k and the episodes, for the audit and the learner."""

import tempfile
from pathlib import Path

from benchmarks.measure import (
    EXORL,
    EXOVERIFY,
    measure,
    model_file,
    model_source,
    options,
    print_header,
    print_row,
)
from exoverify import audit_policy

AUDITS = [
    *((f"dense-{d}", 2) for d in (6, 8, 10, 11, 12)),
    *((f"dense-8:horizon={horizon}", 2) for horizon in (12, 24)),
    *(("dense-8", k) for k in (3, 4)),
]
LEARNS = [
    *((f"lock-{d}", 2, 500_000) for d in (8, 32, 64, 128)),
    *((f"lock-8:horizon={horizon}", 2, 500_000) for horizon in (5, 20)),
    *(("lock-8", k, 500_000) for k in (3, 4)),
    *((f"lock-{d}", 2, 5_000_000) for d in (8, 32, 128)),
]


def main() -> None:
    args = options(__doc__).parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        print_header("Audit of", "k", "Time and memory", "Verdict")
        for name, k in [("dense-3", 2)] if args.tiny else AUDITS:
            run = measure([EXOVERIFY, "audit", model_file(name, args.models, scratch), "-k", k, "--json"])
            print_row(name, k, run, run.data["verdict"])

        out = Path(scratch, "policy.json")
        measure(
            [EXORL, "learn", "lock-8", "-k", 2, "--episodes", 50_000, "--out", out]
        )  # Compiles the kernels.
        print_header("Learning in", "k", "Episodes", "Time and memory", "Audit at ε = 0.1")
        for name, k, episodes in [("lamp", 1, 5000)] if args.tiny else LEARNS:
            model = model_source(name, args.models)
            run = measure([EXORL, "learn", model, "-k", k, "--episodes", episodes, "--out", out])
            print_row(name, k, f"{episodes:,}", run, audit_policy(model, out, "0.1").verdict)


if __name__ == "__main__":
    main()
