"""Refusing an environment that is seen, on a seeded walk of a copy, to do what its tables rule out."""

import copy
from typing import Any

import numpy as np

from exorl.convert.foreign import first_observation
from exorl.convert.gym_tables import ArrayTables, ListedTables, number_of
from exorl.errors import InputError, notify
from exorl.mdp.space import Space

_STEPS = 2_000


def try_steps(core: Any, space: Space, tables: ListedTables | ArrayTables, is_hidden: bool) -> None:
    """`is_hidden` says that the state is the attribute `state`, and not the observation."""
    try:
        env = copy.deepcopy(core, {id(table): table for table in tables.shared})
    except (TypeError, copy.Error):
        notify("the environment cannot be copied, so its steps were not compared with its table")
        return
    env.render_mode = None
    state, shown, step = None, None, 0
    for count, draw in enumerate(np.random.default_rng(0).random(_STEPS).tolist()):
        if state is None:
            shown, step = first_observation(env.reset(seed=None if count else 0)), 0
            state = number_of(shown := env.state if is_hidden else shown, space.factors)
            if state is None or not tables.starts[state]:
                raise InputError(f"it started in state {shown}, which its start law rules out")
        if not len(actions := np.flatnonzero(tables.playable[state])):
            state = None
            continue
        action, step = int(actions[int(draw * len(actions))]), step + 1
        seen, reward, ended, cut, _ = env.step(played := space.outer_actions(action))
        target = number_of(seen := env.state if is_hidden else seen, space.factors)
        if not tables.allows(step, state, action, target, reward, bool(ended)):
            raise InputError(
                f"its table P does not describe it: action {played} in state {shown} "
                f"gave state {seen}, reward {reward} and terminated={bool(ended)}, which P rules out"
            )
        state, shown = None if ended or cut else target, seen
