"""exoverify audit"""

import argparse
from fractions import Fraction
from typing import Any

from exorl.errors import InputError, notify
from exorl.files import load_cover, save_policy
from exorl.files.atomic import check_outputs
from exorl.mdp.available import keep_available
from exorl.terminal.console import EXIT_STATUS, Outcome, count_option, exact_option, progress
from exoverify.audits.families import for_every_value
from exoverify.audits.judge import assumed_k, audit_cover
from exoverify.audits.policies import audit_policy
from exoverify.audits.result import Audit
from exoverify.audits.trace import audit
from exoverify.cli.options import (
    AGENT_OPTIONS,
    add_agent_options,
    add_engine,
    add_model,
    read_engine,
    read_policy,
)
from exoverify.engine import Engine
from exoverify.plugins.policies import is_foreign_source, open_policy
from exoverify.sources import SOURCES

_RUN_OPTIONS = ("source", "runs", "seed", "delta", "eta", "episodes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    subject = parser.add_argument_group("what to judge (default: OSSR.Exact)").add_mutually_exclusive_group()
    subject.add_argument("--cover", metavar="FILE", help="an exocover/1 file")
    subject.add_argument(
        "--policy", metavar="FILE", help="an exopolicy/1 file, a .npy array, or FILE.py:NAME"
    )
    subject.add_argument(
        "--learner", choices=("exorl", "adaptive", "psdp", "subsets"), help="one of ours, over many seeds"
    )
    subject.add_argument(
        "--algorithm", metavar="MODULE:FUNCTION", help="your own agent, learner or cover builder"
    )
    parser.add_argument(
        "-k", type=count_option, help="the bound on the endogenous factors (default: the size of I★)"
    )
    parser.add_argument(
        "--epsilon", type=exact_option, help="the gap allowed (default: 0; for a learner 1/10)"
    )
    parser.add_argument("--certificate", metavar="FILE", help="write evidence for 'exoverify check'")
    parser.add_argument("--report", metavar="FILE.html", help="write a self-contained page")
    parser.add_argument(
        "--save-policy", metavar="FILE", help="write the policy that was judged, of the first run"
    )
    add_engine(parser)
    add_agent_options(parser)
    runs = parser.add_argument_group("for --learner and --algorithm")
    runs.add_argument("--schedule", choices=("practical", "proved", "printed"), help="ExoRL's constants")
    runs.add_argument("--source", choices=SOURCES, help="where its numbers come from")
    runs.add_argument("--runs", type=count_option, help="how many seeds")
    runs.add_argument("--seed", type=count_option, help="the first seed (default: 0)")
    runs.add_argument("--delta", type=exact_option, help="the failure probability allowed (default: 1/10)")
    runs.add_argument("--eta", type=exact_option, help="the reachability bound (default: the model's own)")
    runs.add_argument("--episodes", type=count_option, help="the cap for each run")
    runs.add_argument(
        "--cold-start", action="store_true", help="begin each search at the empty set, as the paper does"
    )


def _given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def _check_agent_options(args: argparse.Namespace) -> None:
    if args.algorithm or args.policy:
        return
    for name in _given(args, *AGENT_OPTIONS, "save_policy"):
        if name != "allow_exogenous" or not (args.learner or args.schedule):
            raise InputError(
                f"--{name.replace('_', '-')} is for --policy or --algorithm; add one, or leave it out"
            )


@for_every_value
def _judge_policy(engine: Engine, args: argparse.Namespace, epsilon: Fraction) -> Audit:
    assumed_k(engine.model, args.k)
    options = _given(args, *AGENT_OPTIONS)
    if not is_foreign_source(args.policy):
        return audit_policy(engine, read_policy(args, engine.model, engine.space.horizon), epsilon, **options)
    with open_policy(args.policy) as policy:
        return audit_policy(engine, policy, epsilon, **options)


def _save_policy(result: Audit, path: str) -> None:
    seed, policy = next(iter(result.policies.items()), (None, result.policy))
    if policy is None:
        notify(f"no run gave a policy, so {path} was not written")
        return
    save_policy(keep_available(result.model, policy), path)
    progress(f"wrote the policy{'' if seed is None else f' of seed {seed}'} to {path}")


def _judge(engine: Engine, args: argparse.Namespace) -> Audit:
    options = _given(args, "k", "epsilon", *_RUN_OPTIONS, *AGENT_OPTIONS)
    other_subject = args.algorithm or args.cover or args.policy
    if (args.schedule or args.cold_start) and other_subject:
        raise InputError("--schedule and --cold-start are for --learner exorl")
    if args.algorithm:
        from exoverify.plugins import audit_algorithm

        return audit_algorithm(engine, args.algorithm, progress=progress, **options)
    if args.learner or args.schedule:
        if args.certificate:
            raise InputError("a sampled audit has no certificate; certify one run's policy with --policy")
        from exoverify.audits.learners import audit_learner

        options |= _given(args, "learner", "schedule")
        return audit_learner(engine, cold_start=args.cold_start, progress=progress, **options)
    if unused := [*_given(args, *_RUN_OPTIONS), *["cold-start"] * args.cold_start]:
        raise InputError(f"--{unused[0]} is for --learner or --algorithm; add one of them, or leave it out")
    epsilon = args.epsilon or Fraction(0)
    if args.cover is not None:
        return audit_cover(engine, load_cover(args.cover, engine.space, strict=args.strict), epsilon, args.k)
    if args.policy is not None:
        return _judge_policy(engine, args, epsilon)
    if epsilon:
        raise InputError("OSSR.Exact is judged with no gap; --epsilon is for a cover, a policy or a learner")
    return audit(engine, args.k, progress=progress)


def run(args: argparse.Namespace) -> Outcome:
    _check_agent_options(args)
    code = [name.rpartition(":")[0] for name in (args.algorithm, args.policy) if name]
    check_outputs(
        [args.certificate, args.report, args.save_policy], [args.model, args.cover, args.policy, *code]
    )
    engine = read_engine(args)
    if (args.certificate or args.save_policy) and not isinstance(engine, Engine):
        raise InputError("a certificate or a saved policy is of one model; fix its parameter with --set")
    result = _judge(engine, args)
    if args.save_policy:
        _save_policy(result, args.save_policy)
    if args.certificate:
        from exoverify.certificates import write_certificate

        write_certificate(result, args.certificate)
    if args.report:
        from exoverify.reports import write_audit_report

        write_audit_report(result, args.report)
    return Outcome(result.document() if args.json else {}, str(result), EXIT_STATUS[result.verdict])
