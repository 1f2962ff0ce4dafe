"""Reading from a policy's signature whether it wants the step, and in which place."""

import inspect
import re
from collections.abc import Callable, Mapping
from copy import deepcopy
from typing import Any, NamedTuple

from exoverify.agents.errors import Unreadable

_is_step = re.compile(r"t|h|stage|time|(\w+_|time)?step(_?(n|no|num|number|i|idx|index|count))?").fullmatch
_is_observation = re.compile(r"o|x|ob|.*obs.*|.*state.*").fullmatch
_FIX = "wrap it as `lambda step, observation: ...` or `lambda observation: ...`"


class Asker(NamedTuple):
    ask: Callable[[int, Any], Any]
    takes_step: bool


def _leads_with_step(first: str, second: str) -> bool:
    """One of the names must say so. A first parameter called `_` is taken for an unused step."""
    is_state_second = second == "s" or _is_observation(second)
    return bool(_is_step(first) or not first or (is_state_second and not _is_observation(first)))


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
        case [_, False] if by_position and _leads_with_step(*names):
            return Asker(function, takes_step=True)
    shown = ", ".join(signature.parameters)
    raise Unreadable(
        f"the policy takes ({shown}), which is neither (step, observation) nor (observation); {_FIX}"
    )


def refuse_if_wrapped(function: Callable[..., Any], wrappers: Mapping[str, Any]) -> None:
    """Of a policy that was trained behind wrappers. One that cannot read their observations must want ours."""
    ask, (name, space) = asker(function).ask, list(wrappers.items())[-1]
    if any(parameter.startswith("raw") for parameter in inspect.signature(function).parameters):
        return
    try:
        ask(1, deepcopy(space).sample())
    except Exception:
        return
    raise Unreadable(
        f"it trains behind {name}, and its policy could be meant for that wrapper or for the bare environment. "
        "Make the policy apply the wrapper's change itself, and say so by naming its parameter raw_observation"
    )


def predictor(agent: Any) -> Callable[[Any], Any]:
    """The agent's `predict`, as a function from an observation or a batch of them to the actions."""
    parameters = inspect.signature(agent.predict).parameters.values()
    needed = [
        p for p in parameters if p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]
    if any(p.name != "deterministic" for p in needed[1:]) or any(
        _is_step(p.name.lower()) for p in parameters
    ):
        shown = ", ".join(p.name for p in parameters)
        raise Unreadable(f"the policy's predict takes ({shown}), and would get only an observation; {_FIX}")
    is_asked = any(p.name == "deterministic" or p.kind == p.VAR_KEYWORD for p in parameters)
    options = {"deterministic": True} if is_asked else {}

    def predict(observation: Any) -> Any:
        answer = agent.predict(observation, **options)
        if not isinstance(answer, tuple) or len(answer) != 2:
            return answer
        if answer[1] is not None:
            raise Unreadable(
                "the policy keeps a memory: its predict gives a hidden state. It gets no verdict"
            )
        return answer[0]

    return predict
