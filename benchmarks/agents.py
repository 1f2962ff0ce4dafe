"""The figures in docs/agents.md: the exact gap of four learners against noise, and what an audit costs them."""

import io
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from runpy import run_path
from statistics import mean
from typing import Any

import gymnasium
from matplotlib.figure import Figure

from benchmarks.measure import options, print_header, print_row
from exorl import Notice
from exorl.files.atomic import write_atomically
from exoverify import audit_algorithm, audit_learner

EXAMPLES = run_path(str(Path(__file__).parents[1] / "docs" / "examples" / "agents.py"))
AGENTS: dict[str, tuple[Callable[..., Any], dict[str, Any]]] = {
    "Q-learning": (EXAMPLES["q_learning"], {"observation": "index"}),
    "UCBVI": (lambda env, episodes, seed: EXAMPLES["ucbvi"](env, episodes), {"observation": "index"}),
    "PPO": (EXAMPLES["ppo"], {"with_step": True}),
}
if find_spec("stable_baselines3") is None:
    del AGENTS["PPO"]
EPISODES, NOISE, MODELS = 3000, (0, 2, 4, 6, 8), 5


def lock(noise: int, seed: int) -> str:
    return f"lock:d={noise + 2},horizon=3,actions=2,seed={seed}"


def one_run(
    name: str, noise: int, seed: int, episodes: int, curve: bool = False
) -> tuple[float, float, float]:
    """The gap, the seconds of training, and the seconds of the rest of the audit."""
    warnings.simplefilter("ignore", Notice)
    settings: dict[str, Any] = {"runs": 1, "seed": seed, "episodes": episodes, "allow_exogenous": True}
    training = 0.0

    def timed(work: Callable[[], Any]) -> Any:
        nonlocal training
        start = time.perf_counter()
        result = work()
        training += time.perf_counter() - start
        return result

    def agent(env: Any, seed: int) -> Any:
        result = timed(lambda: AGENTS[name][0](env, episodes, seed))
        if not isinstance(result, Iterator):
            return result
        policies = (timed(lambda: next(result, None)) for _ in range(episodes + 1))
        yielded = (policy for policy in policies if policy is not None)
        return yielded if curve else deque(yielded, maxlen=1)[0]

    start = time.perf_counter()
    if name == "ExoRL":
        audit = audit_learner(lock(noise, seed), "exorl", **settings)
    else:
        audit = audit_algorithm(lock(noise, seed), agent, **settings, **AGENTS[name][1])
    gap = float(Fraction(audit.details["results"][0]["gap"]))
    return gap, training, time.perf_counter() - start - training


def step_seconds(env: Any, steps: int) -> float:
    """Resets are included."""
    env.reset(seed=0)
    start = time.perf_counter()
    for step in range(steps):
        if any(env.step(step % 4)[2:4]):
            env.reset()
    return (time.perf_counter() - start) / steps


def print_steps(steps: int) -> None:
    lake = gymnasium.make("FrozenLake-v1", map_name="8x8")
    print_header("Observation", "µs for a step", "Against FrozenLake", "Against it without wrappers")

    def agent(env: Any) -> Any:
        # They take turns, so that a slow moment of the machine does not fall on one of them.
        rounds = [[step_seconds(each, steps) for each in (env, lake, lake.unwrapped)] for _ in range(20)]
        ours, made, bare = map(min, zip(*rounds, strict=True))
        kind = type(env.observation_space).__name__
        print(f"| {kind} | {1e6 * ours:.2g} | {ours / made:.2f} | {ours / bare:.2f} |", file=table)
        return lambda _: 0

    table = io.StringIO()  # What an agent prints goes to standard error.
    for observation in ("factors", "index"):
        audit_algorithm("lock-8", agent, runs=1, observation=observation)
    print(table.getvalue(), end="")


def print_costs(episodes: int) -> None:
    print_header("Agent", "Training, s", "Tabulating and judging", "With the whole curve")
    for name in AGENTS:
        one_run(name, 0, 0, 100)  # Imports are no part of either.
        _, training, rest = one_run(name, 6, 0, episodes)
        _, again, with_curve = (0, 0, 0) if name == "PPO" else one_run(name, 6, 0, episodes, curve=True)
        print_row(
            name, f"{training:.2g}", f"{rest / training:.1%}", f"{with_curve / again:.0%}" if again else ""
        )


def plot(gaps: dict[str, dict[int, list[float]]]) -> bytes:
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes = figure.subplots()
    for (name, by_noise), marker in zip(gaps.items(), "os^D", strict=False):
        rows = list(by_noise.values())
        (line,) = axes.plot(
            list(by_noise), list(map(mean, rows)), marker=marker, fillstyle="none", label=name
        )
        axes.fill_between(
            list(by_noise), list(map(min, rows)), list(map(max, rows)), color=line.get_color(), alpha=0.12
        )
    axes.set(xlabel="noise factors", ylabel="exact gap to the optimal value", xticks=NOISE)
    axes.set_title(
        f"{EPISODES:,} episodes on the lock: mean and range over {MODELS} models", fontsize="medium"
    )
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110)
    return image.getvalue()


def study(noises: tuple[int, ...], models: int, episodes: int) -> dict[str, dict[int, list[float]]]:
    with ProcessPoolExecutor() as pool:
        runs = {
            name: {
                n: [pool.submit(one_run, name, n, seed, episodes) for seed in range(models)] for n in noises
            }
            for name in [*AGENTS, "ExoRL"]
        }
        return {name: {n: [run.result()[0] for run in runs[name][n]] for n in noises} for name in runs}


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--out", type=Path, default=Path("docs/images/agents.png"))
    parser.add_argument("--only", choices=("study", "speed"))
    args = parser.parse_args()
    if args.only != "speed":
        gaps = study((0, 1), 1, 100) if args.tiny else study(NOISE, MODELS, EPISODES)
        print_header("Noise factors", *map(str, gaps["ExoRL"]))
        for name, by_noise in gaps.items():
            print_row(name, *(f"{mean(row):.3f}" for row in by_noise.values()))
        image = plot(gaps)
        if not args.tiny:
            write_atomically(args.out, image)
    if args.only != "study":
        print_steps(10 if args.tiny else 5000)
        print_costs(100 if args.tiny else EPISODES)


if __name__ == "__main__":
    main()
