"""The constants of the analysis: as the paper prints them, and as they are proved.

`proofs_checks` calls these methods on symbolic terms, so its proofs are about the code that runs. Only the
`*_episodes` methods, which round and take logarithms, need numbers. docs/constants.md has the derivation.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from math import ceil
from typing import Any, TypeAlias

from exorl.exact import at_the_door

Quantity: TypeAlias = Any
"""An int, a Fraction, or a symbolic term with the same arithmetic."""


@at_the_door
@dataclass(frozen=True)
class Problem:
    """The sizes on which a schedule depends."""

    d: int
    k: int
    states: int
    """S^k: the product of the k largest factor sizes."""
    actions: int
    horizon: int


@dataclass(frozen=True)
class Logarithms:
    """Upper bounds on the natural logarithms that a union bound needs."""

    factors: Quantity
    """Of d + 1."""
    states: Quantity
    actions: Quantity
    confidence: Quantity
    """Of 2 over the failure probability of one backward step."""
    joint: Quantity = None
    """Of dSAH/delta, which the boxes use in place of the others."""


def _at_least_one(k: Quantity) -> Quantity:
    """With k = 0 the empty set is the only candidate, and the formulas for k = 1 serve."""
    return max(k, 1) if isinstance(k, int) else k


@at_the_door
@dataclass(frozen=True)
class Constants:
    """Every constant between the estimation error and epsilon.

    >>> PROVED.ossr_precision(Fraction(1, 4), states=2, horizon=2)
    Fraction(1, 512)
    >>> [str(PROVED.selection_tolerance(Fraction(1), 2, size)) for size in range(3)]
    ['45/4', '15/2', '5']
    """

    name: str
    ladder_growth: Fraction
    """A tolerance grows by the factor 1 + this / k for each factor that a set lacks."""
    optimization_scale: Fraction
    selection_scale: Fraction
    accuracy_divisor: Fraction
    ossr_divisor: Fraction
    psdp_divisor: Fraction
    cover_divisor: Fraction
    cover_share: Fraction | None
    """The part of delta for all OSSR calls together. None hands each call the whole of delta."""
    policy_share: Fraction
    bernstein_factor: Fraction
    log_two: Fraction
    """An upper bound on ln 2."""
    skipped_steps: int
    """How many of the last steps ExoPSDP leaves without an action."""
    boxed_factor: Fraction | None
    """The boxes' "sufficiently large C". None takes N from Bernstein's inequality."""

    def ladder_ratio(self, k: Quantity) -> Quantity:
        return 1 + self.ladder_growth / _at_least_one(k)

    def ladder(self, k: Quantity, size: Quantity) -> Quantity:
        """(1 + 1/k)^(k - size)."""
        return self.ladder_ratio(k) ** (k - size)

    def optimization_tolerance(self, epsilon: Quantity, k: Quantity, size: Quantity) -> Quantity:
        """What EndoPolicyOptimization allows a set of this size."""
        return self.ladder(k, size) * self.optimization_scale * epsilon

    def selection_tolerance(self, epsilon: Quantity, k: Quantity, size: Quantity) -> Quantity:
        """What EndoFactorSelection allows a set of this size."""
        return self.ladder(k, size) * self.selection_scale * epsilon

    def accuracy(self, epsilon: Quantity, k: Quantity) -> Quantity:
        """The estimation error that both subroutines bear at precision epsilon."""
        return epsilon / (self.accuracy_divisor * _at_least_one(k))

    def ossr_precision(self, epsilon: Quantity, states: Quantity, horizon: Quantity) -> Quantity:
        """The epsilon_0 that OSSR hands to its subroutines."""
        return epsilon / (self.ossr_divisor * states * horizon)

    def psdp_precision(self, epsilon: Quantity, states: Quantity, horizon: Quantity) -> Quantity:
        """The epsilon_0 that ExoPSDP hands to EndoPolicyOptimization."""
        return epsilon / (self.psdp_divisor * states * horizon)

    def cover_epsilon(self, eta: Quantity) -> Quantity:
        """The epsilon that ExoRL hands to each OSSR call."""
        return eta / self.cover_divisor

    def cover_delta(self, delta: Quantity, horizon: Quantity) -> Quantity:
        """The delta that ExoRL hands to each OSSR call."""
        return delta if self.cover_share is None else self.cover_share * delta / horizon

    def policy_delta(self, delta: Quantity) -> Quantity:
        """The delta that ExoRL hands to ExoPSDP."""
        return self.policy_share * delta

    def step_delta(self, delta: Quantity, horizon: Quantity) -> Quantity:
        """The failure probability of one backward step of OSSR or ExoPSDP."""
        return Fraction(1) * delta / horizon

    def last_policy_step(self, horizon: Quantity) -> Quantity:
        """The step from which ExoPSDP works backwards."""
        return horizon - self.skipped_steps

    def cover_steps(self, horizon: Quantity) -> Quantity:
        """The backward steps of all OSSR calls: h - 1 for each h from 2 to H."""
        return Fraction(1, 2) * horizon * (horizon - 1)

    def log_bound(self, number: Fraction | int) -> Fraction:
        """A rational that is at least ln(number), from the next power of two."""
        return self.log_two * (ceil(number) - 1).bit_length()

    def logarithms(self, problem: Problem, delta: Fraction) -> Logarithms:
        confidence = 2 / self.step_delta(delta, problem.horizon)
        others = Fraction(max(problem.d, 1) * problem.actions * problem.horizon) / delta
        joint = self.log_bound(others) + self.log_bound(problem.states) / _at_least_one(problem.k)
        separate = map(self.log_bound, (problem.d + 1, problem.states, problem.actions, confidence))
        return Logarithms(*[*separate, joint])

    def psdp_log(self, problem: Problem, logs: Logarithms) -> Quantity:
        """Bernstein's logarithm, after a union over at most (d+1)^k A^(S^k) one-step policies."""
        return problem.k * logs.factors + problem.states * logs.actions + logs.confidence

    def ossr_log(self, problem: Problem, logs: Logarithms) -> Quantity:
        """The same, after a further union over (d+1)^k S^k targets and S^k tail policies."""
        return self.psdp_log(problem, logs) + problem.k * logs.factors + 2 * logs.states

    def bernstein_size(self, variance: Quantity, log: Quantity, accuracy: Quantity) -> Quantity:
        """Samples for this accuracy, at most 1/2, when `variance` bounds both variance and range."""
        return self.bernstein_factor * variance * log / accuracy**2

    def ossr_size(self, problem: Problem, epsilon: Quantity, logs: Logarithms) -> Quantity:
        """OSSR's N before rounding."""
        if self.boxed_factor is not None:
            return self.boxed_size(problem, epsilon, logs.joint)
        precision = self.ossr_precision(epsilon, problem.states, problem.horizon)
        variance = problem.actions * problem.states
        return self.bernstein_size(
            variance, self.ossr_log(problem, logs), self.accuracy(precision, problem.k)
        )

    def psdp_size(self, problem: Problem, epsilon: Quantity, logs: Logarithms) -> Quantity:
        """ExoPSDP's N before rounding, for rewards in [0, 1]."""
        if self.boxed_factor is not None:
            return self.boxed_size(problem, epsilon, logs.joint)
        precision = self.psdp_precision(epsilon, problem.states, problem.horizon)
        variance = problem.actions * problem.horizon**2
        return self.bernstein_size(
            variance, self.psdp_log(problem, logs), self.accuracy(precision, problem.k)
        )

    def boxed_size(self, problem: Problem, epsilon: Quantity, log: Quantity) -> Quantity:
        """The N of both boxes: C A S^4k H^2 k^3 log / epsilon^2, where log is ln(dSAH/delta)."""
        sizes = problem.actions * problem.states**4 * problem.horizon**2 * _at_least_one(problem.k) ** 3
        return self.boxed_factor * sizes * log / epsilon**2

    def ossr_episodes(self, problem: Problem, epsilon: Fraction, delta: Fraction) -> int:
        """N for one backward step of an OSSR call with this epsilon and delta."""
        return ceil(Fraction(self.ossr_size(problem, min(epsilon, 1), self.logarithms(problem, delta))))

    def psdp_episodes(self, problem: Problem, epsilon: Fraction, delta: Fraction) -> int:
        """N for one backward step of an ExoPSDP call with this epsilon and delta."""
        return ceil(Fraction(self.psdp_size(problem, min(epsilon, 1), self.logarithms(problem, delta))))

    def total_size(self, horizon: Quantity, cover_step: Quantity, policy_step: Quantity) -> Quantity:
        """The episodes of a whole run, from those of one step of OSSR and one of ExoPSDP."""
        return self.cover_steps(horizon) * cover_step + self.last_policy_step(horizon) * policy_step

    def total_episodes(self, problem: Problem, epsilon: Fraction, delta: Fraction, eta: Fraction) -> int:
        """The episodes of a whole ExoRL run."""
        cover = self.ossr_episodes(problem, self.cover_epsilon(eta), self.cover_delta(delta, problem.horizon))
        policy = self.psdp_episodes(problem, epsilon, self.policy_delta(delta))
        return int(self.total_size(problem.horizon, cover, policy))


PROVED = Constants(
    name="proved",
    ladder_growth=Fraction(1),
    optimization_scale=Fraction(1),
    selection_scale=Fraction(5),
    accuracy_divisor=Fraction(12),
    ossr_divisor=Fraction(32),
    psdp_divisor=Fraction(8),
    cover_divisor=Fraction(2),
    cover_share=Fraction(1, 2),
    policy_share=Fraction(1, 2),
    bernstein_factor=Fraction(3),
    log_two=Fraction(7, 10),
    skipped_steps=0,
    boxed_factor=None,
)

PRINTED = replace(
    PROVED,
    name="printed",
    ossr_divisor=Fraction(2),
    psdp_divisor=Fraction(2),
    cover_share=None,
    policy_share=Fraction(1),
    skipped_steps=1,
    # The paper leaves C open. This value gives OSSR the accuracy that its printed epsilon_0 asks for.
    boxed_factor=Fraction(3456),
)
