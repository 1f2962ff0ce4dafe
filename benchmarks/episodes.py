"""The episodes that the learners and both baselines need on the lock, against d. Draws the plot in docs/learning.md."""

import io
import warnings
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.families import lock
from benchmarks.measure import options, print_header, print_row
from exorl import InputError, Notice
from exorl.files.atomic import write_atomically
from exoverify import audit_learner, solve

EPSILON = Fraction(1, 10)
SEEDS, MISSES_ALLOWED = 5, 0
BUDGETS = [round(1000 * 2 ** (n / 2)) for n in range(-8, 25)]
CURVES = {
    "ExoRL": ("exorl", False, (3, 6, 12, 24)),
    "ExoRL, cold start": ("exorl", True, (3, 6, 12, 24)),
    "a tabular learner on every subset": ("subsets", False, (3, 6, 12)),
    "PSDP over the complete state": ("psdp", False, (3, 4, 5)),
    "adaptive (ours)": ("adaptive", False, (3, 6, 12, 24, 96)),
}


def succeeds(learner: str, cold_start: bool, d: int, episodes: int) -> bool:
    """Each seed has a new lock. The baselines may read noise, and only need to be within epsilon."""
    misses = 0
    for seed in range(SEEDS):
        engine = solve(lock(seed, d, horizon=4))
        try:
            result = audit_learner(
                engine, learner, episodes=episodes, cold_start=cold_start, runs=1, seed=seed
            )
        except InputError:  # The budget does not reach every backward step.
            return False
        (record,) = result.details["results"]
        misses += (
            record["failed"] if learner in ("exorl", "adaptive") else Fraction(record.get("gap", 1)) > EPSILON
        )
        if misses > MISSES_ALLOWED:
            return False
    return True


def curve(name: str, points: int | None) -> dict[int, int]:
    """For each d, the first budget that succeeds, going up from half of what the last d needed."""
    warnings.simplefilter("ignore", Notice)
    learner, cold_start, sizes = CURVES[name]
    needed: dict[int, int] = {}
    rung = 0
    for d in sizes[:points]:
        rungs = (
            n for n in range(max(0, rung - 2), len(BUDGETS)) if succeeds(learner, cold_start, d, BUDGETS[n])
        )
        if (rung := next(rungs, -1)) < 0:
            break
        needed[d] = BUDGETS[rung]
    return needed


def plot(curves: dict[str, dict[int, int]]) -> bytes:
    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.subplots()
    for (name, needed), marker in zip(curves.items(), "os^Dv", strict=True):
        axes.loglog(list(needed), list(needed.values()), marker=marker, label=name)
    ticks = [3, 4, 6, 12, 24, 48, 96]
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.set_xticks([], minor=True)
    axes.set(xlabel="factors d", ylabel="episodes needed", title="The lock at H = 4, k = 2, ε = 0.1")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2, frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/images/episodes.png"))
    args = parser.parse_args()
    with ProcessPoolExecutor() as pool:
        curves = dict(
            zip(CURVES, pool.map(curve, CURVES, [1 if args.tiny else None] * len(CURVES)), strict=True)
        )
    print_header("Learner", "Episodes needed")
    for name, needed in curves.items():
        print_row(name, "; ".join(f"d={d}: {episodes:,}" for d, episodes in needed.items()))
    image = plot(curves)
    if not args.tiny:
        write_atomically(args.out, image)


if __name__ == "__main__":
    main()
