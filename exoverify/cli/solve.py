"""exoverify solve: the optimal value, and a policy that attains it."""

import argparse
from math import prod

import numpy as np

from exorl.errors import InputError, columns, one_line
from exorl.exact import format_readable
from exorl.files import policy_document, save_policy
from exorl.files.atomic import check_writable
from exorl.mdp.policy import Policy
from exorl.terminal.console import Outcome
from exoverify.cli.options import add_engine, add_model, read_engine
from exoverify.engine import Engine
from exoverify.engine.intervals import Interval, with_bounds

_MOST_LINES = 60


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("--out", metavar="FILE", help="write the policy, as JSON or YAML")
    add_engine(parser)


def run(args: argparse.Namespace) -> Outcome:
    if args.out:
        check_writable(args.out)
    engine = read_engine(args)
    if not isinstance(engine, Engine):
        raise InputError(
            "a parameter is free: fix it with --set, or see each region's optimal policy with 'inspect'"
        )
    # In this order, one pass gives both.
    model, policy, value = engine.model, engine.optimal_policy(), engine.optimal_value()
    data = {
        "name": model.name,
        "optimal_value": value,
        "reads": model.space.named(policy.reads),
        "out": args.out,
    }
    head = [
        ["optimal value", format_readable(value)],
        ["the policy reads", model.space.describe_set(policy.reads)],
    ]
    if isinstance(value, Interval):
        head.append(["the policy earns", "at least the lower bound, and is not proved optimal"])
    parts = [columns(head), _listing(policy)]
    if args.out:
        save_policy(policy, args.out)
        parts.append(f"wrote {one_line(args.out)}")
    elif not parts[-1]:
        parts.append("the policy is too large to print; --out FILE writes it")
    data["policy"] = policy_document(policy) if parts[1] or not args.out else None
    return Outcome(with_bounds(data), "\n\n".join(filter(None, parts)))


def _listing(policy: Policy) -> str:
    """A line for each run of steps with one rule and each value that it reads, or nothing if that is long."""
    space, rules = policy.space, policy.steps
    firsts = [step for step, rule in enumerate(rules) if not step or rule != rules[step - 1]]
    if sum(prod(space.shape(rules[step].reads)) for step in firsts) > _MOST_LINES:
        return ""
    rows = [["step", "state", "action"]]
    for first, end in zip(firsts, [*firsts[1:], len(rules)], strict=True):
        rule, span = rules[first].trimmed(), f"{first + 1}-{end}" if end > first + 1 else str(end)
        for value, action in np.ndenumerate(np.asarray(rule.table)):
            played = space.action_names[action] if space.action_names else str(space.outer_actions(action))
            rows.append([span, space.describe_value(rule.given, value), played])
            span = ""
    return columns(rows)
