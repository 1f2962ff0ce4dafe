"""exorl learn"""

import argparse
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from exorl.cli.settings import env_options
from exorl.errors import InputError
from exorl.exact import format_decimal
from exorl.files import save_policy
from exorl.files.atomic import check_outputs
from exorl.terminal.console import Outcome, columns, count_option, exact_option, progress
from exorl.terminal.models import add_model_options, read_model
from exorl.trace import Learned


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", metavar="MODEL", help="a model file, a built-in name, or gym:ID")
    add(
        "--learner",
        choices=("exorl", "adaptive"),
        help="the paper's (the default with -k), or ours (without)",
    )
    add("-k", type=count_option, help="a bound on the number of endogenous factors, which exorl needs")
    add("--out", required=True, metavar="FILE", help="where to write the policy")
    add(
        "--epsilon",
        type=exact_option,
        default=Fraction(1, 10),
        help="the gap aimed for, in reward units (1/10)",
    )
    add("--delta", type=exact_option, default=Fraction(1, 10), help="the failure probability allowed (1/10)")
    add("--eta", type=exact_option, help="the reachability bound, which 'proved' and 'printed' need")
    add("--seed", type=count_option, default=0, help="the same seed gives the same file (0)")
    add(
        "--episodes",
        type=count_option,
        help="a hard cap on all episodes drawn, and the budget of 'practical'",
    )
    add("--schedule", choices=("practical", "proved", "printed"), default="practical", help="(practical)")
    add("--cold-start", action="store_true", help="begin each search at the empty set, as the paper does")
    add("--horizon", type=count_option, help="the steps of one episode, for gym:ID")
    add(
        "--reward-range",
        nargs=2,
        type=exact_option,
        metavar=("LOW", "HIGH"),
        help="bounds on one step's reward",
    )
    add("--distractors", type=count_option, default=0, metavar="N", help="add N coupled noise bits")
    add(
        "--env-option",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="an argument for gymnasium.make",
    )
    add_model_options(parser)


def _environment(args: argparse.Namespace) -> Any:
    if not args.model.startswith("gym:"):
        if args.env_option:
            raise InputError("--env-option is for gym:ID")
        return read_model(args)
    if args.set:
        raise InputError("--set is for a model file with parameters; an environment takes --env-option")
    from exorl.envs.opening import gym_maker

    return gym_maker(args.model, args.horizon, env_options(args.env_option, args.model))


def _outcome(args: argparse.Namespace, learned: Learned) -> Outcome:
    learner = args.learner or ("adaptive" if args.k is None else "exorl")
    policy = learned.policy.members[0][1]
    space, value, refinements = (
        policy.space,
        learned.value,
        learned.trace.refinements if learned.trace else (),
    )
    data = {
        "episodes": learned.episodes,
        "learner": learner,
        "schedule": args.schedule if learner == "exorl" else None,
        "seed": args.seed,
        "out": args.out,
        "reads": [space.named(rule.reads) for rule in policy.steps],
        "steps": [{"t": r.t, "h": r.h, "factors": space.named(r.factors)} for r in refinements],
        "value_estimate": asdict(value) if value else None,
        "gap_bound": learned.gap_bound,
        "confirmed": learned.confirmed,
        "assumes": learned.assumes,
        "lacking": learned.lacking,
    }
    estimate = "not estimated: the cap left no episodes"
    if value:
        interval = (
            f"{format_decimal(100 * value.confidence, 4)}% interval [{value.low:.4g}, {value.high:.4g}]"
        )
        estimate = f"{value.mean:.4g}, {interval}, from {value.episodes:,} fresh episodes"
    how = [
        "schedule",
        args.schedule + (" (no theorem stands behind it)" if args.schedule == "practical" else ""),
    ]
    rows = [
        ["policy", args.out],
        how if learner == "exorl" else ["learner", "adaptive (ours, not the paper's)"],
        ["episodes", f"{learned.episodes:,}"],
        ["reads", space.describe_set(policy.reads)],
        ["value", estimate],
        ["gap bound", f"{learned.gap_bound:.4g}, assuming {learned.assumes}"],
        ["confirmed", "yes" if learned.confirmed else f"no; it lacks {learned.lacking}"],
    ]
    return Outcome(data, columns(rows))


def run(args: argparse.Namespace) -> Outcome:
    from exorl.learning import learn

    check_outputs([args.out], [args.model])
    names = (
        "learner",
        "epsilon",
        "delta",
        "eta",
        "seed",
        "episodes",
        "schedule",
        "cold_start",
        "horizon",
        "reward_range",
    )
    options = {name: getattr(args, name) for name in names}
    learned = learn(_environment(args), args.k, distractors=args.distractors, progress=progress, **options)
    save_policy(learned.policy, args.out)
    return _outcome(args, learned)
