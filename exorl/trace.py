"""What the algorithms return."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from exorl.mdp.policy import AnyPolicy, Cover, Policy
from exorl.mdp.space import FactorSet


@dataclass(frozen=True)
class Refinement:
    """The result of backward step t toward layer h."""

    t: int
    h: int
    optimization_set: FactorSet
    """The factors that the step's rules were given: Ĩ in the exact boxes."""
    factors: FactorSet
    """I(t,h)."""
    policies: Mapping[tuple[int, ...], Policy]
    """Ψ(t,h): a t→h policy for each value of I(t,h), in C order."""


@dataclass(frozen=True)
class Trace:
    """What a cover builder did at each backward step, and its covers. Traces of layers add up with +."""

    refinements: tuple[Refinement, ...] = ()
    covers: tuple[Cover, ...] = ()
    """Ψ(h) for h = 2, 3, ..."""

    def __add__(self, other: "Trace") -> "Trace":
        return Trace(self.refinements + other.refinements, self.covers + other.covers)


@dataclass(frozen=True)
class ValueEstimate:
    """A policy's mean return on fresh episodes, with an interval that holds its value at this confidence."""

    mean: float
    low: float
    high: float
    confidence: Fraction
    episodes: int


@dataclass(frozen=True)
class Learned:
    """A learner's policy, and what else it can tell of its run."""

    policy: AnyPolicy
    episodes: int = 0
    """Every episode drawn, those of the value estimate too."""
    trace: Trace | None = None
    cover_epsilon: Fraction | None = None
    """The gap that the schedule promises for each cover, if it promises one."""
    value: ValueEstimate | None = None
    gap_bound: float | None = None
    """What the run's own episodes put the policy's gap below, in the units of the reward."""
    confirmed: bool = False
    """Whether that bound is within epsilon, and no test shows a missing factor."""
    lacking: str | None = None
    """If not, what the run would need."""
    assumes: str | None = None
    """What the bound rests on."""
