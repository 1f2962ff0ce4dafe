"""How often ExoRL succeeds, judged exactly: within epsilon, and reading only I★."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from benchmarks.measure import model_source, options, print_header, print_row
from exorl import Notice, from_gymnasium, learn
from exoverify import audit_learner, audit_policy


@dataclass(frozen=True)
class Trial:
    model: str
    """With {seed} in it, each seed gets a model of its own."""
    episodes: int | None
    seeds: int = 20
    cold_start: bool = False
    schedule: str = "practical"
    source: str | None = None


def trials() -> Iterator[Trial]:
    # Near the edge, 20 seeds say little.
    yield from (Trial("lock-8", episodes, seeds=100) for episodes in (8_000, 10_000, 12_000, 15_000))
    yield from (Trial("lock-8", episodes) for episodes in (500_000, 2_000_000))
    yield from (
        Trial("lock-8", episodes, cold_start=True) for episodes in (300_000, 400_000, 500_000, 2_000_000)
    )
    yield from (Trial("lock-24", episodes) for episodes in (30_000, 3_500_000))
    yield Trial("lock-24", 3_500_000, cold_start=True)
    yield Trial("lock-128", 100_000, seeds=5)
    for model in ("parity", "gridworld", "random-{seed}"):
        yield from (Trial(model, episodes) for episodes in (100_000, 2_000_000))
        yield Trial(model, 2_000_000, cold_start=True)
    yield Trial("gym:FrozenLake-v1", 150_000)
    for model in ("lamp", "random:seed={seed},d=3,horizon=3"):
        yield from (
            Trial(model, None, 200, schedule="proved", source=source) for source in ("counts", "adversary")
        )


def attempt(trial: Trial, folder: Path | None, seed: int) -> tuple[bool, Fraction]:
    """Whether this seed passed, and its gap."""
    warnings.simplefilter("ignore", Notice)
    if trial.model.startswith("gym:"):
        # At this horizon the optimal value is 0.041, so a policy that never reaches the goal fails.
        learned = learn(
            trial.model, 1, horizon=10, distractors=6, epsilon="0.02", episodes=trial.episodes, seed=seed
        )
        judged = audit_policy(from_gymnasium(trial.model, 10, 6), learned.policy, "0.02")
        return bool(judged), Fraction(judged.details["gap"])
    result = audit_learner(
        model_source(trial.model.format(seed=seed), folder),
        schedule=trial.schedule,
        source=trial.source,
        episodes=trial.episodes,
        cold_start=trial.cold_start,
        runs=1,
        seed=seed,
    )
    (record,) = result.details["results"]
    return not record["failed"], Fraction(record.get("gap", 0))


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--first-seed", type=int, default=1000)
    args = parser.parse_args()
    print_header("Model", "Run", "Episodes", "Passed", "Largest gap")
    with ProcessPoolExecutor() as pool:
        for trial in [Trial("lamp", 5000, 2), Trial("gym:FrozenLake-v1", 1000, 1)] if args.tiny else trials():
            seeds = range(args.first_seed, args.first_seed + trial.seeds)
            runs = [
                future.result()
                for future in [pool.submit(attempt, trial, args.models, seed) for seed in seeds]
            ]
            run = ", ".join(filter(None, [trial.schedule, trial.source, "cold start" * trial.cold_start]))
            budget = "its own" if trial.episodes is None else f"{trial.episodes:,}"
            passed, gap = sum(ok for ok, _ in runs), float(max(gap for _, gap in runs))
            print_row(trial.model, run, budget, f"{passed} of {trial.seeds}", f"{gap:.2g}")


if __name__ == "__main__":
    main()
