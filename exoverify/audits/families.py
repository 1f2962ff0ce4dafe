"""Letting an audit of one model take a model with a free parameter too."""

from collections.abc import Callable
from copy import deepcopy
from functools import wraps
from typing import Any, TypeVar, cast

from exoverify.audits.result import Audit
from exoverify.engine import Engine, solve

Auditor = TypeVar("Auditor", bound=Callable[..., Audit])


def for_every_value(audit: Auditor) -> Auditor:
    """The audit's first argument is the model. With a free parameter, the verdict is for its whole interval."""

    @wraps(audit)
    def dispatch(model: Any, *args: Any, **options: Any) -> Audit:
        engine: Any = solve(model)
        if isinstance(engine, Engine):
            return audit(engine, *args, **options)
        from exoverify.audits.interval import audit_interval

        progress = options.pop("progress", lambda message: None)

        def judge(member: Engine) -> Audit:
            # A random tie-break must make the same choices in every cell.
            fresh = {"ties": deepcopy(options["ties"])} if "ties" in options else {}
            return audit(member, *args, **options | fresh)

        return audit_interval(engine.model, judge, progress)

    return cast(Auditor, dispatch)
