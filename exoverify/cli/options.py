"""Arguments that several commands take."""

import argparse

from exorl.files import load_policy
from exorl.files.limits import located
from exorl.loading import load_model
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy
from exoverify.engine import ENGINES, Engine, solve


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or a name from 'exoverify models'")
    add_strict(parser)


def add_strict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help="refuse rounded probabilities; repair nothing")


def read_model(args: argparse.Namespace) -> ExoMDP:
    return load_model(args.model, strict=args.strict)


def read_policy(args: argparse.Namespace, model: ExoMDP, steps: int) -> AnyPolicy:
    """The policy file, which must have a rule for each of the first `steps` steps."""
    policy = load_policy(args.policy, model, strict=args.strict)
    with located(args.policy):
        for _, member in policy.members:
            for step in range(1, steps + 1):
                member.rule(step)
    return policy


def add_engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=ENGINES,
        default="default",
        help="'reference' enumerates every state with fractions; 'bounds' gives certified intervals, fast",
    )


def read_engine(args: argparse.Namespace) -> Engine:
    return solve(read_model(args), args.engine)


AGENT_OPTIONS = ("allow_exogenous", "observation", "with_step")


def add_agent_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for policies and agents").add_argument
    add("--allow-exogenous", action="store_true", default=None, help="judge the gap alone, whatever is read")
    add(
        "--observation", choices=("factors", "index"), help="an array of the factors (default), or one number"
    )
    add(
        "--with-step",
        action="store_true",
        default=None,
        help="add the step to the observation, as a last factor",
    )
