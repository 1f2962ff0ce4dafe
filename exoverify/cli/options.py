"""Arguments that several commands take."""

import argparse

from exorl.errors import InputError
from exorl.files import load_policy
from exorl.files.limits import located
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy
from exorl.terminal.models import add_model_options, read_model
from exoverify.engine import ENGINES, Engine, solve


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or a name from 'exoverify models'")
    add_model_options(parser)


def add_plots(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--report", metavar="FILE.html", help="with a free parameter, write a page of plots")


def is_family(args: argparse.Namespace, engine: object) -> bool:
    """Whether a parameter is free, which `add_plots` needs."""
    if isinstance(engine, Engine) and args.report:
        raise InputError(
            "--report plots against a free parameter, and this model has none; 'audit' has a page too"
        )
    return not isinstance(engine, Engine)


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
