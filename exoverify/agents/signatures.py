"""Reading from a policy's signature whether it wants the step, and in which place."""

import inspect
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from exoverify.agents.errors import Unreadable

_is_step = re.compile(r"t|h|stage|time|(\w+_|time)?step(_?(n|no|num|number|i|idx|index|count))?").fullmatch
_is_observation = re.compile(r"o|x|ob|.*obs.*|.*state.*").fullmatch
_FIX = "wrap it as `lambda step, observation: ...` or `lambda observation: ...`"


class Asker(NamedTuple):
    ask: Callable[[int, Any], Any]
    takes_step: bool


def _may_lead_with_state(first: str, second: str) -> bool:
    return bool(_is_observation(first) or (first == "s" and not _is_observation(second)))


def asker(function: Callable[..., Any]) -> Asker:
    """The order is (step, observation) unless the names say otherwise. Names that leave a doubt are refused."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        raise Unreadable(f"the policy has no signature; {_FIX}") from None
    parameters = [p for p in signature.parameters.values() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    needed = [p for p in parameters if p.default is p.empty]
    names = [p.name.lower().strip("_") for p in needed]
    # A default may be there for callers who have no step, or may only bind a loop's variable.
    has_optional_step = any(_is_step(p.name.lower()) for p in parameters if p not in needed)
    by_position = all(p.kind != p.KEYWORD_ONLY for p in needed)
    match [bool(_is_step(name)) for name in names]:
        case [False] if by_position and not has_optional_step:
            return Asker(lambda _, observation: function(observation), takes_step=False)
        case [False, True] if needed[0].kind != needed[0].KEYWORD_ONLY:
            if by_position:
                return Asker(lambda step, observation: function(observation, step), takes_step=True)
            return Asker(lambda step, seen: function(seen, **{needed[1].name: step}), takes_step=True)
        case [_, False] if by_position and not _may_lead_with_state(*names):
            return Asker(function, takes_step=True)
    shown = ", ".join(signature.parameters)
    raise Unreadable(
        f"the policy takes ({shown}), which is neither (step, observation) nor (observation); {_FIX}"
    )
