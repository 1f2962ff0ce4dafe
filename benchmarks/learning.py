"""How often the learners succeed, each run on a new model and judged exactly, and whether they know it."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from statistics import median
from typing import Any
from unittest.mock import patch

from benchmarks import families
from benchmarks.measure import options, print_header, print_row
from benchmarks.references import Chain, Hindsight, ucbvi
from exorl import ExoMDP, GaveUp, Notice, learn
from exorl.adaptive.learner import AdaptiveRun
from exorl.examples import frozen_lake, parity, random_model
from exoverify import audit_learner, solve

FAMILIES: dict[str, tuple[Callable[[int], ExoMDP], str]] = {
    "lock": (families.lock, "0.1"),
    "season": (families.season, "0.1"),
    "gated lock": (families.gated_lock, "0.1"),
    "echo lock": (partial(families.lock, echo=True), "0.1"),
    "key and door": (families.key_door, "0.1"),
    "taxi": (families.taxi, "1"),
    "lock, 3 coins": (partial(families.lock, coins=3), "0.1"),
    "lock, 4 coins": (partial(families.lock, coins=4, actions=2, horizon=6), "0.1"),
    "lake 8×8": (families.lake8, "0.05"),
    "lock, d=100": (partial(families.lock, d=100), "0.1"),
    "lock, d=1000": (partial(families.lock, d=1000), "0.1"),
    "parity": (lambda seed: parity(seed=seed), "0.1"),
    "random": (random_model, "0.1"),
    "lake 4×4": (lambda seed: frozen_lake(10, 6), "0.02"),
    "near ties": (families.near_ties, "0.1"),
    "parity lock": (partial(families.lock, d=12, coins=3, actions=2, horizon=4, parity=True), "0.1"),
    "season, frozen noise": (partial(families.season, d=24, frozen_noise=True), "0.1"),
}
"""Each with its epsilon."""
FLOOR_MODELS, BONUSES = 5, (0.3, 0.1)


@dataclass(frozen=True)
class Trial:
    family: str
    episodes: int | None
    runs: int = 20
    options: dict[str, Any] = field(default_factory=dict)


PARTS = {
    "small": [
        Trial("lock", 1000),
        *(Trial(name, 3000) for name in ("season", "gated lock", "echo lock", "key and door")),
        *(Trial(name, 100_000) for name in ("lock, 3 coins", "lock, 4 coins", "parity", "random")),
        Trial("lake 4×4", 3000),
        Trial("season, frozen noise", 3000),
        *(Trial(name, 2000) for name in ("lock, d=100", "lock, d=1000")),
    ],
    "large": [Trial("taxi", 30_000), Trial("lake 8×8", 100_000)],
    "open-ended": [
        *(Trial(name, None, 6) for name in ("lock", "near ties", "parity lock")),
        *(Trial(name, None, 2) for name in ("season", "key and door")),
    ],
    "exorl": [
        *(Trial("lock", episodes, 20, {"k": 2}) for episodes in (15_000, 30_000)),
        Trial("lock", 300_000, 4, {"k": 2}),
        Trial("lock", 60_000, 10, {"k": 3}),
        *(Trial(name, 300_000, 10, {"k": 3}) for name in ("key and door", "echo lock")),
        Trial("season", None, 4, {"k": 3}),
        Trial("lock", 500_000, 4, {"k": 2, "cold_start": True}),
        Trial("random", 100_000, 20, {"k": 2}),
        *(Trial(name, 100_000, 6, {"k": 1}) for name in ("lock", "parity", "random", "near ties")),
        Trial("season", 300_000, 4, {"k": 2}),
    ],
}


@dataclass(frozen=True)
class Run:
    gap: Fraction
    bound: float = float("inf")
    noise: bool = False
    confirmed: bool = False
    episodes: int = 0
    needed: float = float("inf")
    seconds: float = 0


def attempt(trial: Trial, seed: int) -> Run:
    warnings.simplefilter("ignore", Notice)
    make, epsilon = FAMILIES[trial.family]
    model, explore = make(seed), AdaptiveRun.explore
    engine, hindsight = solve(model), Hindsight(Chain(model), float(epsilon))

    def watched(run: AdaptiveRun, episodes: int) -> float:
        hindsight.watch(run.experience)
        return explore(run, episodes)

    started = time.process_time()
    try:
        with patch.object(AdaptiveRun, "explore", watched):
            learned = learn(model, epsilon=epsilon, episodes=trial.episodes, seed=seed, **trial.options)
    except GaveUp:
        return Run(engine.optimal_value())
    seconds, noise = time.process_time() - started, not set(learned.policy.reads) <= set(model.endogenous)
    gap = engine.optimal_value() - engine.value(learned.policy)
    return Run(
        gap, learned.gap_bound or 0, noise, learned.confirmed, learned.episodes, hindsight.needed, seconds
    )


def references(trial: Trial, seed: int) -> list[float]:
    """The gaps of the greedy and the open-loop policy, then the episodes that UCBVI needs with each bonus."""
    make, epsilon = FAMILIES[trial.family]
    chain = Chain(make(seed))
    found, most = [chain.greedy_gap(), chain.open_loop_gap()], trial.episodes or 0
    for scale in BONUSES:
        hindsight = Hindsight(chain, float(epsilon))
        for experience in ucbvi(chain, scale, seed):
            hindsight.watch(experience)
            if experience.log.episodes >= min(most, hindsight.needed):
                break
        found.append(hindsight.needed)
        most = int(min(most, 2 * hindsight.needed))
    return found


def summary(trial: Trial, runs: list[Run]) -> list[str]:
    epsilon = Fraction(FAMILIES[trial.family][1])
    confirmed = [run for run in runs if run.confirmed]
    return [
        trial.family,
        ", ".join(f"{name}={value}" for name, value in trial.options.items()) or "adaptive",
        f"{trial.episodes:,}" if trial.episodes else "none",
        f"{sum(run.gap <= epsilon and not run.noise for run in runs)} of {len(runs)}",
        str(sum(run.noise for run in runs)),
        f"{len(confirmed)}"
        + (f" after {median(run.episodes for run in confirmed):,.0f}" if confirmed else ""),
        str(sum(run.gap > epsilon for run in confirmed)),
        str(sum(run.gap > run.bound for run in runs)),
        f"{median(run.seconds for run in runs):.2g}",
    ]


def comparison(runs: list[Run], found: list[list[float]]) -> list[str]:
    greedy, open_loop, *floors = map(median, zip(*found, strict=True))
    ours, floor = median(run.needed for run in runs[: len(found)]), min(floors)
    return [f"{ours:,.0f}", f"{floor:,.0f}", f"{ours / floor:.1f}", f"{greedy:.2g}", f"{open_loop:.2g}"]


def proved(source: str, seed: int) -> bool:
    model = random_model(seed, d=3, horizon=3)
    return not audit_learner(model, schedule="proved", source=source, runs=1, seed=seed).details["failures"]


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)} and proved (all)")
    parser.add_argument("--first-seed", type=int, default=1000)
    args = parser.parse_args()
    parts, first = args.parts or [*PARTS, "proved"], args.first_seed
    tiny = [Trial("parity", 300, 1), Trial("random", 1000, 1, {"k": 2})]
    titles = [
        "Family",
        "Learner",
        "Cap",
        "Passed",
        "Read noise",
        "Confirmed",
        "Wrongly",
        "Gap over bound",
        "CPU s",
    ]
    print_header(*titles, "Needs", "UCBVI needs", "Ratio", "Greedy gap", "Open-loop gap")
    with ProcessPoolExecutor() as pool:
        for trial in tiny if args.tiny else [trial for part in parts for trial in PARTS.get(part, [])]:
            seeds = range(first, first + trial.runs)
            compared = seeds[:FLOOR_MODELS] if trial.episodes and not trial.options else ()
            runs, found = (
                pool.map(partial(attempt, trial), seeds),
                pool.map(partial(references, trial), compared),
            )
            done = list(runs)
            print_row(*summary(trial, done), *(comparison(done, list(found)) if compared else [""] * 5))
        for source in ("counts", "adversary") if "proved" in parts else ():
            passed = list(pool.map(partial(proved, source), range(first, first + (1 if args.tiny else 200))))
            print_row("random, d=3, H=3", f"proved, on {source}", "none", f"{sum(passed)} of {len(passed)}")


if __name__ == "__main__":
    main()
