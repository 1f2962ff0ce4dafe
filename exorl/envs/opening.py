"""From whatever a user names to an Environment."""

import os
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from numbers import Real
from typing import Any

from exorl.convert.blackjack import is_blackjack
from exorl.convert.distractors import add_distractors
from exorl.convert.foreign import calling, make_environment, refuse_old_gym
from exorl.convert.gym_tables import find_arrays
from exorl.envs.batch import Environment
from exorl.envs.distracted import Distracted
from exorl.envs.simulator import Simulator
from exorl.errors import InputError, LimitError, require_extra
from exorl.exact import as_exact, format_exact
from exorl.files.limits import MAX_HORIZON, check_limit
from exorl.loading import load_model
from exorl.mdp.model import ExoMDP
from exorl.mdp.space import Space
from exorl.source import working_range

Range = tuple[Fraction, Fraction]


def gym_maker(name: str, horizon: int | None, options: dict[str, Any]) -> Callable[[], Any]:
    """A function that makes the environment `gym:ID`, with the horizon as its only time limit."""
    gymnasium = require_extra("gymnasium", "gym")
    import exorl.envs.gym  # noqa: F401  (registers our own)

    limit = {"max_episode_steps": horizon} if horizon else {}
    return lambda: make_environment(
        gymnasium, name.removeprefix("gym:"), {**limit, "disable_env_checker": True, **options}
    )


def _stated_range(ends: Any) -> Range:
    if not hasattr(ends, "__len__") or len(ends) != 2:
        raise InputError(f"the reward range needs two numbers, the lowest and the highest; it is {ends!r}")
    low, high = (as_exact(end, "the reward range") for end in ends)
    if low > high:
        raise InputError(f"the reward range runs from {low} down to {high}; give the lowest first")
    if max(-low, high) > sys.float_info.max:
        raise LimitError("episodes are drawn in floats, and the reward range is too large; rescale it")
    return low, high


def _table_rewards(table: Any) -> list[Any]:
    """The rewards of P[state][action] = [(probability, next state, reward, terminated), ...], if P is that."""

    def parts(whole: Any) -> Any:
        return whole.values() if isinstance(whole, Mapping) else whole

    try:
        rows = [outcomes for by_action in parts(table) for outcomes in parts(by_action)]
        return [
            float(reward) if isinstance(reward, bool) else reward for row in rows for _, _, reward, _ in row
        ]
    except (TypeError, ValueError):
        return []


def _advertised_range(core: Any) -> Range:
    """The range of our own environments, of Blackjack, of tables, or of `reward_range`; or else [0, 1]."""
    if is_blackjack(core):
        return Fraction(-1), Fraction(3, 2) if core.natural and not core.sab else Fraction(1)
    if arrays := find_arrays(core):
        rewards = [float(arrays.rewards.min()), float(arrays.rewards.max())]
    else:
        rewards = _table_rewards(getattr(core, "P", None))
    of_table = (min(rewards), max(rewards)) if rewards and all(isinstance(r, Real) for r in rewards) else None
    for ends in (getattr(core, "reward_bounds", None), of_table, getattr(core, "reward_range", None)):
        try:
            return _stated_range(ends)
        except LimitError:
            raise
        except InputError:
            continue
    return Fraction(0), Fraction(1)


def _core(env: Any, cleanup: ExitStack) -> Any:
    """The unwrapped environment, or one like those of a vector environment."""
    core = env.unwrapped
    if hasattr(core, "num_envs") and hasattr(core, "envs"):
        return core.envs[0].unwrapped
    if hasattr(core, "num_envs") and hasattr(core, "env_fns"):
        # Its own are in other processes, which an attribute that they lack would bring down.
        with calling("making an environment"):
            return cleanup.enter_context(core.env_fns[0]()).unwrapped
    return core


def _steps(horizon: int | None, own: Space | None) -> int:
    if horizon is not None:
        return horizon
    if own is None:
        raise InputError(
            "a Gymnasium environment needs --horizon (in Python, horizon): the steps of one episode"
        )
    return own.horizon


def _open_gym(given: Any, horizon: int | None, stated: Range | None, cleanup: ExitStack) -> Environment:
    refuse_old_gym(given)
    gymnasium = require_extra("gymnasium", "gym")
    from exorl.convert.gym_spaces import space_of
    from exorl.envs.gym_batch import GymCopies, GymVector

    make = gym_maker(given, horizon, {}) if isinstance(given, str) else given if callable(given) else None
    with calling("making an environment"):
        env = make() if make else given
    is_vector = isinstance(env, gymnasium.vector.VectorEnv)
    if not is_vector and not isinstance(env, gymnasium.Env):
        refuse_old_gym(env)
        raise InputError(f"cannot learn in a {type(env).__name__}; give a model or a Gymnasium environment")
    made = [env]
    if make:
        cleanup.callback(lambda: [copy.close() for copy in made])
    with calling("reading the environment's spaces"):
        prefix = "single_" if is_vector else ""
        observations, actions = (
            getattr(env, prefix + "observation_space"),
            getattr(env, prefix + "action_space"),
        )
    core = _core(env, cleanup)
    own = core.space if isinstance(getattr(core, "space", None), Space) else None
    space = space_of(observations, actions, _steps(horizon, own), own)
    low, high = stated or _advertised_range(core)
    # An episode that has ended earns 0.
    rewards = working_range(min(low, Fraction(0)), max(high, Fraction(0)))
    if is_vector:
        return GymVector(env, space, rewards)
    copies = GymCopies(env, make, space, rewards)
    made = copies.copies
    return copies


def names_a_model(given: Any) -> bool:
    return isinstance(given, ExoMDP | os.PathLike) or (
        isinstance(given, str) and not given.startswith("gym:")
    )


@contextmanager
def open_environment(
    given: Any, horizon: int | None = None, reward_range: Any = None, distractors: int = 0
) -> Iterator[Environment]:
    """Environments that are made here are closed on exit; one that the user made is left open."""
    if horizon is not None:
        if not isinstance(horizon, Real) or horizon % 1 or horizon < 1:
            raise InputError(f"the horizon is {horizon!r}; it must be at least 1, and whole")
        horizon = int(horizon)
        check_limit("the horizon", horizon, MAX_HORIZON)
    stated = None if reward_range is None else _stated_range(reward_range)
    with ExitStack() as cleanup:
        environment: Environment
        if names_a_model(given):
            model = add_distractors(load_model(given), distractors)
            environment, distractors = Simulator(model), 0
            if stated:
                low, high = model.reward_range
                if low < stated[0] or high > stated[1]:
                    raise InputError(
                        f"the model's rewards run from {format_exact(low)} to {format_exact(high)}, outside "
                        "the stated reward range; widen it, or leave it out"
                    )
                environment.reward_range = working_range(*stated)
        elif hasattr(given, "batch_size") and isinstance(getattr(given, "space", None), Space):
            environment = given
            if stated:
                raise InputError("this environment states its own reward range; leave reward_range out")
        else:
            environment = _open_gym(given, horizon, stated, cleanup)
        if horizon not in (None, environment.space.horizon):
            raise InputError(
                f"the model's own horizon is {environment.space.horizon}; leave the horizon {horizon} out"
            )
        yield Distracted(environment, distractors) if distractors else environment
