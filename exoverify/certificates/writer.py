"""Writing exocert/1."""

import json
from fractions import Fraction
from typing import Any

import numpy as np

from exorl.errors import InputError, LimitError, notify
from exorl.exact import format_exact, parse_exact
from exorl.files import model_digest, model_document
from exorl.files.atomic import PathLike, write_atomically
from exorl.files.limits import check_limit
from exorl.mdp.model import ExoMDP
from exorl.mdp.policy import AnyPolicy, Cover, Rule
from exorl.mdp.space import Space
from exorl.mdp.table import Table
from exoverify.audits.result import Audit
from exoverify.certificates import checker
from exoverify.certificates.evidence import find_ties, reach_bounds, value_bound
from exoverify.engine.intervals import BoundsText


def write_certificate(audit: Audit, path: PathLike) -> None:
    """Write the evidence for an audit of a trace, a cover or a policy, once the checker has accepted it.

    `audit` is what `audit`, `audit_trace`, `audit_cover` or `audit_policy` returned, and it may be violated.
    The file at `path` is written whole or not at all. `check_certificate` has an example.
    """
    parts = certificate_document(audit).items()
    lines = (f"{json.dumps(key)}: {json.dumps(part, separators=(',', ':'))}" for key, part in parts)
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def certificate_document(audit: Audit) -> dict[str, Any]:
    """The certificate as JSON data. The claim's numbers are the engine's, so the checker tests those too."""
    if hasattr(audit, "parameter"):
        raise InputError("a certificate is of one model; fix its parameter with model.at, and audit that")
    claim, plain = _claim(audit), _model(audit.model)
    model = checker.Model(plain)
    evidence: dict[str, Any] = {"ties": find_ties(model), "bounds": None}
    certificate = {
        "format": checker.FORMAT,
        "digest": model_digest(audit.model),
        "model": plain,
        "claim": claim,
        "evidence": evidence,
    }
    try:
        chain = checker.Chain(model, frozenset(audit.model.endogenous))
        layers = [cover["step"] for cover in claim.get("covers", [])]
        evidence["bounds"] = value_bound(chain) if "policy" in claim else reach_bounds(chain, layers)
        checker.check(certificate)
    except checker.TooLarge as error:
        _drop_values(certificate, error)
    return certificate


def _drop_values(certificate: dict[str, Any], error: checker.TooLarge) -> None:
    """A violation that needs no value, such as an exogenous read, is certified at any size."""
    claim, certificate["evidence"]["bounds"] = certificate["claim"], None
    for part in (claim, *claim.get("covers", [])):
        part.update({key: None for key in ("value", "gap") if key in part})
    try:
        checker.check(certificate)
    except checker.Rejected:
        raise LimitError(f"too large to certify: {error}") from None
    notify(f"the certificate proves the violation, but no value or gap: {error}")


def _model(model: ExoMDP) -> dict[str, Any]:
    """Exactly what the digest covers: no name or label can be changed unnoticed, for there is none."""
    document, space = model_document(model, dense=True), model.space
    return {
        "format": document["format"],
        "horizon": space.horizon,
        "actions": space.actions,
        "factors": [{"name": factor.name, "size": factor.size} for factor in space.factors],
        **{key: document.get(key) for key in ("endogenous", "initial", "transitions", "reward")},
    }


def _claim(audit: Audit) -> dict[str, Any]:
    space = audit.model.space
    reached = [target["best"] for layer in audit.details.get("reach", ()) for target in layer["targets"]]
    if any(isinstance(number, BoundsText) for number in (audit.details.get("gap"), *reached)):
        raise InputError("a certificate holds exact numbers; audit without --engine bounds to write one")
    head: dict[str, Any] = {
        "kind": audit.kind,
        "verdict": audit.verdict,
        "endogenous": space.named(audit.model.endogenous),
        "epsilon": format_exact(audit.epsilon),
    }
    if audit.kind == "policy" and audit.policy is not None:
        numbers = {key: audit.details[key] for key in ("value", "gap")}
        head["kind"] = "gap" if audit.details["allow_exogenous"] else "policy"
        return head | numbers | {"policy": _policy(space, audit.policy)}
    if audit.kind == "cover" and audit.cover is not None:
        return head | {"covers": _covers(audit, [audit.cover])}
    if audit.kind != "trace" or audit.trace is None:
        raise InputError(
            f"no certificate was written: the audit's verdict is '{audit.verdict}', but it is not about one "
            "trace, cover or policy. Save the result of one run, as --save-policy does, and certify it "
            "with --cover or --policy" + "".join(f"\n{finding}" for finding in audit.findings[:1])
        )
    if space.horizon > 1 and not audit.details["reach"]:
        raise InputError(
            f"no certificate was written, as the trace is incomplete: {audit.findings[0].message}"
        )
    check_limit("k, in a certificate,", audit.k or 0, 10**18)
    head |= {"k": audit.k, "covers": _covers(audit, sorted(audit.trace.covers, key=lambda cover: cover.step))}
    if space.horizon > 1 and not audit.trace.refinements:
        return head | {"kind": "covers"}
    steps = [
        {
            "t": r.t,
            "h": r.h,
            "factors": space.named(r.factors),
            "policies": [_policy(space, r.policies[value]) for value in np.ndindex(space.shape(r.factors))],
        }
        for r in sorted(audit.trace.refinements, key=lambda r: (r.h, -r.t))
    ]
    return head | {"steps": steps}


def _covers(audit: Audit, covers: list[Cover]) -> list[dict[str, Any]]:
    def gap(targets: list[dict[str, Any]]) -> Fraction:
        return max(parse_exact(target["best"]) - parse_exact(target["cover"]) for target in targets)

    gaps = {layer["step"]: format_exact(gap(layer["targets"])) for layer in audit.details["reach"]}
    space = audit.model.space
    return [
        {"step": cover.step, "gap": gaps[cover.step], "policies": [_policy(space, p) for p in cover.policies]}
        for cover in covers
    ]


def _policy(space: Space, policy: AnyPolicy) -> dict[str, Any]:
    def rule(step: Rule) -> dict[str, Any]:
        table, given = step.table, space.named(step.given)
        if isinstance(table, Table):
            return {"given": given, "probabilities": table.strings()}
        return {"given": given, "table": table.tolist()}

    mixture = [
        {"weight": format_exact(weight), "steps": list(map(rule, member.steps))}
        for weight, member in policy.members
    ]
    return {"reads": space.named(policy.reads), "mixture": mixture}
