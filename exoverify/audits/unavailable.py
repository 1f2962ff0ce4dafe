"""Whether a policy asks for actions that the model does not have."""

from dataclasses import replace
from typing import Any

from exorl.errors import LimitError
from exorl.exact import format_exact, format_readable
from exorl.mdp.available import keep_available
from exorl.mdp.model import Block, ExoMDP
from exorl.mdp.policy import AnyPolicy
from exorl.mdp.table import Table
from exoverify.engine import solve

_JUDGED = "it is judged as if it played the first available one"


def unavailable_plays(model: ExoMDP, policy: AnyPolicy) -> tuple[dict[str, Any], list[str]]:
    """The expected number of steps at which it picks one, as JSON and for the summary. None is past a limit."""
    if (mask := model.available) is None:
        return {}, []
    if keep_available(model, policy) == policy:
        return {"unavailable_plays": "0"}, []
    counting = replace(model, reward=Block((), mask.given, Table(1 - mask.table.numerators)), declared=None)
    try:
        plays = solve(counting).value(policy)
    except LimitError:
        return {"unavailable_plays": None}, [f"it picks an UNAVAILABLE action in some states; {_JUDGED}"]
    line = f"it plays an UNAVAILABLE action (expected times: {format_readable(plays)}); {_JUDGED}"
    return {"unavailable_plays": format_exact(plays)}, [line] if plays else []
