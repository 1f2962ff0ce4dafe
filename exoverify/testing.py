"""Assertions for your own tests. A failure shows the finding, and `undecided` never passes."""

import json
from typing import Any

from exorl.files import model_document
from exorl.files.atomic import PathLike
from exorl.mdp.policy import Cover
from exorl.terminal.console import printable
from exoverify.audits.judge import Number, audit_cover
from exoverify.audits.policies import audit_policy
from exoverify.audits.result import Audit
from exoverify.claims.runner import assert_claim
from exoverify.claims.testing import claim_tests
from exoverify.engine import ModelLike
from exoverify.falsifier import Falsification, falsify
from exoverify.plugins import audit_algorithm
from exoverify.plugins.loading import Function

__all__ = [
    "assert_algorithm",
    "assert_claim",
    "assert_cover",
    "assert_holds",
    "assert_policy",
    "assert_survives",
    "claim_tests",
]


def assert_holds(audit: Audit) -> Audit:
    """Fail unless the verdict of this audit is `holds`, and otherwise give it back.

    >>> from exoverify import audit
    >>> assert_holds(audit("lamp")).kind
    'trace'
    """
    __tracebackhide__ = True
    if audit.verdict != "holds":
        raise AssertionError(printable(str(audit)))
    return audit


def assert_algorithm(model: ModelLike, algorithm: str | Function, **options: Any) -> Audit:
    """Fail unless `audit_algorithm` holds. The arguments are its own.

    >>> assert_algorithm("lamp", "exoverify.plugins.paper:ossr_exact", k=2).k
    2
    """
    __tracebackhide__ = True
    return assert_holds(audit_algorithm(model, algorithm, **options))


def assert_policy(
    model: ModelLike,
    policy: Any,
    epsilon: Number = 0,
    *,
    allow_exogenous: bool = False,
    observation: str = "factors",
    with_step: bool = False,
) -> Audit:
    """Fail unless the policy reads only I★ and is within epsilon of optimal. The arguments are `audit_policy`'s.

    >>> from exoverify import solve
    >>> assert_policy("lamp", solve("lamp").optimal_policy()).gap
    Fraction(0, 1)
    """
    __tracebackhide__ = True
    return assert_holds(
        audit_policy(
            model,
            policy,
            epsilon,
            allow_exogenous=allow_exogenous,
            observation=observation,
            with_step=with_step,
        )
    )


def assert_cover(model: ModelLike, cover: Cover | PathLike, epsilon: Number = 0) -> Audit:
    """Fail unless the cover reads only I★ and reaches each of its values. The arguments are `audit_cover`'s.

    >>> from exoverify import audit
    >>> assert_cover("lamp", audit("lamp").trace.covers[-1]).gap
    Fraction(0, 1)
    """
    __tracebackhide__ = True
    return assert_holds(audit_cover(model, cover, epsilon))


def assert_survives(algorithm: str | Function, **options: Any) -> Falsification:
    """Fail if `falsify` finds a model that breaks the algorithm, and show that model. The arguments are its own.

    >>> assert_survives("exoverify.plugins.paper:ossr_exact", models=3).tried
    3
    """
    __tracebackhide__ = True
    result = falsify(algorithm, **options)
    if result.model is not None:
        shown = "" if result.path else f"\n\nthe model:\n{json.dumps(model_document(result.model))}"
        raise AssertionError(printable(f"{result}{shown}"))
    return result
