"""Gymnasium's tabular environments as models."""

from dataclasses import replace
from typing import Any

import numpy as np

from exorl.convert.blackjack import blackjack, is_blackjack
from exorl.convert.distractors import add_distractors
from exorl.convert.foreign import calling, make_environment, refuse_old_gym
from exorl.convert.gym_tables import ArrayTables, ListedTables, find_arrays, is_of_seals
from exorl.convert.gym_trial import try_steps
from exorl.errors import InputError, notify, require_extra
from exorl.files.gains import GainReader
from exorl.files.limits import at_least, located
from exorl.files.tables import TableReader
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Space

_HARMLESS_WRAPPERS = {
    "gymnasium": {
        *("TimeLimit", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics"),
        *("RecordVideo", "RenderCollection", "HumanRendering"),
    },
    "seals": {"ExposePOMDPStateWrapper"},
}


def from_gymnasium(
    env_or_id: Any, horizon: int, distractors: int = 0, *, strict: bool = False, **make_kwargs: Any
) -> ExoMDP:
    """The exact model of an environment that keeps its tables, or of Blackjack. Nothing is earned after the end.

    Args:
        env_or_id: An environment with a table `P` or with transition and reward arrays, or its id.
        horizon: The number of steps.
        distractors: The number of noise bits to add, as `add_distractors` does.
        strict: Refuse rounded floats, which are otherwise repaired with a notice.
        **make_kwargs: For `gymnasium.make`.

    >>> from_gymnasium("FrozenLake-v1", horizon=8, is_slippery=False)
    <ExoMDP 'FrozenLake-v1': d=1, A=4, H=8>
    """
    gymnasium = require_extra("gymnasium", "gym")
    at_least(1, horizon=horizon)
    if isinstance(env_or_id, str):
        with make_environment(gymnasium, env_or_id.removeprefix("gym:"), make_kwargs) as env:
            return from_gymnasium(env, horizon, distractors, strict=strict)
    if not isinstance(env_or_id, gymnasium.Env):
        refuse_old_gym(env_or_id)
        raise InputError(f"expected a Gymnasium environment or its id, not {type(env_or_id).__name__}")
    if make_kwargs:
        raise InputError(
            f"{next(iter(make_kwargs))} is an option for making an environment; pass an id with it"
        )
    core = env_or_id.unwrapped
    name = core.spec.id if core.spec else type(core).__name__
    with located(name):
        return add_distractors(_convert(gymnasium, env_or_id, name, int(horizon), strict), distractors)


def _convert(gymnasium: Any, env: Any, name: str, horizon: int, strict: bool) -> ExoMDP:
    core = env.unwrapped
    numbering = _check_wrappers(gymnasium, env, name, horizon)
    if is_blackjack(core) and numbering is None:
        return blackjack(name, horizon, core.sab, core.natural)
    arrays = find_arrays(core)
    if arrays is None and not hasattr(core, "P"):
        raise InputError(
            "it is not tabular: conversion needs a table P[state][action] of (probability, next state, reward, "
            "terminated), or arrays such as transition_matrix and reward_matrix"
        )
    if getattr(core, "fickle_passenger", False):
        raise InputError("its table P leaves out the fickle passenger's change of mind; turn that option off")
    space, hidden = _space(env, name, horizon)
    outer = space if numbering is None else _numbered(space, numbering)
    gains = GainReader(TableReader(strict))
    tables = ListedTables(core, space, gains) if arrays is None else ArrayTables(core, arrays, space, gains)
    if type(core).step is not gymnasium.Env.step:
        with calling("comparing its steps with its table"):
            try_steps(core, space, tables, hidden)
    gains.tables.report(name)
    return tables.model(name, outer)


def _check_wrappers(gymnasium: Any, env: Any, name: str, horizon: int) -> Any:
    """Refuse a wrapper that can change the steps. Gives the one that may only number the actions, if any."""
    numbering = None
    while env is not env.unwrapped:
        kind = type(env)
        if numbering is None and getattr(kind, "step", None) is gymnasium.ActionWrapper.step:
            numbering = env
        elif kind.__name__ not in _HARMLESS_WRAPPERS.get(kind.__module__.partition(".")[0], ()):
            raise _undescribed(env)
        if kind.__name__ == "TimeLimit" and (limit := env._max_episode_steps) < horizon:
            notify(f"{name}: Gymnasium stops episodes after {limit} steps, but this model runs for {horizon}")
        env = env.env
    return numbering


def _undescribed(wrapper: Any) -> InputError:
    return InputError(f"its table does not describe the wrapper {type(wrapper).__name__}; pass env.unwrapped")


def _numbered(space: Space, wrapper: Any) -> Space:
    """The space outside a wrapper that makes MultiDiscrete actions Discrete, in the order that we would."""
    outer = wrapper.action_space
    with calling("the wrapper's action"):
        if not (
            space.action_parts
            and (getattr(outer, "n", None), getattr(outer, "start", None)) == (space.actions, 0)
            and all(np.array_equal(wrapper.action(n), space.outer_actions(n)) for n in range(space.actions))
        ):
            raise _undescribed(wrapper)
    return replace(space, action_parts=())


def _space(env: Any, name: str, horizon: int) -> tuple[Space, bool]:
    """Also whether the environment keeps its state apart from what it shows, as those of seals may."""
    from exorl.convert.gym_spaces import space_of

    with calling("reading its spaces"):
        core = env.unwrapped
        shown, actions = core.observation_space, core.action_space
        states = core.state_space if is_of_seals(core) else shown
    if states != env.observation_space:
        notify(
            f"{name}: the model is over the environment's states, not its observations; a policy needs env.state"
        )
    return space_of(states, actions, horizon), states != shown
