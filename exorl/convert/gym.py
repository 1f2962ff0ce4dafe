"""Gymnasium's tabular environments as models."""

import copy
from typing import Any

import numpy as np

from exorl.convert.blackjack import blackjack
from exorl.convert.distractors import add_distractors
from exorl.convert.foreign import calling, first_observation, make_environment, refuse_old_gym
from exorl.convert.outcomes import Outcomes, model_from_outcomes, read_outcomes
from exorl.errors import InputError, notify, require_extra
from exorl.files.limits import at_least, located
from exorl.files.tables import TableReader
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Factor, Space

_HARMLESS_WRAPPERS = {
    *("TimeLimit", "OrderEnforcing", "PassiveEnvChecker", "RecordEpisodeStatistics"),
    *("RecordVideo", "RenderCollection", "HumanRendering"),
}
_TRIAL_STEPS = 2_000


def from_gymnasium(
    env_or_id: Any, horizon: int, distractors: int = 0, *, strict: bool = False, **make_kwargs: Any
) -> ExoMDP:
    """The exact model of an environment with a table `P`, or of Blackjack. Nothing is earned after the end.

    Its factors are `state`, `noise0`, `noise1` and so on. Other keywords go to `gymnasium.make`.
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
        _check_wrappers(env_or_id, name, horizon)
        if type(core).__module__ == "gymnasium.envs.toy_text.blackjack":
            return add_distractors(blackjack(name, int(horizon), core.sab, core.natural), distractors)
        space = _space(gymnasium, core, int(horizon))
        starts = next(
            (getattr(core, key) for key in ("initial_state_distrib", "isd") if hasattr(core, key)), None
        )
        if starts is None:
            raise InputError("its start is unknown; set env.unwrapped.initial_state_distrib to the start law")
        tables = TableReader(strict)
        outcomes = read_outcomes(core.P, starts, space, tables)
        if type(core).step is not gymnasium.Env.step:
            with calling("comparing its steps with its table"):
                _check_steps(core, space, outcomes)
        tables.report(name)
        return add_distractors(model_from_outcomes(name, space, outcomes), distractors)


def _check_wrappers(env: Any, name: str, horizon: int) -> None:
    while env is not env.unwrapped:
        kind = type(env)
        if kind.__name__ not in _HARMLESS_WRAPPERS or not kind.__module__.startswith("gymnasium."):
            raise InputError(f"its table does not describe the wrapper {kind.__name__}; pass env.unwrapped")
        if kind.__name__ == "TimeLimit" and (limit := env._max_episode_steps) < horizon:
            notify(f"{name}: Gymnasium stops episodes after {limit} steps, but this model runs for {horizon}")
        env = env.env


def _space(gymnasium: Any, core: Any, horizon: int) -> Space:
    with calling("reading its spaces"):
        states, actions = core.observation_space, core.action_space
    refuse_old_gym(states)
    if not hasattr(core, "P") or not all(isinstance(s, gymnasium.spaces.Discrete) for s in (states, actions)):
        raise InputError(
            "it is not tabular: conversion needs Discrete observations and actions, and a table "
            "P[state][action] of (probability, next state, reward, terminated)"
        )
    if getattr(core, "fickle_passenger", False):
        raise InputError("its table P leaves out the fickle passenger's change of mind; turn that option off")
    state = Factor("state", int(states.n), start=int(states.start))
    return Space((state,), int(actions.n), horizon, action_start=int(actions.start))


def _check_steps(core: Any, space: Space, outcomes: Outcomes) -> None:
    """Refuse an environment that is seen, on a seeded walk of a copy, to do what its table rules out."""
    try:
        env = copy.deepcopy(core, {id(core.P): core.P})
    except (TypeError, copy.Error):
        notify("the environment cannot be copied, so its steps were not compared with its table")
        return
    env.render_mode = None
    first, chances, rewards = space.factors[0].start, outcomes.chances.floats(), outcomes.rewards.floats()
    state = None
    for count, action in enumerate(
        np.random.default_rng(0).integers(space.actions, size=_TRIAL_STEPS).tolist()
    ):
        if state is None:
            state = int(first_observation(env.reset(seed=None if count else 0))) - first
            if not 0 <= state < space.sizes[0] or not outcomes.starts[state]:
                raise InputError(f"it started in state {state + first}, which its start law rules out")
        seen, reward, ended, cut, _ = env.step(action + space.action_start)
        at = state, action
        fits = (outcomes.targets[at] == seen - first) & (outcomes.ends[at] == bool(ended)) & (chances[at] > 0)
        if not (fits & (abs(rewards[at] - reward) <= 1e-6 * abs(reward))).any():
            raise InputError(
                f"its table P does not describe it: action {action + space.action_start} in state {state + first} "
                f"gave state {seen}, reward {reward} and terminated={bool(ended)}, which P rules out"
            )
        state = None if ended or cut else int(seen) - first
