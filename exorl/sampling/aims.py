"""What every learner is asked for, checked."""

from collections.abc import Callable
from fractions import Fraction

from exorl.errors import InputError
from exorl.exact import as_exact, format_exact

Number = Fraction | int | float | str
Report = Callable[[str], None]

DEFAULT_CAP = 20_000_000
"""The most episodes that a run plays when it is given no cap."""
MOST_FOR_EVALUATION = 50_000


def silent(message: str) -> None:
    pass


def evaluation_share(episodes: int) -> int:
    """The part of a budget that is kept back to estimate the policy's value."""
    return min(MOST_FOR_EVALUATION, episodes // 25)


def in_range(number: Number, name: str, limits: str, allowed: Callable[[Fraction], bool]) -> Fraction:
    exact = as_exact(number, name)
    if not allowed(exact):
        raise InputError(f"{name} is {format_exact(exact)}; it must be {limits}")
    return exact


def accuracy_of(
    reward_range: tuple[Fraction, Fraction], epsilon: Number, delta: Number
) -> tuple[Fraction, Fraction]:
    """Epsilon for rewards rescaled to [0, 1], and delta."""
    return (
        in_range(epsilon, "epsilon", "positive", lambda x: x > 0) / (reward_range[1] - reward_range[0]),
        in_range(delta, "delta", "strictly between 0 and 1", lambda x: 0 < x < 1),
    )
