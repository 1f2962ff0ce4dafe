"""A policy's value from fresh episodes."""

from fractions import Fraction
from math import sqrt

from exorl.evidence.finder import surprise
from exorl.mdp.policy import AnyPolicy
from exorl.sampling.rollouts import RolloutSource
from exorl.trace import ValueEstimate


def margin(variance: float, count: int, delta: Fraction) -> float:
    """Maurer and Pontil's empirical Bernstein bound on each side, for returns in [0, 1]."""
    if count < 2:
        return 1.0
    return sqrt(2 * variance * surprise(delta / 4) / count) + 7 * surprise(delta / 4) / (3 * (count - 1))


def estimate_value(source: RolloutSource, policy: AnyPolicy, episodes: int, delta: Fraction) -> ValueEstimate:
    returns = source.returns(policy, episodes)
    low, high = (float(end * source.space.horizon) for end in source.reward_range)
    count, mean = len(returns), float(returns.mean())
    variance = float((returns / (high - low)).var(ddof=1)) if count > 1 else 0.0
    error = (high - low) * margin(variance, count, delta)
    return ValueEstimate(mean, max(low, mean - error), min(high, mean + error), 1 - delta, count)
