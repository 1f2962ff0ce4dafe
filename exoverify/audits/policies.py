"""The audit of one policy, in whichever form it comes."""

import os
from dataclasses import replace
from fractions import Fraction
from typing import Any

from exorl.errors import LimitError, columns, notify
from exorl.exact import at_the_door, format_decimal, format_exact, format_readable, parse_exact
from exorl.files import load_policy
from exorl.mdp.policy import AnyPolicy, Mixture, Policy, Rule
from exoverify.agents.layout import Layout
from exoverify.agents.tabulating import Tabulator
from exoverify.audits.families import for_every_value
from exoverify.audits.judge import NEAR_OPTIMAL, READS, Number, judge_reads, judge_value, read_epsilon
from exoverify.audits.measures import exogenous_influence, worst_case_value
from exoverify.audits.result import Audit, Checks
from exoverify.audits.unavailable import unavailable_plays
from exoverify.engine import Engine, ModelLike, solve

GAP_ALONE = "--allow-exogenous (allow_exogenous=True) judges the gap alone"
_INFLUENCES_SHOWN = 12


def judge_policy(
    checks: Checks, engine: Engine, policy: AnyPolicy, epsilon: Fraction, allow_exogenous: bool
) -> tuple[Fraction, Fraction, list[str]]:
    """The policy's value, the optimal one, and the exogenous factors that it reads."""
    value, best = judge_value(checks, engine, policy, epsilon)
    exogenous = judge_reads(Checks() if allow_exogenous else checks, engine.model, [policy], "policy")
    return value, best, engine.space.named(exogenous)


def _add_hint(checks: Checks, check: str, hint: str) -> None:
    checks.findings = [
        replace(finding, hint=hint) if finding.check == check else finding for finding in checks.findings
    ]


def hint_at_gap_alone(checks: Checks) -> None:
    if set(checks.failed) == {READS}:
        _add_hint(checks, READS, f"it fails nothing else; {GAP_ALONE}")


def hint_at_steps_from_zero(checks: Checks, engine: Engine, policy: Policy, epsilon: Fraction) -> None:
    """A table with rows 0 to H, read at the steps 1 to H, raises no error: it ends on its unused row."""
    if checks.failed[NEAR_OPTIMAL] and len(policy.steps) > 1 and policy.steps[-1] == Rule((), 0):
        shifted = Policy(policy.space, (engine.optimal_policy().rule(1), *policy.steps[:-1]))
        if Checks().failures("hint", lambda: engine.optimal_value() - engine.value(shifted) <= epsilon):
            hint = "its rules would fit one step later: steps count from 1, so a table from 0 needs step - 1"
            _add_hint(checks, NEAR_OPTIMAL, hint)


def noise_document(engine: Engine, policy: AnyPolicy, value: Any) -> dict[str, Any]:
    """The measures of how much noise matters, as JSON. No verdict rests on them, so a limit only leaves them out."""
    if set(policy.reads) <= set(engine.model.endogenous):
        return {"worst_case_value": value, "exogenous_influence": {}}
    data: dict[str, Any] = dict.fromkeys(["worst_case_value", "exogenous_influence"])
    if engine.parameter:
        return data
    try:
        data["worst_case_value"] = format_exact(worst_case_value(engine.exact, policy))
        influence = exogenous_influence(engine.exact, policy).items()
        data["exogenous_influence"] = {engine.space.names[f]: format_exact(steps) for f, steps in influence}
    except LimitError as error:
        notify(f"the measures of noise are left out: {error}")
    return data


def _noise_lines(data: dict[str, Any]) -> list[str]:
    if not data["exogenous_influence"]:
        return []
    influence = {name: parse_exact(steps) for name, steps in data["exogenous_influence"].items()}
    names = sorted(influence, key=lambda name: -influence[name])
    rows = [[f"  {name}", format_decimal(influence[name], 4)] for name in names[:_INFLUENCES_SHOWN]]
    more = [f"  and {len(names) - len(rows):,} more; --json lists them all"] * (len(names) > len(rows))
    worst = format_readable(parse_exact(data["worst_case_value"]))
    heading = "expected steps at which one exogenous factor sways the action:"
    return [f"value under the worst noise {worst}", heading, columns(rows), *more]


@for_every_value
@at_the_door
def audit_policy(
    model: ModelLike,
    policy: Any,
    epsilon: Number = 0,
    *,
    allow_exogenous: bool = False,
    observation: str = "factors",
    with_step: bool = False,
) -> Audit:
    """A policy holds when it reads no exogenous factor and is within epsilon of the optimal value.

    Args:
        model: A model, a model file, a built-in name or an engine.
        policy: A Policy, a Mixture, an exopolicy/1 file, or a function, agent or array that `tabulate` takes.
        epsilon: The gap allowed.
        allow_exogenous: Judge the gap alone.
        observation, with_step: What a function or an agent sees, as for `tabulate`.

    >>> result = audit_policy("lamp", lambda observation: observation[1], epsilon=2, allow_exogenous=True)
    >>> result.verdict, result.gap, result.details["worst_case_value"]
    ('holds', Fraction(111, 100), '0')
    """
    engine, checks, allowed = solve(model), Checks(), read_epsilon(epsilon)
    tabulator = Tabulator(Layout(engine.space, observation, with_step))
    if isinstance(policy, str | os.PathLike):
        policy = load_policy(policy, engine.space)
    elif not isinstance(policy, Policy | Mixture):
        policy = tabulator(policy)
        tabulator.tables.report("the policy")
    value, best, exogenous = judge_policy(checks, engine, policy, allowed, allow_exogenous)
    unavailable, warnings = unavailable_plays(engine.model, policy)
    hint_at_gap_alone(checks)
    if tabulator.takes_step:
        hint_at_steps_from_zero(checks, engine, policy, allowed)
    details = {
        "value": format_exact(value),
        "optimal_value": format_exact(best),
        "gap": format_exact(best - value),
        "exogenous_reads": exogenous,
        "allow_exogenous": bool(allow_exogenous),
        **unavailable,
        **noise_document(engine, policy, format_exact(value)),
    }
    summary = (
        f"value {format_readable(value)}",
        f"gap   {format_readable(best - value)}",
        *warnings,
        *_noise_lines(details),
    )
    numbers: dict[str, Any] = {"policy": policy, "value": value, "gap": best - value}
    return Audit("policy", "the policy", engine.model, checks, details, summary, allowed, **numbers)
