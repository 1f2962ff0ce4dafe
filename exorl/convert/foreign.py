"""Calling into other people's environments, so that whatever they do wrong is told as an InputError."""

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from exorl.errors import InputError

_TODAYS_API = (
    "Gymnasium's API has reset(seed=..., options=...) return (observation, info), and step return "
    "(observation, reward, terminated, truncated, info)"
)
_SIGNS_OF_THE_OLD_API = ("values to unpack", "cannot unpack", "argument 'seed'", "argument 'options'")


@contextmanager
def calling(what: str) -> Iterator[None]:
    """Around a call of the environment's own code, which may raise anything."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        old = any(sign in str(error) for sign in _SIGNS_OF_THE_OLD_API)
        hint = f". Is it written for the old gym API? {_TODAYS_API}" if old else ""
        raise InputError(f"{what} failed: {type(error).__name__}: {error}{hint}") from error


def first_observation(returned: Any) -> Any:
    """From what `reset` returned. A bare observation of two factors must not pass for the pair."""
    if not (
        isinstance(returned, tuple | list)
        and len(returned) == 2
        and isinstance(returned[1], dict | list | None)
    ):
        raise InputError(f"the environment's reset returned no info, as in the old gym API. {_TODAYS_API}")
    return returned[0]


def refuse_old_gym(thing: Any) -> None:
    if any(kind.__module__.partition(".")[0] == "gym" for kind in type(thing).__mro__):
        raise InputError(
            f"{type(thing).__name__} comes from the old gym package; import gymnasium in its place, or wrap "
            "the environment with shimmy's GymV21CompatibilityV0 or GymV26CompatibilityV0"
        )


def option_defaults(gymnasium: Any, name: str) -> dict[str, Any]:
    """The defaults of a registered environment's options, as far as they can be seen."""
    try:
        spec = gymnasium.envs.registration._find_spec(name)
        maker = spec.entry_point
        maker = maker if callable(maker) else gymnasium.envs.registration.load_env_creator(maker)
        return {key: one.default for key, one in inspect.signature(maker).parameters.items()} | dict(
            spec.kwargs
        )
    except Exception:  # Making the environment will tell what is wrong.
        return {}


def make_environment(gymnasium: Any, name: str, options: dict[str, Any]) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        for key, value in options.items():
            # Any text but the empty one would count as true.
            if isinstance(value, str) and isinstance(option_defaults(gymnasium, name).get(key), bool):
                raise InputError(f"{name}: the option {key} is True or False, not the text {value!r}")
        try:
            return gymnasium.make(name, **options)
        except Exception as error:
            hint = "; Blackjack-v1 and CliffWalking-v1 need no JAX" if name.startswith("tabular/") else ""
            raise InputError(
                f"Gymnasium cannot make {name!r}: {type(error).__name__}: {error}{hint}"
            ) from error
